"""What the formats of rasters share: the checks of where one lies, and a window from its blocks of pixels."""

import hashlib
import math
import os
from abc import abstractmethod
from collections.abc import Iterator
from io import BufferedReader
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.inputs.named_file import NamedFile
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Source, Span, failure
from bhl.model.graph import Floats, Ints
from bhl.model.position import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS
from bhl.model.raster import Layout, Raster, Window
from bhl.tables.files import open_large

# No count is this large. Some files mark that they have no data with the largest 32-bit float, 3.4e38.
_NO_COUNT = 1e30
_TO_DEGREES = "warp it to latitude and longitude, keeping its sum: gdalwarp -t_srs EPSG:4326 -r sum"


class Block(NamedTuple):
    """A rectangle of a file's values, and its first row and column."""

    row: int
    column: int
    values: NDArray[Any]


class RasterFile(Raster):
    """It keeps the latest window. So a mission that is varied reads its file again only if its beams leave that."""

    def __init__(self, file: NamedFile) -> None:
        """A subclass reads its header, and then calls `locate`."""
        self.name, self._path = str(file.path), file.path.absolute()
        self._is_a_density = file.options.value("pixels") == "density"
        self._stamp: tuple[int, int] | None = None
        self._latest: Window | None = None
        # The value that marks a pixel without data, and a type that holds every count exactly.
        self.no_data = math.nan
        self.type_of_counts: type[np.floating[Any]] = np.float64

    @abstractmethod
    def blocks(self, file: BinaryIO, rows: Ints, columns: Ints) -> Iterator[Block]:
        """At least those that have some of these rows and columns."""

    def counts_in(self, values: NDArray[Any]) -> NDArray[Any]:
        return values

    def opened(self) -> BufferedReader:
        file = open_large(self._path)
        status = os.fstat(file.fileno())
        stamp = status.st_size, status.st_mtime_ns
        if self._stamp not in (None, stamp):
            file.close()
            raise self.fault("has changed since the spec was read", "load the spec again")
        self._stamp = stamp
        return file

    def fault(self, what: str, hint: str = "", code: str = "bad-map", line: int = 1) -> BhlError:
        """`what` follows the file's name."""
        return failure(code, f"{self.name} {what}", Span(Source(self.name), line), hint)

    def projected(self, system: str) -> BhlError:
        return self.fault(f"is in a projected system, {system}", _TO_DEGREES, "projected")

    def locate(self, layout: Layout) -> None:
        """Raises BhlError unless all pixels have their centres on the globe, and no two have the same."""
        if not (
            np.isfinite(layout).all() and layout.rows and layout.columns and layout.row_step and layout.column_step
        ):
            raise self.fault("has no pixels, or gives them no size")
        latitudes = abs(layout.latitudes(np.array([0, layout.rows - 1]))).max()
        width = (layout.columns - 1) * layout.column_step
        longitudes = max(abs(layout.first_longitude), abs(layout.first_longitude + width))
        if max(latitudes, longitudes) > 361:
            raise self.projected(f"since its coordinates reach {max(latitudes, longitudes):,.0f}")
        # A global raster may overhang a pole by a pixel.
        if latitudes > 90 + abs(layout.row_step):
            hint = "are latitude and longitude swapped? Its rows must run along the parallels"
            raise self.fault(f"reaches a latitude of {latitudes:g}", hint if longitudes <= 90 else "", "bad-position")
        if abs(width) > 361:
            raise self.fault(f"is {abs(width):g}° wide, and so goes round the globe more than once")
        if layout.rows + layout.columns > limits.PIXELS_HELD.most:
            raise self.fault(f"has {layout.rows:,} by {layout.columns:,} pixels, which no map has", code="limit")
        self.layout = layout

    def digest(self) -> bytes:
        with self.opened() as file:
            return hashlib.file_digest(file, "sha256").digest()

    def window(self, rows: Ints, columns: Ints, with_the_rest: bool) -> Window:
        latest = self._latest
        is_held = latest and np.isin(rows, latest.rows).all() and np.isin(columns, latest.columns).all()
        if not latest or not is_held or (with_the_rest and latest.beyond is None):
            latest = self._latest = self._read(rows, columns, with_the_rest)
        return latest

    def _read(self, rows: Ints, columns: Ints, with_the_rest: bool) -> Window:
        layout, start = self.layout, Span(Source(self.name))
        limits.PIXELS_HELD.enforce(len(rows) * len(columns), start, "take a coarser raster, or a smaller region")
        wanted = rows, columns
        if with_the_rest:
            hint = "to read only the part that the beams cover, add { outside = ignore } after the file's name"
            limits.PIXELS_READ.enforce(layout.rows * layout.columns, start, hint)
            wanted = np.arange(layout.rows), np.arange(layout.columns)
        held = np.zeros((len(rows), len(columns)), self.type_of_counts)
        beyond, impossible = 0.0, 0
        with self.opened() as file:
            for block in self.blocks(file, *wanted):
                counts, bad = self._cleaned(block)
                down = slice(*np.searchsorted(rows, [block.row, block.row + counts.shape[0]]))
                across = slice(*np.searchsorted(columns, [block.column, block.column + counts.shape[1]]))
                in_the_window = np.ix_(rows[down] - block.row, columns[across] - block.column)
                held[down, across] = counts[in_the_window]
                counts[in_the_window] = 0
                beyond, impossible = beyond + float(counts.sum(dtype=np.float64)), impossible + bad
        return Window(rows, columns, held, beyond if with_the_rest else None, impossible)

    def _cleaned(self, block: Block) -> tuple[NDArray[Any], int]:
        """The block's counts, and how many of its values can be none."""
        values = block.values
        with np.errstate(over="ignore", invalid="ignore"):
            has_data = (values != self.no_data) & ~np.isnan(values)
            if values.dtype == np.float64:
                # GDAL may write the mark with all its digits in the header, and as a 32-bit float among the values.
                has_data &= values.astype(np.float32) != np.float32(self.no_data)
            counts = self.counts_in(values.astype(self.type_of_counts))
            is_a_count = (counts >= 0) & (counts < _NO_COUNT)
        counts[~(has_data & is_a_count)] = 0
        if self._is_a_density:
            counts *= self._square_km(block.row + np.arange(len(counts)))[:, None]
        return counts, int(np.count_nonzero(has_data & ~is_a_count))

    def _square_km(self, rows: Ints) -> Floats:
        """Of a pixel in each of these rows, on the WGS 84 ellipsoid."""
        latitudes = np.radians(self.layout.latitudes(rows).clip(-90, 90))
        square_radians = abs(math.radians(self.layout.row_step) * math.radians(self.layout.column_step))
        radii_of_curvature = (
            EQUATORIAL_RADIUS**2 * (1 - ECCENTRICITY_SQUARED) / (1 - ECCENTRICITY_SQUARED * np.sin(latitudes) ** 2) ** 2
        )
        return np.asarray(square_radians * radii_of_curvature * np.cos(latitudes))
