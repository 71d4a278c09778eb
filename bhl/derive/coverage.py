"""Which beam of a link serves each place, and how well. None of this depends on the demand."""

from typing import NamedTuple

import numpy as np

from bhl.derive.reach import OUTSIDE
from bhl.derive.users import SWAP_TRIAL, named_beams
from bhl.link.antennas import Patterned
from bhl.link.reception import Link
from bhl.link.terminals import Terminals
from bhl.model.diagnostics import failure
from bhl.model.given import Spec, UserTable
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.levels import ratio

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
    # The highest gain of any beam there, as a ratio to its peak.
    gains: Floats
    # OUTSIDE for a user that no beam covers.
    serving_beams: Ints
    # The other users.
    covered: Covered


class Coverage:
    """`link` has all but its terminals."""

    def __init__(self, spec: Spec, link: Link) -> None:
        self.spec, self.link = spec, link
        self.edge = float(spec.settings("antenna").value("coverage", COVERAGE))
        # A matrix of gains has none, so a user's beam is all that it needs to know, and all that it can.
        self.patterns = link.antenna if isinstance(link.antenna, Patterned) else None
        self._latest_points: tuple[list[int], Covered] | None = None

    def of_users(self, table: UserTable) -> CoveredUsers:
        if not table.on_globe:
            raise failure("mixed-positions", "with a link, the users are on the globe", table.span, "give lat and lon")
        link, named = self.link, named_beams(table, self.spec)
        places = link.centres[named] if table.places is None else table.places
        is_hidden = np.zeros(len(places), np.bool_)
        if link.satellite and link.has_places:
            is_hidden = link.satellite.sees(places).elevations <= 0

        beams, gains = np.full(len(places), OUTSIDE), np.ones(len(places))
        if self.patterns:
            beams[~is_hidden], gains[~is_hidden] = self.patterns.strongest(places[~is_hidden], link.powers)
        elif named is None:
            hint = "give the table a column with each user's beam, and call it beam"
            raise failure("missing-column", "a matrix of gains cannot tell which beam serves a user", table.span, hint)
        is_covered = ~is_hidden & (gains >= ratio(-self.edge))
        serving_beams = np.where(is_covered, beams if named is None else named, OUTSIDE)

        gt = None if table.gt is None else table.gt[is_covered]
        terminals = link.terminals_at(serving_beams[is_covered], places[is_covered], np.ones(is_covered.sum()), gt)
        return CoveredUsers(places, is_hidden, gains, serving_beams, self._by_link(terminals))

    def covers_most_of(self, places: Floats) -> bool:
        """Judged by the first of them."""
        if not self.patterns:
            return False
        gains = self.patterns.strongest(places[:SWAP_TRIAL], self.link.powers)[1]
        return bool((gains >= ratio(-self.edge)).mean() > 0.5)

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
        places = self.patterns.spread(beam) if self.patterns else np.zeros((0, 2))
        return places if len(places) else self.link.centres[[beam]]

    def _in_their_own_cells(self, points: Terminals, antenna: Patterned) -> Terminals:
        """Where footprints overlap, a terminal would take the stronger beam. One that is nowhere that keeps all."""
        powers = self.link.powers
        strongest = antenna.strongest(points.places, powers)[0]
        best = antenna.own_gains(points.places, strongest) * powers[strongest] * points.paths
        own = points.signals >= best * _TIE
        has_a_cell = np.bincount(points.serving_beams[own], minlength=len(powers)) > 0
        return points.picked(own | ~has_a_cell[points.serving_beams])
