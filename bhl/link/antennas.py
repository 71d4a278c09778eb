"""Each beam's gain towards places on the ground, as a ratio that is 1 at its peak."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import j0, j1

from bhl.link.satellite import Satellite
from bhl.model.graph import Floats, Ints
from bhl.model.position import local_axes

# Each formula is at half power when its argument has this value.
_BESSEL_HALF_POWER, _TAPERED_HALF_POWER = 1.61634, 2.07123
# Below this, J3 by recurrence loses digits, and two terms of its series are exact to 1e-9.
_SMALL = 0.05
# Rings of points of equal area over a footprint: 1, 6, 12 and 18.
_RINGS = 3
POINTS_OF_A_FOOTPRINT = 1 + 3 * _RINGS * (_RINGS + 1)
# In half beamwidths: where a formula is tried, to find how far it reaches. Beyond these, both are below -50 dB.
_OFF_AXIS = np.linspace(0, 50, 2501)
# Near the horizon, a footprint's far end moves quickly with the bearing.
_CORNERS_OF_BOUNDS = 180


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
# The argument of each is π × the aperture in wavelengths × the sine of the angle off its axis.
HALF_POWER_AT = {"bessel": _BESSEL_HALF_POWER, "tapered": _TAPERED_HALF_POWER}


class Aperture(NamedTuple):
    """The shape of a satellite's beams."""

    # One of `FORMULAS`.
    pattern: str
    # For each beam: half of its beamwidth, in radians. For a planar array, that at the nadir.
    half_widths: Floats
    # For a planar array, which faces the Earth's centre: the power of the cosine in its gain. Else None.
    scan_loss: float | None = None

    def shapes(self, beams: Ints, off_axis: Floats, off_nadir: Floats, aim_off_nadir: Floats) -> Floats:
        """Gains against the beam's own peak. The arrays are broadcast together.

        The last three are cosines: between the user and the beam's aim, and between the nadir and each of those.
        """
        if self.scan_loss is None:
            squares = 1 - off_axis * off_axis
        else:
            # The distance between two unit vectors, less its part along the nadir, is that in direction cosines.
            squares = 2 - 2 * off_axis - (off_nadir - aim_off_nadir) ** 2
        gains = FORMULAS[self.pattern](np.sqrt(np.maximum(squares, 0)) / np.sin(self.half_widths[beams]))
        if self.scan_loss is None:
            # The sine repeats behind the aperture, and the beam does not. A low satellite sees that far round.
            gains[off_axis <= 0] = 0
        return gains

    def scanned(self, off_nadir: Floats) -> Floats:
        """The part of any beam's gain that is left at this cosine from the nadir."""
        return np.maximum(off_nadir, 0) ** (self.scan_loss or 0)


class Antenna(ABC):
    """Places are rows of longitude and latitude. Only a matrix needs their `serving_beams`."""

    @abstractmethod
    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        """A row for each place, and a column for each of the beams."""

    @abstractmethod
    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        """For each place, the gain of its own beam."""

    @abstractmethod
    def outlines(self, corners: int) -> list[Floats] | None:
        """Each beam's half-power contour, if the antenna has a geometry."""


class Patterned(Antenna):
    """An antenna whose beams lie on the ground as its gains say, so that those tell which beam serves a place."""

    @abstractmethod
    def strongest(self, places: Floats, powers: Floats) -> tuple[Ints, Floats]:
        """For each place: the beam with the highest power times gain, and the highest gain of any beam.

        That gain is against the beam's own peak, and so has no scan loss in it. Beams with no power are left out.
        """

    @abstractmethod
    def spread(self, beam: int) -> Floats:
        """Places that lie evenly over the beam's half-power footprint."""

    @abstractmethod
    def bounds(self, gain: float) -> list[Floats]:
        """For each beam, places that lie round all those where it has this gain, side lobes and all."""


@dataclass(frozen=True, eq=False)
class Formula(Patterned):
    aperture: Aperture
    satellite: Satellite
    # For each beam: the unit vector along its axis.
    axes: Floats

    @property
    def _nadir(self) -> Floats:
        return np.asarray(-local_axes(self.satellite.nadir)[2])

    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        directions, axes = self.satellite.sees(places).directions, self.axes[beams]
        off_nadir = (directions @ self._nadir)[:, None]
        gains = self.aperture.shapes(beams, directions @ axes.T, off_nadir, axes @ self._nadir)
        if self.aperture.scan_loss:
            gains *= self.aperture.scanned(off_nadir)
        return gains

    def _shapes(self, directions: Floats, beams: Ints) -> Floats:
        """Of one beam for each direction."""
        axes = self.axes[beams]
        return self.aperture.shapes(
            beams, (directions * axes).sum(axis=1), directions @ self._nadir, axes @ self._nadir
        )

    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        directions = self.satellite.sees(places).directions
        return self._shapes(directions, serving_beams) * self.aperture.scanned(directions @ self._nadir)

    def strongest(self, places: Floats, powers: Floats) -> tuple[Ints, Floats]:
        """Among beams of one width and power, the nearest is the strongest wherever any main lobe reaches."""
        directions = self.satellite.sees(places).directions
        best, signal, gain = np.zeros(len(places), np.int64), np.full(len(places), -1.0), np.zeros(len(places))
        kinds = np.unique(np.column_stack([self.aperture.half_widths, powers]), axis=0, return_inverse=True)[1].ravel()
        for kind in np.unique(kinds[powers > 0]).tolist():
            beams = np.flatnonzero(kinds == kind)
            # Of beams on one axis, the first serves.
            beams = beams[np.sort(np.unique(self.axes[beams], axis=0, return_index=True)[1])]
            nearest = beams[KDTree(self._as_measured(self.axes[beams])).query(self._as_measured(directions))[1]]
            gains = self._shapes(directions, nearest)
            stronger = gains * powers[nearest] > signal
            best[stronger], signal[stronger] = nearest[stronger], (gains * powers[nearest])[stronger]
            gain = np.maximum(gain, gains)
        return best, gain

    def _as_measured(self, directions: Floats) -> Floats:
        """Points whose distances the pattern goes by: for a planar array, the direction cosines east and north."""
        return directions if self.aperture.scan_loss is None else directions @ local_axes(self.satellite.nadir)[:2].T

    def _around(self, axes: Floats, east: Floats, north: Floats) -> Floats:
        """For each axis, the directions that the pattern takes to be these angles from it, in radians."""
        if self.aperture.scan_loss is None:
            return self.satellite.turned(axes, east, north)
        to_sines = np.sinc(np.hypot(east, north) / np.pi)[..., None]
        across = self._as_measured(axes)[:, None] + to_sines * np.stack([east, north], axis=-1)
        across /= np.maximum(np.linalg.norm(across, axis=-1, keepdims=True), 1)
        down = np.sqrt(np.maximum(1 - (across**2).sum(axis=-1, keepdims=True), 0))
        return np.asarray(across @ local_axes(self.satellite.nadir)[:2] + down * self._nadir)

    def spread(self, beam: int) -> Floats:
        east, north = _EVEN_DISC * self.aperture.half_widths[beam]
        places = self.satellite.ground(self._around(self.axes[[beam]], east, north)[0])
        return places[~np.isnan(places[:, 0])]

    def outlines(self, corners: int) -> list[Floats]:
        return self._cones(self.aperture.half_widths, corners)

    def bounds(self, gain: float) -> list[Floats]:
        with_the_gain = np.flatnonzero(FORMULAS[self.aperture.pattern](_OFF_AXIS) >= gain).max(initial=0)
        furthest = _OFF_AXIS[with_the_gain + 1] if with_the_gain + 1 < len(_OFF_AXIS) else np.inf
        return self._cones(np.arcsin(np.minimum(furthest * np.sin(self.aperture.half_widths), 1)), _CORNERS_OF_BOUNDS)

    def _cones(self, angles: Floats, corners: int) -> list[Floats]:
        """For each beam: where the cone of its angle meets the Earth, or else the horizon."""
        bearings = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        east, north = (angles[:, None] * part(bearings) for part in (np.sin, np.cos))
        return list(self.satellite.ground(self.satellite.within_sight(self._around(self.axes, east, north))))


def _even_disc() -> Floats:
    """East and north of points that each stand for an equal part of a disc of radius 1."""
    points, inside = [0j], 1
    for ring in range(1, _RINGS + 1):
        count = 6 * ring
        radius = np.sqrt((inside + count / 2) / POINTS_OF_A_FOOTPRINT)
        points += list(radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count))
        inside += count
    return np.array([np.real(points), np.imag(points)])


_EVEN_DISC = _even_disc()


@dataclass(frozen=True, eq=False)
class GainMatrix(Antenna):
    """A matrix: the row is the victim, and the column the interferer. It has no places."""

    matrix: Floats

    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        return self.matrix[serving_beams][:, beams]

    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        return self.matrix[serving_beams, serving_beams]

    def outlines(self, corners: int) -> None:
        return None
