"""The link of a mission: its budget, and its terminals with the beams that serve them."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhl.derive.footprints import Footprints, colours_of
from bhl.derive.satellite import antenna_of
from bhl.derive.users import named_beams, rounded_amounts
from bhl.dvb import superframes
from bhl.link.antennas import Coupling
from bhl.link.budget import TERMINAL_TEMPERATURE, Budget
from bhl.link.modcods import Modcods, standard_modcods, without_frame_header
from bhl.link.reception import Link, Terminals
from bhl.model import limits
from bhl.model.diagnostics import counted, failure, note, warning
from bhl.model.faults import Faults
from bhl.model.given import Given, Spec, UserTable
from bhl.model.graph import Floats, Ints
from bhl.model.levels import decibels, ratio
from bhl.model.mission import Waveform, show_beam
from bhl.model.position import Position
from bhl.model.quantities import show, show_amount

# In dB: a user further below every beam's peak than this is outside the coverage, unless the spec says otherwise.
COVERAGE = 5
# A point of a footprint is the beam's own unless another beam is stronger there by more than rounding.
_TIE = 1 - 1e-9


class Linked(NamedTuple):
    link: Link
    # The demand that the users add: each beam's number with an amount, once for each table.
    from_users: list[tuple[int, Given]]


def link_of(spec: Spec, footprints: Footprints, waveform: Waveform | None, faults: Faults) -> Linked:
    settings, span = spec.blocks["link"]
    limits.LINK_BEAMS.enforce(len(spec.beams), span)
    antenna, satellite = antenna_of(spec, footprints, span)
    eirps = np.array([float(beam.settings.value("eirp", settings.value("eirp"))) for beam in spec.beams])
    nobody = Terminals(np.zeros(0, np.int64), np.zeros((0, 2)), *(np.zeros(0) for _ in range(5)))
    link = Link(
        _budget(spec, waveform),
        satellite,
        antenna,
        _modcods(spec, waveform),
        eirps,
        colours_of(spec.beams),
        np.array([float(beam.settings.value("fade", 0)) for beam in spec.beams]),
        np.array([beam.settings.value("at", (np.nan, np.nan))[:2] for beam in footprints.beams], float),
        nobody,
        shared=spec.settings("payload").value("power") == "shared",
        payload_part=superframes.payload_part(waveform) if waveform else 1,
    )
    builder = _TerminalBuilder(spec, link, faults)
    tables, from_users = [nobody], []
    placeless = np.zeros(len(eirps))
    for table in spec.users:
        if table.places is None and not isinstance(antenna, Coupling):
            totals = _without_places(table, spec)
            placeless += totals
        else:
            tables.append(builder.users(table))
            totals = np.bincount(tables[-1].homes, tables[-1].demands, len(eirps)).astype(np.float64)
        from_users += rounded_amounts(totals, table)
    terminals = builder.with_given_demand(_joined(tables), placeless)
    return Linked(replace(link, terminals=terminals.picked(np.argsort(terminals.homes, kind="stable"))), from_users)


def _without_places(table: UserTable, spec: Spec) -> Floats:
    """Each beam's demand. It is spread over the footprint, as demand that comes with no users is."""
    if table.gt is not None:
        raise failure("missing-position", "beside a link, users with a gt of their own need positions", table.span)
    owners = named_beams(table, spec)
    assert owners is not None
    return np.bincount(owners, table.demands, len(spec.beams)).astype(np.float64)


def _budget(spec: Spec, waveform: Waveform | None) -> Budget:
    settings, span = spec.blocks["link"]
    symbol_rate = settings.value("symbol_rate", waveform and waveform.symbol_rate)
    if symbol_rate is None:
        raise failure("missing-key", "link needs symbol_rate, since there is no waveform to give it", span)
    if waveform and symbol_rate != waveform.symbol_rate:
        message = f"the link's symbol_rate is not the waveform's, {show(waveform.symbol_rate, 'symbol rate')}"
        raise failure("conflicting-keys", message, settings["symbol_rate"].span, "leave it out of link")
    availability = settings.value("availability")
    # These are the ranges that Recommendation ITU-R P.618 is stated for.
    if availability is not None and not Fraction(95, 100) <= availability <= Fraction(99_999, 100_000):
        raise failure("bad-value", "availability is from 95% to 99.999%", settings["availability"].span)
    if availability is not None and not 10**9 <= settings.value("frequency") <= 55 * 10**9:
        raise failure("bad-value", "the model of rain holds from 1 to 55 GHz", settings["frequency"].span)
    return Budget(
        frequency=float(settings.value("frequency")),
        gt=float(settings.value("gt")),
        losses=float(settings.value("losses", 0)),
        symbol_rate=float(symbol_rate),
        temperature=float(settings.value("temperature", TERMINAL_TEMPERATURE)),
        min_sinr=float(settings.value("min_sinr", -math.inf)),
        availability=None if availability is None else float(availability),
    )


def _modcods(spec: Spec, waveform: Waveform | None) -> Modcods:
    settings = spec.settings("link")
    rows = settings.value("modcods", "s2x")
    if isinstance(rows, str):
        rows = standard_modcods(rows.lower())
    if waveform and waveform.format in superframes.BUNDLED_FORMATS:
        rows = map(without_frame_header, rows)
    return Modcods.of(rows, float(settings.value("margin", 0)))


def _joined(parts: list[Terminals]) -> Terminals:
    return Terminals(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class _TerminalBuilder:
    """`link` has all but its terminals."""

    def __init__(self, spec: Spec, link: Link, faults: Faults) -> None:
        self.spec, self.link, self.faults = spec, link, faults
        self.span = spec.blocks["link"].span
        if link.has_places:
            return
        if link.budget.availability is not None:
            raise failure("missing-position", "availability needs the satellite's place and every beam's", self.span)
        distance = link.sight(link.centres)[0][0]
        message = f"with no places for the satellite and the beams, the range is taken as {distance:,g} km"
        faults.report(note("assumed-range", message, self.span))

    def users(self, table: UserTable) -> Terminals:
        """Those with demand and a link. The others are reported."""
        if not table.on_globe:
            raise failure("mixed-positions", "with a link, the users are on the globe", table.span, "give lat and lon")
        rows = np.flatnonzero(table.demands > 0)
        places = self.link.centres[named_beams(table, self.spec)] if table.places is None else table.places
        if self.link.satellite and self.link.has_places:
            hidden = self.link.satellite.sees(places[rows]).elevations <= 0
            self._leave_out(table, rows[hidden], "users-outside", "below the horizon")
            rows = rows[~hidden]
        rows, homes = self._serve(table, places, rows)
        found = self.link.terminals_at(
            homes, places[rows], table.demands[rows], None if table.gt is None else table.gt[rows]
        )
        lost = self.link.in_outage(found.signals)
        if lost.any():
            detail = self._shortfall(found.picked(lost), 0)
            self._leave_out(table, rows[lost], "no-link", "with no link even when the beam is lit alone", detail)
        return found.picked(~lost)

    def _serve(self, table: UserTable, places: Floats, rows: Ints) -> tuple[Ints, Ints]:
        """The users within the coverage, and the beam of each."""
        antenna, named = self.link.antenna, named_beams(table, self.spec)
        if isinstance(antenna, Coupling):
            if named is None:
                hint = 'name the column that has each user\'s beam, as in { beam = "Beam" }'
                raise failure(
                    "missing-column", "a matrix of gains cannot tell which beam serves a user", table.span, hint
                )
            return rows, named[rows]
        strongest, gains = antenna.strongest(places[rows], self.link.powers)
        coverage = float(self.spec.settings("antenna").value("coverage", COVERAGE))
        outside = gains < ratio(-coverage)
        if outside.any():
            detail = f"it is {-decibels(gains[outside][0]):.1f} dB below the nearest peak"
            if outside.mean() > 0.5:
                swapped = antenna.strongest(places[rows][:1000, ::-1], self.link.powers)[1]
                if (swapped >= ratio(-coverage)).mean() > 0.5:
                    detail = "are lat and lon swapped? The other way round, most are covered"
            self._leave_out(
                table, rows[outside], "users-outside", f"over {coverage:g} dB below every beam's peak", detail
            )
        return rows[~outside], (strongest if named is None else named[rows])[~outside]

    def _leave_out(self, table: UserTable, rows: Ints, code: str, why: str, detail: str = "") -> None:
        if not len(rows):
            return
        lost = show_amount(math.fsum(table.demands[rows]), table.in_rates)
        message = f"left out: {counted(len(rows), 'user')} of {len(table.demands):,}, with a demand of {lost}, {why}"
        hint = "; ".join(filter(None, [f"the first is at {table.place(int(rows[0]))}", detail]))
        self.faults.report(warning(code, message, table.span, hint))

    def _shortfall(self, terminals: Terminals, one: int) -> str:
        beam = show_beam(self.spec.beams[terminals.homes[one]].name)
        return (
            f"{beam} gives it a C/N of {decibels(terminals.signals[one]):.1f} dB, and a link takes "
            f"{self.link.least_sinr:.1f} dB"
        )

    def with_given_demand(self, users: Terminals, placeless: Floats) -> Terminals:
        """The users, and points for the demand that is given to beams themselves or to users without places."""
        spec = self.spec
        given = np.array([float(beam.settings.value("demand", (0,))[0]) for beam in spec.beams])
        given += placeless * [beam.name not in spec.restated for beam in spec.beams]
        # A demand that was restated is shared among the beam's users as their own was.
        of_users = np.bincount(users.homes, users.demands, len(given))
        restated = np.array([beam.name in spec.restated for beam in spec.beams]) & (of_users > 0)
        factors = np.divide(given, of_users, out=np.ones(len(given)), where=restated)
        users = users._replace(demands=users.demands * factors[users.homes])
        parts = [users.picked(users.demands > 0)]
        if spread := np.flatnonzero((given > 0) & ~restated).tolist():
            parts.append(self._points(spread, given))
        return _joined(parts)

    def _points(self, beams: list[int], demands: Floats) -> Terminals:
        at_centre = self.spec.settings("link").value("terminals") == "centre"
        footprints = [self.link.centres[[beam]] if at_centre else self._footprint(beam) for beam in beams]
        homes = np.repeat(beams, [len(places) for places in footprints])
        points = self.link.terminals_at(homes, np.concatenate(footprints), np.ones(len(homes)), None)
        if not at_centre and not isinstance(self.link.antenna, Coupling):
            points = self._in_their_own_cells(points)
        lost = self.link.in_outage(points.signals)
        counts = np.bincount(points.homes[~lost], minlength=len(demands))
        for beam in np.unique(points.homes[lost]).tolist():
            self._report_no_link(points.picked(points.homes == beam), beam, bool(counts[beam]))
        points = points.picked(~lost)
        return points._replace(demands=demands[points.homes] / counts[points.homes])

    def _footprint(self, beam: int) -> Floats:
        places = self.link.antenna.spread(beam)
        return places if len(places) else self.link.centres[[beam]]

    def _in_their_own_cells(self, points: Terminals) -> Terminals:
        """Where footprints overlap, a terminal would take the stronger beam. One that is nowhere that keeps all."""
        antenna, powers = self.link.antenna, self.link.powers
        strongest = antenna.strongest(points.places, powers)[0]
        best = antenna.own_gains(points.places, strongest) * powers[strongest] * points.paths
        own = points.signals >= best * _TIE
        has_a_cell = np.bincount(points.homes[own], minlength=len(powers)) > 0
        return points.picked(own | ~has_a_cell[points.homes])

    def _report_no_link(self, points: Terminals, beam: int, has_some: bool) -> None:
        given = self.spec.beams[beam]
        span = given.settings.get("demand", given).span or given.span
        if has_some:
            message = (
                f"a part of the footprint of {show_beam(given.name)} has no link, so its demand is spread over the rest"
            )
            worst = int(points.signals.argmin())
            longitude, latitude = points.places[worst]
            place = Position(longitude, latitude, globe=True).show()
            self.faults.report(warning("no-link", message, span, f"at {place}, {self._shortfall(points, worst)}"))
        else:
            message = f"{show_beam(given.name)} has demand, but no link even when it is lit alone"
            hint = f"at its best point, {self._shortfall(points, int(points.signals.argmax()))}"
            self.faults.error("no-link", message, span, hint)
