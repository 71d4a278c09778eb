"""Which beam of a link serves each place, and how well. None of this depends on the demand."""

from typing import NamedTuple

import numpy as np

from bhl.derive.footprints import Footprints
from bhl.derive.reach import OUTSIDE
from bhl.derive.users import named_beams
from bhl.link.antennas import POINTS_OF_A_FOOTPRINT, Patterned
from bhl.link.reception import Link
from bhl.link.terminals import Terminals
from bhl.model.diagnostics import Span, failure
from bhl.model.given import Spec, UserTable
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.levels import decibels, ratio
from bhl.model.position import unit_vectors

# In dB: a user further below every beam's peak than this is outside the coverage, unless the spec says otherwise.
COVERAGE = 5
# A point of a footprint is the beam's own unless another beam is stronger there by more than rounding.
_TIE = 1 - 1e-9


class Covered(NamedTuple):
    """Places as terminals, each with a demand of 1, apart by whether they have a link when their beam is lit alone."""

    linked: Terminals
    unlinked: Terminals
    # For each of the places, in their own order.
    has_link: Bools


class CoveredUsers(NamedTuple):
    """The arrays have an item for each user of a table."""

    places: Floats
    is_below_the_horizon: Bools
    # OUTSIDE for a user that no beam covers.
    serving_beams: Ints
    # The other users.
    covered: Covered


class Coverage:
    """`link` has all but its terminals."""

    def __init__(self, spec: Spec, link: Link, footprints: Footprints) -> None:
        self.spec, self.link, self.areas = spec, link, footprints.areas
        self.edge = float(spec.settings("antenna").value("coverage", COVERAGE))
        # A matrix of gains has none, so a user's beam is all that it needs to know, and all that it can.
        self.patterns = link.antenna if isinstance(link.antenna, Patterned) else None
        # Of the beams whose gain says what they cover. Those with a polygon have 0.
        self._powers = link.powers.copy()
        self._powers[list(self.areas)] = 0
        self._latest_points: tuple[list[int], Covered] | None = None

    def of_users(self, table: UserTable) -> CoveredUsers:
        if not table.on_globe:
            raise failure("mixed-positions", "with a link, the users are on the globe", table.span, "give lat and lon")
        link, named = self.link, named_beams(table, self.spec)
        places = link.centres[named] if table.places is None else table.places
        is_hidden = self._is_hidden(places)
        if named is not None and not self.patterns:
            serving_beams = np.where(is_hidden, OUTSIDE, named)
        else:
            self.require_places(table.span)
            beams = self._covering(places, is_hidden)
            serving_beams = beams if named is None else np.where(beams == OUTSIDE, OUTSIDE, named)

        is_covered = serving_beams != OUTSIDE
        gt = None if table.gt is None else table.gt[is_covered]
        terminals = link.terminals_at(serving_beams[is_covered], places[is_covered], np.ones(is_covered.sum()), gt)
        return CoveredUsers(places, is_hidden, serving_beams, self._by_link(terminals))

    def require_places(self, span: Span | None) -> None:
        """Raises BhlError unless a place tells which beam covers it."""
        if not self.patterns and self._powers.any():
            hint = "give the table a column with each user's beam, and call it beam"
            raise failure("missing-column", "a matrix of gains cannot tell which beam serves a user", span, hint)

    def covering(self, places: Floats) -> Ints:
        """For each place: the strongest beam whose polygon holds it, else the strongest if any has gain enough."""
        return self._covering(places, self._is_hidden(places))

    def _covering(self, places: Floats, is_hidden: Bools) -> Ints:
        beams = self._holding(places)
        beams[is_hidden] = OUTSIDE
        if self.patterns and self._powers.any():
            rest = ~is_hidden & (beams == OUTSIDE)
            strongest, gains = self.patterns.strongest(places[rest], self._powers)
            beams[rest] = np.where(gains >= ratio(-self.edge), strongest, OUTSIDE)
        return beams

    def _is_hidden(self, places: Floats) -> Bools:
        if self.link.satellite and self.link.has_places:
            return self.link.satellite.sees(places).elevations <= 0
        return np.zeros(len(places), np.bool_)

    def _holding(self, places: Floats) -> Ints:
        if not self.areas:
            return np.full(len(places), OUTSIDE)
        from bhl.geometry.areas import holding  # Only a spec with polygons imports it.

        def merit(some: Floats, beams: Ints) -> Floats:
            """A matrix gives a beam the same gain everywhere, and then the nearest is best."""
            if self.patterns:
                return self.patterns.own_gains(some, beams) * self.link.powers[beams]
            return np.asarray((unit_vectors(*some.T) * unit_vectors(*self.link.centres[beams].T)).sum(axis=1))

        return holding(self.areas, places, merit)

    @property
    def beyond_its_edge(self) -> str:
        """Where the places in sight are that no beam covers."""
        return "outside every footprint" if self.areas else f"over {self.edge:g} dB below every beam's peak"

    def how_far_out(self, place: Floats) -> str:
        """Of such a place, to follow its name."""
        if self.areas or not self.patterns:
            return ""
        level = decibels(self.patterns.strongest(place[None], self._powers)[1][0])
        return f", {-level:.1f} dB below the nearest peak" if np.isfinite(level) else ", off every pattern"

    def points_of(self, beams: list[int]) -> Covered:
        """The points over which these beams' own demand is spread."""
        latest = self._latest_points
        if latest is None or latest[0] != beams:
            latest = self._latest_points = beams, self._by_link(self._points(beams))
        return latest[1]

    def _by_link(self, terminals: Terminals) -> Covered:
        has_link = ~self.link.in_outage(terminals.signals, terminals.serving_beams)
        return Covered(terminals.picked(has_link), terminals.picked(~has_link), has_link)

    def _points(self, beams: list[int]) -> Terminals:
        if not beams:
            return Terminals.nobody()
        at_centre = self.spec.settings("link").value("terminals") == "centre"
        footprints = [self.link.centres[[beam]] if at_centre else self._footprint(beam) for beam in beams]
        serving_beams = np.repeat(beams, [len(places) for places in footprints])
        points = self.link.terminals_at(serving_beams, np.concatenate(footprints), np.ones(len(serving_beams)), None)
        if at_centre or not self.patterns:
            return points
        return self._in_their_own_cells(points, self.patterns)

    def _footprint(self, beam: int) -> Floats:
        places = np.zeros((0, 2))
        if beam in self.areas:
            from bhl.geometry.areas import spread_over

            places = spread_over(self.areas[beam], POINTS_OF_A_FOOTPRINT)
            places = places[~self._is_hidden(places)]
        elif self.patterns:
            places = self.patterns.spread(beam)
        return places if len(places) else self.link.centres[[beam]]

    def _in_their_own_cells(self, points: Terminals, antenna: Patterned) -> Terminals:
        """Where footprints overlap, a terminal would take the stronger beam. One that is nowhere that keeps all."""
        powers = self._powers
        strongest = antenna.strongest(points.places, powers)[0]
        best = antenna.own_gains(points.places, strongest) * powers[strongest] * points.paths
        holders = self._holding(points.places)
        own = np.where(holders == OUTSIDE, points.signals >= best * _TIE, holders == points.serving_beams)
        has_a_cell = np.bincount(points.serving_beams[own], minlength=len(powers)) > 0
        return points.picked(own | ~has_a_cell[points.serving_beams])
