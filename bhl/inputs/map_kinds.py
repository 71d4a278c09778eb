"""Telling the files of maps from tables, by how they start. This needs none of the libraries that read them."""

import re
import zipfile
from contextlib import suppress
from enum import Enum
from pathlib import Path

from bhl.tables.files import marked_encoding, opening_of


class Kind(Enum):
    """Each value is what a message calls such a file."""

    KML = "a KML file"
    KMZ = "a KMZ file"
    GEOJSON = "a GeoJSON file"
    GXT = "a GXT file of contours"
    GEOTIFF = "a GeoTIFF raster"
    ASCII_GRID = "an ESRI ASCII raster"
    # BHL does not read these.
    SHAPEFILE = "a shapefile"
    GEOPACKAGE = "a GeoPackage or another database"


OF_FEATURES = (Kind.KML, Kind.KMZ, Kind.GEOJSON, Kind.GXT)
OF_RASTERS = (Kind.GEOTIFF, Kind.ASCII_GRID)

# In bytes. A licence in a comment may come before what tells.
_OPENING = 16_384
_FIRST_BYTES = {
    Kind.GEOTIFF: (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    Kind.SHAPEFILE: (b"\0\0\x27\x0a",),
    Kind.GEOPACKAGE: (b"SQLite format 3",),
}
_FIRST_TEXT = {
    Kind.KML: r"\A\s*<(?s:.*?)(?<=[<: ])kml\b",
    Kind.GEOJSON: r'\A\s*\{(?s:.*?)"(type|features)"\s*:',
    Kind.GXT: r"^\s*\[\s*(FormatInfo|GeoMain|COHeader)\s*\]",
    Kind.ASCII_GRID: r"\A\s*(ncols|nrows)[ \t]+\d",
}
# For a file that is too damaged to tell by its start.
_ENDINGS = {".kml": Kind.KML, ".kmz": Kind.KMZ, ".geojson": Kind.GEOJSON, ".gxt": Kind.GXT}


def kind_of(path: Path) -> Kind | None:
    """None for any other file."""
    opening = opening_of(path, _OPENING)
    for kind, starts in _FIRST_BYTES.items():
        if opening.startswith(starts):
            return kind
    if opening.startswith(b"PK"):
        with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
            if any(name.lower().endswith(".kml") for name in archive.namelist()):
                return Kind.KMZ
    text = opening.decode(marked_encoding(opening) or "latin-1", "ignore").replace("\r", "\n")
    for kind, pattern in _FIRST_TEXT.items():
        if re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
            return kind
    return _ENDINGS.get(path.suffix.lower())
