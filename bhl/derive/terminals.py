"""The terminals of a link: users with the beams that serve them, and points for the demand that has no users.

Only those that have a link when their beam is lit alone become terminals. The others' demand is unreachable.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.derive.coverage import CoveredUsers
from bhl.derive.modcods import why_no_lower
from bhl.derive.reach import OUTSIDE, Account
from bhl.derive.system import System
from bhl.derive.users import (
    Demands,
    are_mostly_covered,
    named_beams,
    other_beams_warning,
    outside_warning,
    rounded_amounts,
    some_users,
    sums_by_beam,
)
from bhl.link import kept_interference
from bhl.link.reception import Link
from bhl.link.terminals import Terminals
from bhl.model.diagnostics import failure, warning
from bhl.model.faults import Faults
from bhl.model.given import Spec, UserTable
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.levels import decibels
from bhl.model.mission import show_beam
from bhl.model.position import Position
from bhl.model.quantities import figure, percent


class TerminalBuilder:
    """Puts one period's demand on a system that has a link."""

    def __init__(self, spec: Spec, system: System, faults: Faults) -> None:
        assert system.coverage
        self.spec, self.system, self.coverage, self.faults = spec, system, system.coverage, faults
        self.link = system.coverage.link
        self.account = Account(spec)
        # For each beam, the demand of its users that have no link.
        self.without_a_link = np.zeros(len(spec.beams))
        self.linked_parts: dict[int, Fraction] = {}
        self.sites: list[Terminals] = []

    def build(self) -> tuple[Link, Demands]:
        account, is_restated = self.account, self.account.is_restated
        can_do_without_places = not self.coverage.patterns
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
        return self._link_with(in_order), Demands(from_users, account.reach(), linked_parts=self.linked_parts)

    def _link_with(self, terminals: Terminals) -> Link:
        """The periods of a day share all sites, if their interference fits in memory. Else a link has its own."""
        most_sites, count = kept_interference.MOST_CELLS // len(self.spec.beams), len(terminals.places)
        if self.spec.period is not None and self._count_sites() <= most_sites:
            return replace(self.link, terminals=terminals, sites=tuple(self.sites))
        terminals = terminals._replace(site_numbers=np.arange(count))
        return replace(self.link, terminals=terminals, sites=(terminals,) if count <= most_sites else None)

    def _count_sites(self) -> int:
        return sum(len(part.places) for part in self.sites)

    def _as_sites(self, places: Terminals) -> Terminals:
        """Adds them to the link's sites, and gives them with their numbers."""
        numbers = self._count_sites() + np.arange(len(places.places))
        self.sites.append(places)
        return places._replace(site_numbers=numbers)

    def _by_beam(self, terminals: Terminals) -> Floats:
        return sums_by_beam(terminals.serving_beams, terminals.demands, len(self.spec.beams))

    def _without_places(self, table: UserTable) -> Floats:
        """Each beam's demand from a table that names its users' beams."""
        if table.gt is not None:
            raise failure("missing-position", "beside a link, users with a gt of their own need positions", table.span)
        serving_beams = named_beams(table, self.spec)
        assert serving_beams is not None
        self.account.add_users(table, serving_beams)
        return sums_by_beam(serving_beams, table.demands, len(self.spec.beams))

    def _users(self, table: UserTable) -> Terminals:
        """Those with demand and a link. The others that have demand are reported."""
        users = self.system.known_users.result_for(table, self.coverage.of_users)
        self._report_outside(table, users)
        serving_beams = np.where(table.demands > 0, users.serving_beams, OUTSIDE)
        self.account.add_users(table, serving_beams)
        self.faults.report(*other_beams_warning(table, self.spec, serving_beams))

        linked, unlinked, has_link = users.covered
        rows = np.flatnonzero(users.serving_beams != OUTSIDE)
        self._report_users_without_a_link(table, rows[~has_link], unlinked)
        demands = table.demands[rows[has_link]]
        return self._as_sites(linked)._replace(demands=demands).picked(demands > 0)

    def _report_outside(self, table: UserTable, users: CoveredUsers) -> None:
        has_demand, swapped, covering = table.demands > 0, users.places[:, ::-1], self.coverage.covering
        hidden = np.flatnonzero(has_demand & users.is_below_the_horizon)
        if len(hidden):
            looks_swapped = len(hidden) > has_demand.sum() / 2 and are_mostly_covered(swapped[hidden], covering)
            self.faults.report(*outside_warning(table, hidden, "below the horizon", looks_swapped))
        in_sight = np.flatnonzero(has_demand & ~users.is_below_the_horizon)
        outside = in_sight[users.serving_beams[in_sight] == OUTSIDE]
        if len(outside):
            where, detail = self.coverage.beyond_its_edge, self.coverage.how_far_out(users.places[outside[0]])
            looks_swapped = len(outside) > len(in_sight) / 2 and are_mostly_covered(swapped[in_sight], covering)
            self.faults.report(*outside_warning(table, outside, where, looks_swapped, detail))

    def _report_users_without_a_link(self, table: UserTable, rows: Ints, unlinked: Terminals) -> None:
        """`rows` has the row of each of the `unlinked`."""
        has_demand = table.demands[rows] > 0
        if not has_demand.any():
            return
        lost = unlinked._replace(demands=table.demands[rows]).picked(has_demand)
        rows = rows[has_demand]
        self.without_a_link += self._by_beam(lost)
        verb = "has" if len(rows) == 1 and not table.of_a_raster else "have"
        message = f"{some_users(table, rows)}, {verb} no link even when the beam is lit alone"
        hint = f"the first is at {table.show_place(int(rows[0]))}; {self._shortfall(lost, 0)}"
        self.faults.report(warning("no-link", message, table.span, hint))

    def _shortfall(self, terminals: Terminals, one: int) -> str:
        beam, signal = int(terminals.serving_beams[one]), terminals.signals[one]
        text = (
            f"{show_beam(self.spec.beams[beam].name)} gives a C/N of {decibels(signal):.1f} dB there, and a link "
            f"takes {self.link.least_sinr(beam):.1f} dB"
        )
        reason = why_no_lower(self.spec, self.system.waveform, beam, signal)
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
        linked, unlinked, _ = self.coverage.points_of(beams)
        lost = np.bincount(unlinked.serving_beams, minlength=len(demands))
        counts = np.bincount(linked.serving_beams, minlength=len(demands)) + lost
        for beam in np.flatnonzero(lost).tolist():
            self.linked_parts[beam] = 1 - Fraction(int(lost[beam]), int(counts[beam]))
            self._report_no_link(unlinked.picked(unlinked.serving_beams == beam), beam)
        return self._as_sites(linked)._replace(demands=demands[linked.serving_beams] / counts[linked.serving_beams])

    def _report_no_link(self, points: Terminals, beam: int) -> None:
        """`points` are those of the beam that have none."""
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
