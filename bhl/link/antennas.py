"""Each beam's gain towards places on the ground, as a ratio that is 1 at its peak."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import j0, j1

from bhl.link.satellite import Satellite
from bhl.model.given import GainGrid
from bhl.model.graph import Floats, Ints

# Each formula is at half power when its argument has this value.
_BESSEL_HALF_POWER, _TAPERED_HALF_POWER = 1.61634, 2.07123
# Below this, J3 by recurrence loses digits, and two terms of its series are exact to 1e-9.
_SMALL = 0.05
HALF_POWER = 0.5
# Rings of points of equal area over a footprint: 1, 6, 12 and 18.
_RINGS = 3


def bessel(v: Floats) -> Floats:
    """The circular aperture of 3GPP TR 38.811. `v` is 1 at half of the beamwidth."""
    x = np.maximum(_BESSEL_HALF_POWER * v, 1e-12)
    return np.asarray((2 * j1(x) / x) ** 2, np.float64)


def tapered(v: Floats) -> Floats:
    """The tapered aperture that most papers on beam hopping use."""
    u = np.maximum(_TAPERED_HALF_POWER * v, 1e-12)
    first, square = j1(u) / u, u * u
    # SciPy's own J3 takes ten times as long as this recurrence.
    third = ((8 / square - 1) * first - 4 * j0(u) / square) / square
    small = u < _SMALL
    third[small] = (1 - square[small] / 16) / 48
    return np.asarray((first / 2 + 36 * third) ** 2, np.float64)


FORMULAS = {"bessel": bessel, "tapered": tapered}


class Antenna(ABC):
    """Places are rows of longitude and latitude. Only a matrix needs their `serving_beams`."""

    @abstractmethod
    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        """A row for each place, and a column for each of the beams."""

    @abstractmethod
    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        """For each place, the gain of its own beam."""

    @abstractmethod
    def strongest(self, places: Floats, powers: Floats) -> tuple[Ints, Floats]:
        """For each place: the beam with the highest power times gain, and the highest gain of any beam."""

    @abstractmethod
    def spread(self, beam: int) -> Floats:
        """Places that lie evenly over the beam's half-power footprint."""

    @abstractmethod
    def outlines(self, corners: int) -> list[Floats] | None:
        """Each beam's half-power contour, if the antenna has a geometry."""


@dataclass(frozen=True, eq=False)
class Formula(Antenna):
    name: str
    satellite: Satellite
    # For each beam: the unit vector along its axis, and half of its beamwidth in radians.
    axes: Floats
    half_widths: Floats

    def _gain(self, cosines: Floats, beams: Ints) -> Floats:
        sines = np.sqrt(np.maximum(1 - cosines * cosines, 0))
        gains = FORMULAS[self.name](sines / np.sin(self.half_widths[beams]))
        # The sine repeats behind the aperture, and the beam does not. A low satellite sees that far round.
        gains[cosines <= 0] = 0
        return gains

    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        return self._gain(self.satellite.sees(places).directions @ self.axes[beams].T, beams)

    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        cosines = (self.satellite.sees(places).directions * self.axes[serving_beams]).sum(axis=1)
        return self._gain(cosines, serving_beams)

    def strongest(self, places: Floats, powers: Floats) -> tuple[Ints, Floats]:
        """Among beams of one width and power, the nearest is the strongest wherever any main lobe reaches."""
        directions = self.satellite.sees(places).directions
        best, signal, gain = np.zeros(len(places), np.int64), np.full(len(places), -1.0), np.zeros(len(places))
        kinds = np.unique(np.column_stack([self.half_widths, powers]), axis=0, return_inverse=True)[1].ravel()
        for kind in range(kinds.max() + 1):
            beams = np.flatnonzero(kinds == kind)
            # Of beams on one axis, the first serves.
            beams = beams[np.sort(np.unique(self.axes[beams], axis=0, return_index=True)[1])]
            nearest = beams[KDTree(self.axes[beams]).query(directions)[1]]
            gains = self._gain((directions * self.axes[nearest]).sum(axis=1), nearest)
            stronger = gains * powers[nearest] > signal
            best[stronger], signal[stronger] = nearest[stronger], (gains * powers[nearest])[stronger]
            gain = np.maximum(gain, gains)
        return best, gain

    def spread(self, beam: int) -> Floats:
        east, north = _EVEN_DISC * self.half_widths[beam]
        places = self.satellite.ground(self.satellite.turned(self.axes[[beam]], east, north)[0])
        return places[~np.isnan(places[:, 0])]

    def outlines(self, corners: int) -> list[Floats]:
        bearings = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        east, north = (self.half_widths[:, None] * part(bearings) for part in (np.sin, np.cos))
        return list(self.satellite.ground(self.satellite.within_sight(self.satellite.turned(self.axes, east, north))))


def _even_disc() -> Floats:
    """East and north of points that each stand for an equal part of a disc of radius 1."""
    total = 1 + 3 * _RINGS * (_RINGS + 1)
    points, inside = [0j], 1
    for ring in range(1, _RINGS + 1):
        count = 6 * ring
        radius = np.sqrt((inside + count / 2) / total)
        points += list(radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count))
        inside += count
    return np.array([np.real(points), np.imag(points)])


_EVEN_DISC = _even_disc()


@dataclass(frozen=True, eq=False)
class Measured(Antenna):
    """A grid for each beam, interpolated bilinearly in linear gain. Off the grid and in its gaps there is none."""

    grids: Sequence[GainGrid]

    def _gain(self, beam: int, places: Floats) -> Floats:
        latitudes, longitudes, gains = self.grids[beam]
        # A grid may count its longitudes from 0 to 360, or run across the date line.
        east = (places[:, 0] - longitudes[0]) % 360 + longitudes[0]
        row = np.interp(places[:, 1], latitudes, np.arange(len(latitudes)), np.nan, np.nan)
        column = np.interp(east, longitudes, np.arange(len(longitudes)), np.nan, np.nan)
        on_grid = ~np.isnan(row + column)
        row, column = row[on_grid], column[on_grid]
        south = np.minimum(row.astype(np.int64), len(latitudes) - 2)
        west = np.minimum(column.astype(np.int64), len(longitudes) - 2)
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
        for beam, power in enumerate(powers.tolist()):
            gains = self._gain(beam, places)
            stronger = gains * power > signal
            best[stronger], signal[stronger] = beam, gains[stronger] * power
            gain = np.maximum(gain, gains)
        return best, gain

    def spread(self, beam: int) -> Floats:
        latitudes, longitudes, gains = self.grids[beam]
        rows, columns = np.nonzero(gains >= HALF_POWER)
        step = max(len(rows) // _EVEN_DISC.shape[1], 1)
        return np.column_stack([longitudes[columns[::step]], latitudes[rows[::step]]])

    def outlines(self, corners: int) -> list[Floats]:
        from contourpy import contour_generator  # It comes with Matplotlib.

        outlines = []
        for beam, (latitudes, longitudes, gains) in enumerate(self.grids):
            lines = list(map(np.asarray, contour_generator(longitudes, latitudes, gains).lines(HALF_POWER)))
            outlines.append(max(lines, key=len) if lines else self.spread(beam))
        return outlines


@dataclass(frozen=True, eq=False)
class GainMatrix(Antenna):
    """A matrix: the row is the victim, and the column the interferer. It has no places."""

    matrix: Floats

    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        return self.matrix[serving_beams][:, beams]

    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        return self.matrix[serving_beams, serving_beams]

    def strongest(self, places: Floats, powers: Floats) -> tuple[Ints, Floats]:
        raise TypeError("a matrix cannot tell which beam serves a place")

    def spread(self, beam: int) -> Floats:
        return np.zeros((0, 2))

    def outlines(self, corners: int) -> None:
        return None
