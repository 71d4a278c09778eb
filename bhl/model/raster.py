"""A raster of counts over latitude and longitude. It may be far larger than memory, so it is read by windows."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model.graph import Bools, Floats, Ints
from bhl.model.position import Position


class Layout(NamedTuple):
    """Where the pixels are. Angles are in degrees."""

    rows: int
    columns: int
    # Of the centre of the first pixel.
    first_latitude: float
    first_longitude: float
    # From one row or column to the next. The first is negative if the rows run from north to south, as most do.
    row_step: float
    column_step: float

    def latitudes(self, rows: Ints | Floats) -> Floats:
        return np.asarray(self.first_latitude + rows * self.row_step, np.float64)

    def places(self, rows: Ints | Floats, columns: Ints | Floats) -> Floats:
        """Rows of longitude, from -180 to 180, and latitude."""
        longitudes = self.first_longitude + columns * self.column_step
        return np.column_stack([longitudes - 360 * np.round(longitudes / 360), self.latitudes(rows)])

    def pixels_at(self, places: Floats) -> tuple[Floats, Floats]:
        """The reverse, in parts of a pixel. A place may lie beyond the first row or column, or the last."""
        middle = self.first_longitude + (self.columns - 1) / 2 * self.column_step
        longitudes = (places[:, 0] - middle + 180) % 360 - 180 + middle
        rows = (places[:, 1] - self.first_latitude) / self.row_step
        return rows, (longitudes - self.first_longitude) / self.column_step

    def holds(self, places: Floats) -> Bools:
        rows, columns = self.pixels_at(places)
        return (rows >= -0.5) & (rows <= self.rows - 0.5) & (columns >= -0.5) & (columns <= self.columns - 0.5)

    def show(self) -> str:
        corners = self.places(np.array([-0.5, self.rows - 0.5]), np.array([-0.5, self.columns - 0.5]))
        return " to ".join(Position(x, y, globe=True).show() for x, y in corners.tolist())


class Window(NamedTuple):
    """Some rows and columns of a raster, by their rising numbers. They need not be next to one another."""

    rows: Ints
    columns: Ints
    # 0 where the file has no data.
    counts: NDArray[Any]
    # The sum of all other pixels. It is None if they have not been read.
    beyond: float | None
    # How many of the pixels that were read have a value that can be no count, though the file does not mark it so.
    impossible: int


class Raster(ABC):
    # The file's, for messages.
    name: str
    layout: Layout

    @abstractmethod
    def window(self, rows: Ints, columns: Ints, with_the_rest: bool) -> Window:
        """It has at least these rows and columns, and if asked the sum of the rest. Raises BhlError."""

    @abstractmethod
    def digest(self) -> bytes:
        """The same for rasters with the same content."""
