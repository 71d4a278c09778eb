"""The terminals of a link: users with the beams that serve them, and points for the demand that has no users.

Only those that have a link when their beam is lit alone become terminals. The others' demand is unreachable.
"""

from fractions import Fraction

import numpy as np

from bhl.derive.modcods import why_no_lower
from bhl.derive.reach import OUTSIDE, Account
from bhl.derive.users import (
    SWAP_TRIAL,
    Demands,
    named_beams,
    other_beams_warning,
    outside_warning,
    rounded_amounts,
    some_users,
)
from bhl.link.antennas import Coupling
from bhl.link.reception import Link, Terminals
from bhl.model.diagnostics import failure, warning
from bhl.model.faults import Faults
from bhl.model.given import Spec, UserTable
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.levels import decibels, ratio
from bhl.model.mission import Waveform, show_beam
from bhl.model.position import Position
from bhl.model.quantities import figure, percent

# In dB: a user further below every beam's peak than this is outside the coverage, unless the spec says otherwise.
COVERAGE = 5
# A point of a footprint is the beam's own unless another beam is stronger there by more than rounding.
_TIE = 1 - 1e-9


class TerminalBuilder:
    """`link` has all but its terminals."""

    def __init__(self, spec: Spec, link: Link, waveform: Waveform | None, faults: Faults) -> None:
        self.spec, self.link, self.waveform, self.faults = spec, link, waveform, faults
        self.account = Account(spec)
        # For each beam, the demand of its users that have no link.
        self.without_a_link = np.zeros(len(spec.beams))
        self.linked_parts: dict[int, Fraction] = {}

    def build(self) -> tuple[Terminals, Demands]:
        account, is_restated = self.account, self.account.is_restated
        # A matrix of gains has no geometry, so a user's beam is all that it needs to know.
        can_do_without_places = isinstance(self.link.antenna, Coupling)
        placed = {one: self._users(one) for one in self.spec.users if one.places is not None or can_do_without_places}
        placeless = {one: self._without_places(one) for one in self.spec.users if one not in placed}
        account.add_without_a_link(self.without_a_link[~is_restated])

        # A demand that is restated is shared among the beam's users as their own was. Other demand of a beam's own,
        # and that of users without places, is spread over its footprint.
        users = Terminals.joined(list(placed.values()))
        own = account.given + np.where(is_restated, 0, sum(placeless.values()))
        is_shared = is_restated & (self._by_beam(users) + self.without_a_link > 0)
        parts = [self._sharing(users, is_shared), self._points(np.flatnonzero((own > 0) & ~is_shared).tolist(), own)]
        linked_parts = np.array([float(self.linked_parts.get(beam, 1)) for beam in range(len(own))])
        account.add_without_a_link(own * (1 - linked_parts))

        from_users = []
        for table in self.spec.users:
            totals = self._by_beam(placed[table]) if table in placed else placeless[table] * linked_parts
            from_users += rounded_amounts(totals, table)
        terminals = Terminals.joined(parts)
        in_order = terminals.picked(np.argsort(terminals.serving_beams, kind="stable"))
        return in_order, Demands(from_users, account.reach(), linked_parts=self.linked_parts)

    def _by_beam(self, terminals: Terminals) -> Floats:
        return np.bincount(terminals.serving_beams, terminals.demands, len(self.spec.beams)).astype(np.float64)

    def _without_places(self, table: UserTable) -> Floats:
        """Each beam's demand from a table that names its users' beams."""
        if table.gt is not None:
            raise failure("missing-position", "beside a link, users with a gt of their own need positions", table.span)
        serving_beams = named_beams(table, self.spec)
        assert serving_beams is not None
        self.account.add_users(table, serving_beams)
        return np.bincount(serving_beams, table.demands, len(self.spec.beams)).astype(np.float64)

    def _users(self, table: UserTable) -> Terminals:
        """Those with demand and a link. The others are reported."""
        if not table.on_globe:
            raise failure("mixed-positions", "with a link, the users are on the globe", table.span, "give lat and lon")
        places = self.link.centres[named_beams(table, self.spec)] if table.places is None else table.places
        serving_beams = self._serving_beams(table, places)
        self.account.add_users(table, serving_beams)
        self.faults.report(*other_beams_warning(table, self.spec, serving_beams))
        rows = np.flatnonzero(serving_beams != OUTSIDE)
        gt = None if table.gt is None else table.gt[rows]
        found = self.link.terminals_at(serving_beams[rows], places[rows], table.demands[rows], gt)
        lost = self.link.in_outage(found.signals, found.serving_beams)
        if lost.any():
            self.without_a_link += self._by_beam(found.picked(lost))
            verb = "has" if lost.sum() == 1 else "have"
            message = f"{some_users(table, rows[lost])}, {verb} no link even when the beam is lit alone"
            hint = f"the first is at {table.place(int(rows[lost][0]))}; {self._shortfall(found.picked(lost), 0)}"
            self.faults.report(warning("no-link", message, table.span, hint))
        return found.picked(~lost)

    def _serving_beams(self, table: UserTable, places: Floats) -> Ints:
        """Each user's beam. It is OUTSIDE for one beyond the coverage, and for one with no demand."""
        link, named = self.link, named_beams(table, self.spec)
        rows = np.flatnonzero(table.demands > 0)
        if link.satellite and link.has_places:
            hidden = link.satellite.sees(places[rows]).elevations <= 0
            if hidden.any():
                looks_swapped = bool(hidden.mean() > 0.5) and self._are_covered(places[rows[hidden], ::-1])
                self.faults.report(*outside_warning(table, rows[hidden], "below the horizon", looks_swapped))
            rows = rows[~hidden]
        serving_beams = np.full(len(places), OUTSIDE)
        if isinstance(link.antenna, Coupling):
            if named is None:
                hint = "give the table a column with each user's beam, and call it beam"
                message = "a matrix of gains cannot tell which beam serves a user"
                raise failure("missing-column", message, table.span, hint)
            serving_beams[rows] = named[rows]
            return serving_beams

        strongest, gains = link.antenna.strongest(places[rows], link.powers)
        outside = gains < ratio(-self._coverage)
        if outside.any():
            where = f"over {self._coverage:g} dB below every beam's peak"
            looks_swapped = bool(outside.mean() > 0.5) and self._are_covered(places[rows, ::-1])
            level = decibels(gains[outside][0])
            detail = f", {-level:.1f} dB below the nearest peak" if np.isfinite(level) else ", off every pattern"
            self.faults.report(*outside_warning(table, rows[outside], where, looks_swapped, detail))
        serving_beams[rows[~outside]] = (strongest if named is None else named[rows])[~outside]
        return serving_beams

    @property
    def _coverage(self) -> float:
        return float(self.spec.settings("antenna").value("coverage", COVERAGE))

    def _are_covered(self, places: Floats) -> bool:
        """Whether most of the first places are."""
        if isinstance(self.link.antenna, Coupling):
            return False
        gains = self.link.antenna.strongest(places[:SWAP_TRIAL], self.link.powers)[1]
        return bool((gains >= ratio(-self._coverage)).mean() > 0.5)

    def _shortfall(self, terminals: Terminals, one: int) -> str:
        beam, signal = int(terminals.serving_beams[one]), terminals.signals[one]
        text = (
            f"{show_beam(self.spec.beams[beam].name)} gives it a C/N of {decibels(signal):.1f} dB, and a link takes "
            f"{self.link.least_sinr(beam):.1f} dB"
        )
        reason = why_no_lower(self.spec, self.waveform, beam, signal)
        return f"{text}, since {reason}" if reason else text

    def _sharing(self, users: Terminals, is_shared: Bools) -> Terminals:
        """The users, with those of the beams in `is_shared` scaled to the demand that their beam is given."""
        linked = self._by_beam(users)
        of_all_users = linked + self.without_a_link
        for beam in np.flatnonzero(is_shared & (self.without_a_link > 0)).tolist():
            self.linked_parts[beam] = Fraction(str(figure(linked[beam] / of_all_users[beam])))
        factors = np.divide(self.account.given, of_all_users, out=np.ones(len(linked)), where=is_shared)
        users = users._replace(demands=users.demands * factors[users.serving_beams])
        return users.picked(users.demands > 0)

    def _points(self, beams: list[int], demands: Floats) -> Terminals:
        """Each of these beams' demand, in equal parts on the points of its footprint."""
        if not beams:
            return Terminals.nobody()
        at_centre = self.spec.settings("link").value("terminals") == "centre"
        footprints = [self.link.centres[[beam]] if at_centre else self._footprint(beam) for beam in beams]
        serving_beams = np.repeat(beams, [len(places) for places in footprints])
        points = self.link.terminals_at(serving_beams, np.concatenate(footprints), np.ones(len(serving_beams)), None)
        if not at_centre and not isinstance(self.link.antenna, Coupling):
            points = self._in_their_own_cells(points)
        counts = np.bincount(points.serving_beams, minlength=len(demands))
        points = points._replace(demands=demands[points.serving_beams] / counts[points.serving_beams])
        lost = self.link.in_outage(points.signals, points.serving_beams)
        for beam, count in zip(*np.unique(points.serving_beams[lost], return_counts=True), strict=True):
            self.linked_parts[int(beam)] = 1 - Fraction(int(count), int(counts[beam]))
            self._report_no_link(points.picked(points.serving_beams == beam), int(beam))
        return points.picked(~lost)

    def _footprint(self, beam: int) -> Floats:
        places = self.link.antenna.spread(beam)
        return places if len(places) else self.link.centres[[beam]]

    def _in_their_own_cells(self, points: Terminals) -> Terminals:
        """Where footprints overlap, a terminal would take the stronger beam. One that is nowhere that keeps all."""
        antenna, powers = self.link.antenna, self.link.powers
        strongest = antenna.strongest(points.places, powers)[0]
        best = antenna.own_gains(points.places, strongest) * powers[strongest] * points.paths
        own = points.signals >= best * _TIE
        has_a_cell = np.bincount(points.serving_beams[own], minlength=len(powers)) > 0
        return points.picked(own | ~has_a_cell[points.serving_beams])

    def _report_no_link(self, points: Terminals, beam: int) -> None:
        given = self.spec.beams[beam]
        span = given.settings.get("demand", given).span or given.span
        if self.linked_parts[beam]:
            message = (
                f"{percent(float(1 - self.linked_parts[beam]))} of the footprint of {show_beam(given.name)} has no "
                "link, so that part of its demand is unreachable"
            )
            worst = int(points.signals.argmin())
            longitude, latitude = points.places[worst]
            place = Position(longitude, latitude, globe=True).show()
            self.faults.report(warning("no-link", message, span, f"at {place}, {self._shortfall(points, worst)}"))
        else:
            message = f"{show_beam(given.name)} has demand, but no link even when it is lit alone"
            hint = f"at its best point, {self._shortfall(points, int(points.signals.argmax()))}"
            self.faults.error("no-link", message, span, hint)
            self.faults.damaged.add("link")
