"""Beams whose gains are given on grids: of latitude and longitude, or of directions from the antenna."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bhl.link.antennas import POINTS_OF_A_FOOTPRINT, Patterned
from bhl.link.satellite import Satellite
from bhl.model.given import GainGrid, UvGrid
from bhl.model.graph import Floats, Ints

_HALF_POWER = 0.5


class Frame(ABC):
    """What a grid's columns and rows stand for. Points are rows of x and y; places of longitude and latitude."""

    @abstractmethod
    def points(self, places: Floats, first_column: float) -> Floats:
        """Where places lie on a grid whose columns start at this x."""

    @abstractmethod
    def places(self, points: Floats) -> Floats:
        """NaN for a point that is not on the Earth."""

    def outline(self, points: Floats) -> Floats:
        """The same, but a contour that leaves the Earth follows the horizon."""
        return self.places(points)


class OnTheGround(Frame):
    def points(self, places: Floats, first_column: float) -> Floats:
        # A grid may count its longitudes from 0 to 360, or run across the date line.
        return np.column_stack([(places[:, 0] - first_column) % 360 + first_column, places[:, 1]])

    def places(self, points: Floats) -> Floats:
        return points


@dataclass(frozen=True, eq=False)
class FromTheAntenna(Frame):
    """x and y are the direction cosines u and v, to the east and the north of the antenna's axis."""

    satellite: Satellite
    # Rows of unit vectors: east, north and the axis.
    axes: Floats

    def points(self, places: Floats, first_column: float) -> Floats:
        cosines = self.satellite.sees(places).directions @ self.axes.T
        # A direction behind the antenna has the u and v of one in front of it.
        return np.where(cosines[:, 2:] > 0, cosines[:, :2], np.nan)

    def _directions(self, points: Floats) -> Floats:
        """The corners of a grid may lie beyond the unit circle, and are moved in to it."""
        across = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1)
        along = np.sqrt(np.maximum(1 - (across**2).sum(axis=1), 0))
        return np.asarray(np.column_stack([across, along]) @ self.axes)

    def places(self, points: Floats) -> Floats:
        return self.satellite.ground(self._directions(points))

    def outline(self, points: Floats) -> Floats:
        return self.satellite.ground(self.satellite.within_sight(self._directions(points)))


@dataclass(frozen=True, eq=False)
class Measured(Patterned):
    """A grid for each beam, interpolated bilinearly in linear gain. Off the grid and in its gaps there is none."""

    grids: Sequence[GainGrid | UvGrid]
    frames: Sequence[Frame]

    def peak(self, beam: int) -> Floats:
        """Its longitude, from -180 to 180, and its latitude. They are NaN if it points past the Earth."""
        ys, xs, gains = self.grids[beam]
        row, column = divmod(int(gains.argmax()), len(xs))
        [[longitude, latitude]] = self.frames[beam].places(np.array([[xs[column], ys[row]]]))
        return np.array([(longitude + 180) % 360 - 180, latitude])

    def _gain(self, beam: int, places: Floats) -> Floats:
        ys, xs, gains = self.grids[beam]
        x, y = self.frames[beam].points(places, xs[0]).T
        row = np.interp(y, ys, np.arange(len(ys)), np.nan, np.nan)
        column = np.interp(x, xs, np.arange(len(xs)), np.nan, np.nan)
        on_grid = ~np.isnan(row + column)
        row, column = row[on_grid], column[on_grid]
        south = np.minimum(row.astype(np.int64), len(ys) - 2)
        west = np.minimum(column.astype(np.int64), len(xs) - 2)
        up, across = row - south, column - west
        lower, upper = (gains[at, west] * (1 - across) + gains[at, west + 1] * across for at in (south, south + 1))
        found = np.zeros(len(places))
        found[on_grid] = lower * (1 - up) + upper * up
        return found

    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        return np.column_stack([self._gain(beam, places) for beam in beams.tolist()])

    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        found = np.zeros(len(places))
        for beam in np.unique(serving_beams).tolist():
            found[serving_beams == beam] = self._gain(beam, places[serving_beams == beam])
        return found

    def strongest(self, places: Floats, powers: Floats) -> tuple[Ints, Floats]:
        best, signal, gain = np.zeros(len(places), np.int64), np.full(len(places), -1.0), np.zeros(len(places))
        for beam in np.flatnonzero(powers).tolist():
            gains, power = self._gain(beam, places), powers[beam]
            stronger = gains * power > signal
            best[stronger], signal[stronger] = beam, gains[stronger] * power
            gain = np.maximum(gain, gains)
        return best, gain

    def spread(self, beam: int) -> Floats:
        ys, xs, gains = self.grids[beam]
        rows, columns = np.nonzero(gains >= _HALF_POWER)
        places = self.frames[beam].places(np.column_stack([xs[columns], ys[rows]]))
        places = places[~np.isnan(places[:, 0])]
        return places[:: max(len(places) // POINTS_OF_A_FOOTPRINT, 1)]

    def bounds(self, gain: float) -> list[Floats]:
        from scipy.ndimage import binary_dilation, binary_erosion  # Only a raster needs this.

        rings = []
        for (ys, xs, gains), frame in zip(self.grids, self.frames, strict=True):
            # Between the nodes that have the gain and their neighbours, it is interpolated.
            near = binary_dilation(gains >= gain, np.ones((3, 3)))
            rows, columns = np.nonzero(near & ~binary_erosion(near))
            rings.append(frame.outline(np.column_stack([xs[columns], ys[rows]])))
        return rings

    def outlines(self, corners: int) -> list[Floats]:
        from contourpy import contour_generator  # It comes with Matplotlib.

        outlines = []
        for beam, (ys, xs, gains) in enumerate(self.grids):
            # With no gain just beyond the grid, a contour that reaches its edge closes along that.
            contours = contour_generator(np.pad(xs, 1, "edge"), np.pad(ys, 1, "edge"), np.pad(gains, 1))
            lines = list(map(np.asarray, contours.lines(_HALF_POWER)))
            outlines.append(self.frames[beam].outline(max(lines, key=len)) if lines else self.spread(beam))
        return outlines
