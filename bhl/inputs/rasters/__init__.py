"""`users from` a raster: GeoTIFF, or ESRI ASCII. Only its header is read here: the beams say which pixels matter."""

import re
from fractions import Fraction

from bhl.inputs import map_kinds
from bhl.inputs.columns import refuse_each_beside_unit
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import refuse_options, values_of
from bhl.inputs.rasters.raster_file import RasterFile
from bhl.model import quantities
from bhl.model.diagnostics import failure, warning
from bhl.model.given import Amount, UserRaster
from bhl.model.spelling import hints, table_option
from bhl.model.vocabulary import KEYS, RASTER_KEYS
from bhl.tables.headings import spelling

_OPTIONS = (*RASTER_KEYS, "each", "unit", "outside", "edge_loss", "period", "encoding")
# As GPW and WorldPop name their rasters of people to the km².
_NAME_OF_A_DENSITY = re.compile(
    r"density|densidad|densit[eé]|dichte|(?<![a-z])(pd|dens|popdens?)(?![a-z])", re.IGNORECASE
)


def read_raster(file: NamedFile) -> UserRaster:
    options = file.options
    refuse_options(file, [key for key in KEYS["users from"] if key not in _OPTIONS], "a table")
    if options.value("period", "files") != "files":
        hint = "save a raster for each period, and write period = files"
        raise failure("bad-value", "a raster has one period", options["period"].span, hint)
    if "pixels" not in options and _NAME_OF_A_DENSITY.search(file.path.stem):
        message = "the raster's values were read as counts, though its name suggests a density"
        hint = hints(
            table_option("pixels = density", "if they are for each km²"), table_option("pixels = counts", "else")
        )
        file.faults.report(warning("guessed-unit", message, file.span, hint))
    raster = file.cache.remembered(file.path, ("raster", values_of(options)), lambda: _opened(file))
    each = _each(file)
    return UserRaster(raster, float(each.value), each.is_rate, options, file.span)


def _opened(file: NamedFile) -> RasterFile:
    kind = map_kinds.kind_of(file.path)
    if kind == map_kinds.Kind.GEOTIFF:
        from bhl.inputs.rasters.geotiff import GeoTiff  # Only this format needs its library.

        return GeoTiff(file)
    if kind == map_kinds.Kind.ASCII_GRID:
        from bhl.inputs.rasters.ascii_grid import AsciiGrid

        return AsciiGrid(file)
    raise failure("bad-map", f"{file.name} is no raster, though other files that match are", file.span)


def _each(file: NamedFile) -> Amount:
    """What a 1 in the raster asks for."""
    options = file.options
    refuse_each_beside_unit(options)
    if unit := options.value("unit"):
        return Amount(quantities.unit_size(spelling(unit), "rate", options["unit"].span), is_rate=True)
    each: Amount = options.value("each", Amount(Fraction(1), is_rate=False))
    return each
