"""What the files that a spec names mean: beams, demands, users, adjacency, gains and MODCODs. It knows no syntax."""
