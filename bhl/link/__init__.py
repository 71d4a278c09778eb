"""The forward link: geometry, antennas, path loss, rain and MODCODs. Arrays in, arrays out; it knows no plans."""
