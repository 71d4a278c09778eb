"""GeoTIFF: a TIFF whose tags say where its pixels are. It is stored in strips or tiles, each compressed by itself."""

import logging
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import product, repeat
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray

from bhl.inputs.named_file import NamedFile
from bhl.inputs.rasters.raster_file import Block, RasterFile
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Source, Span, counted, quoted
from bhl.model.graph import Ints
from bhl.model.raster import Layout
from bhl.model.spelling import table_option

# The values of GeoTIFF's keys that matter here.
_GEOGRAPHIC = _PIXEL_IS_A_POINT = 2
_DEGREES = (9102, 9122)
# A strip may be the whole picture. It is handed on in parts of about so many pixels, whose copies are small.
_PIXELS_AT_ONCE = 1_000_000
# Strips or tiles of so many bytes in all are decoded at a time, on two cores.
_BYTES_AT_ONCE = 30_000_000

# The library logs what it makes of odd tags. What matters of that is raised here, in words for the user.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class GeoTiff(RasterFile):
    def __init__(self, file: NamedFile) -> None:
        super().__init__(file)
        with self.opened() as opened, self._first_page(opened) as page:
            self.locate(self._layout(page))
            self._band = self._chosen_band(page, file.options.value("band"))
            self.no_data = float(str(page.tags.valueof("GDAL_NODATA", "nan")).replace(",", ".").strip("\0 ") or "nan")
            self._scale, self._offset = self._of_the_band(page, "scale", 1), self._of_the_band(page, "offset", 0)
            if page.dtype.kind not in "biuf":
                raise self.fault("has values that are no real numbers")
            if np.can_cast(page.dtype, np.float32) and (self._scale, self._offset) == (1, 0):
                self.type_of_counts = np.float32

    @contextmanager
    def _first_page(self, file: BinaryIO) -> Iterator[Any]:
        """Further pages are smaller copies of it, or its mask."""
        try:
            with tifffile.TiffFile(file) as tiff:
                yield tiff.pages.first
        except BhlError:
            raise
        except Exception as error:  # Each of the library's codecs has its own kind.
            raise self.fault(f"cannot be read as a GeoTIFF: {error}", "is it damaged, or cut short?") from None

    def _chosen_band(self, page: Any, asked: int | None) -> int:
        """From 0."""
        bands = page.samplesperpixel
        if asked is None and bands > 1:
            hint = table_option("band = 1", "a picture has no counts; if its first band does")
            raise self.fault(f"has {bands} bands", hint, "ambiguous")
        if asked is not None and asked > bands:
            raise self.fault(f"has only {counted(bands, 'band')}", code="bad-value")
        return (asked or 1) - 1

    def _of_the_band(self, page: Any, role: str, default: float) -> float:
        """GDAL stores the factor and the offset of packed values among its own metadata."""
        for attributes, value in re.findall(r"<Item ([^>]*)>([^<]*)", page.tags.valueof("GDAL_METADATA", "")):
            if f'role="{role}"' in attributes and f'sample="{self._band}"' in attributes:
                return float(value)
        return default

    def _layout(self, page: Any) -> Layout:
        keys = page.geotiff_tags or {}
        if keys.get("GTModelTypeGeoKey", _GEOGRAPHIC) != _GEOGRAPHIC or "ProjectedCSTypeGeoKey" in keys:
            name = keys.get("GTCitationGeoKey") or keys.get("PCSCitationGeoKey") or keys.get("ProjectedCSTypeGeoKey")
            raise self.projected(quoted(str(getattr(name, "name", name))) if name else "which it does not name")
        if keys.get("GeogAngularUnitsGeoKey", _DEGREES[0]) not in _DEGREES:
            raise self.projected("or has angles that are not in degrees")
        matrix, scale, ties = (
            page.tags.valueof(f"Model{tag}Tag") for tag in ("Transformation", "PixelScale", "Tiepoint")
        )
        if matrix is not None:
            (x_step, x_skew, _, x), (y_skew, y_step, _, y) = np.reshape(matrix, (4, 4))[:2].tolist()
            if x_skew or y_skew:
                raise self.fault("is turned, so that its rows do not run east and west", "warp it with gdalwarp")
        elif scale is not None and ties is not None:
            column, row, _, x, y = ties[:5]
            x_step, y_step = scale[0], -scale[1]
            x, y = x - column * x_step, y - row * y_step
        else:
            raise self.fault("is a TIFF that does not say where on the Earth it lies", "save it as a GeoTIFF")
        if keys.get("GTRasterTypeGeoKey") != _PIXEL_IS_A_POINT:
            x, y = x + x_step / 2, y + y_step / 2
        return Layout(page.imagelength, page.imagewidth, y, x, y_step, x_step)

    def counts_in(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if (self._scale, self._offset) == (1, 0) else values * self._scale + self._offset

    def blocks(self, file: BinaryIO, rows: Ints, columns: Ints) -> Iterator[Block]:
        with self._first_page(file) as page:
            height, width = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)
            size = min(height, page.imagelength) * width * page.samplesperpixel * page.dtype.itemsize
            limits.UNPACKED.enforce(size, Span(Source(self.name)), "save it in tiles, as a cloud-optimised GeoTIFF is")
            down, across = -(-page.imagelength // height), -(-page.imagewidth // width)
            # The bands are either planes, one after another, or they take turns within each pixel.
            plane, sample = (0, self._band) if page.planarconfig == tifffile.PLANARCONFIG.CONTIG else (self._band, 0)
            places = list(product(np.unique(rows // height).tolist(), np.unique(columns // width).tolist()))
            numbers = [(plane * down + row) * across + column for row, column in places]
            masks = self._masks(page, file, [row * across + column for row, column in places], size)
            for (row, column), values, mask in zip(places, _decoded(page, file, numbers, size), masks, strict=False):
                if values is not None and mask is not None:
                    if mask is not True:
                        values = np.where(mask, values, np.nan)
                    # A tile at the edge is padded.
                    values = values[0, : page.imagelength - row * height, : page.imagewidth - column * width, sample]
                    step = _PIXELS_AT_ONCE // width + 1
                    for first in range(0, len(values), step):
                        yield Block(row * height + first, column * width, values[first : first + step])

    def _masks(self, page: Any, file: BinaryIO, numbers: list[int], size: int) -> Iterator[Any]:
        """For each strip or tile: which pixels have data, or True for all, or None for none."""
        masks = [other for other in page.parent.pages if other.is_mask and not other.is_reduced]
        if not masks:
            return repeat(True)
        if (masks[0].shape[:2], masks[0].chunks[:2]) != ((page.imagelength, page.imagewidth), page.chunks[:2]):
            raise self.fault("has a mask that is not laid out as its pixels are", "save it with a value for no data")
        return _decoded(masks[0], file, numbers, size)


def _decoded(page: Any, file: BinaryIO, numbers: list[int], size: int) -> Iterator[Any]:
    """Strips or tiles of so many bytes, by depth, row, column and sample. One that the file leaves out is None."""

    def stored(number: int) -> bytes | None:
        file.seek(page.dataoffsets[number])
        data = file.read(min(page.databytecounts[number], limits.UNPACKED.most))
        if len(data) < page.databytecounts[number]:
            raise EOFError("it ends within its pixels")
        return data or None

    decode, step = partial(page.decode, jpegtables=page.jpegtables), _BYTES_AT_ONCE // size + 1
    with ThreadPoolExecutor(2) as pool:
        for first in range(0, len(numbers), step):
            batch = numbers[first : first + step]
            yield from (values for values, _, _ in pool.map(decode, map(stored, batch), batch))
