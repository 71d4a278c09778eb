"""A syntax tree to a Mission."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from lark import Token

from bhl.language import footprints
from bhl.language.adjacency import read_adjacency
from bhl.language.roster import Roster
from bhl.language.syntax import Document, unquote
from bhl.language.timing import read_cycle, read_waveform
from bhl.language.users import read_users
from bhl.language.values import Amount, Given, Reader, Settings
from bhl.model.diagnostics import BhlError, Diagnostic, Span, errors_in, listed, quoted
from bhl.model.mission import Beam, Cluster, Mission, Origins

_NOTHING = Amount(Fraction(0), False)


def lower(document: Document, folder: Path, warnings: Sequence[Diagnostic] = ()) -> Mission:
    """Raises BhlError with every fault that can be found. Tables are looked for in `folder`."""
    reader = Reader(document, folder)
    reader.report(*warnings)
    roster = Roster(reader)
    footprints.check_one_surface(roster)
    from_users, users = read_users(roster)
    adjacency = read_adjacency(roster)
    _, payload = reader.merged("payload")
    clusters = _clusters(roster)
    waveform = read_waveform(reader)
    cycle = read_cycle(reader, waveform)
    title = _title(reader)
    in_rates = _check_amounts(roster, payload, [given for _, given in from_users])
    beams = _beams(roster, payload, from_users)
    _check_needs_cycle(roster, payload)
    _check_beams(roster, beams, in_rates)

    diagnostics = sorted(dict.fromkeys(reader.diagnostics), key=lambda found: _order(found, document))
    if errors_in(diagnostics):
        raise BhlError(diagnostics)
    places = {(beam, "name"): span for beam, span in enumerate(roster.declared.values())}
    for beam, settings in enumerate(roster.settings):
        places.update(((beam, key), given.span) for key, given in settings.items())
    origins = Origins(
        reader.places,
        places,
        adjacency.statements,
        adjacency.pairs,
        tuple(adjacency.repeats),
        tuple(diagnostics),
        tuple(reader.tables),
    )
    return Mission(
        beams,
        adjacency.graph,
        title,
        payload.value("n_max"),
        payload.value("max_patterns"),
        payload.value("power", "fixed"),
        clusters,
        cycle,
        waveform,
        in_rates,
        users,
        origins,
    )


def _order(found: Diagnostic, document: Document) -> tuple[bool, str, int, int]:
    source, line, column, _ = found.span or Span(document.source)
    return source is not document.source, source.name, line, column


def _title(reader: Reader) -> str:
    statements = reader.statements("mission")
    for statement in statements[1:]:
        first = reader.span(statements[0])
        reader.error("duplicate-setting", "the mission has two titles", reader.span(statement), "keep one", first)
    token = statements[0].arguments[0] if statements else None
    return unquote(token) if isinstance(token, Token) else ""


def _clusters(roster: Roster) -> tuple[Cluster, ...]:
    reader, clusters = roster.reader, []
    for statement in reader.statements("cluster"):
        settings, span = reader.settings(statement), reader.span(statement.arguments[0])
        members: dict[int, None] = {}
        for node in settings.value("beams") if reader.require(statement, settings, "beams") else ():
            beams = roster.resolve(node)
            if twice := [beam for beam in beams if beam in members]:
                reader.error("duplicate-beam", f"{roster.show(twice[0])} is in this cluster twice", reader.span(node))
            members.update(dict.fromkeys(beams))
        with reader.attempt():
            [name] = reader.names(statement.arguments[0])
            first = reader.places.setdefault(f"cluster.{name}", span)
            if first is not span:
                reader.error("duplicate-cluster", f"two clusters are called {quoted(name)}", span, "rename one", first)
            clusters.append(Cluster(name, tuple(members), settings.value("n_max", 1)))
    return tuple(clusters)


def _check_amounts(roster: Roster, payload: Settings, from_users: list[Given]) -> bool:
    """Whether demands are rates. Every demand, rate and commitment must be of one kind; 0 fits both."""
    owners = [*roster.settings, payload]
    amounts = [settings[key] for key in ("demand", "rate", "committed") for settings in owners if key in settings]
    kinds: dict[bool, list[Given]] = {False: [], True: []}
    for given in amounts + from_users:
        if given.value and given.value.value:
            kinds[given.value.is_rate].append(given)
    if kinds[False] and kinds[True]:
        odd, usual = sorted(kinds.values(), key=len)
        this, others = ("a rate", "bare numbers") if odd is kinds[True] else ("a bare number", "rates")
        message = f"this is {this}, but other demands and rates are {others}"
        hint = 'give all of them a unit such as Mbps, or none; in a table it may stand in the header: "demand (Mbps)"'
        roster.reader.error("mixed-units", message, odd[0].span, hint, usual[0].span)
    return bool(kinds[True])


def _beams(roster: Roster, payload: Settings, from_users: list[tuple[int, Given]]) -> tuple[Beam, ...]:
    demands = [settings.value("demand", _NOTHING).value for settings in roster.settings]
    for beam, given in from_users:
        demands[beam] += given.value.value
    beams = []
    for name, demand, settings in zip(roster.declared, demands, roster.settings, strict=True):
        rate, radius = settings.value("rate", payload.value("rate")), settings.value("radius")
        committed = settings.value("committed", _NOTHING).value
        beams.append(Beam(name, demand, rate and rate.value, committed, settings.value("at"), radius and float(radius)))
    return tuple(beams)


def _check_needs_cycle(roster: Roster, payload: Settings) -> None:
    reader = roster.reader
    if reader.statements("cycle") or "cycle" in reader.damaged:
        return
    spans = {"waveform": reader.places.get("waveform")}
    for key in ("rate", "committed"):
        spans[key] = next((settings[key].span for settings in [payload, *roster.settings] if key in settings), None)
    for what, span in spans.items():
        if span:
            reader.error("needs-cycle", f"{what} needs a cycle", span, "add cycle { slots = 256, slot = 1.5 ms }")


def _check_beams(roster: Roster, beams: tuple[Beam, ...], in_rates: bool) -> None:
    reader, start = roster.reader, roster.reader.places[""]
    if reader.damaged & {"beams", "beam", "demand", "users", "payload"}:
        return
    if not beams:
        reader.error(
            "no-beams", "the spec declares no beams", start, 'start with "beams 1..5" and "demand [3, 1, 4, 1, 5]"'
        )
    elif not any(beam.demand for beam in beams) and not errors_in(reader.diagnostics):
        hint = 'add a line such as "demand [3, 1, 4]", with one value a beam'
        reader.error("no-demand", "no beam has any demand", next(iter(roster.declared.values())), hint)
    for number, beam in enumerate(beams):
        if beam.committed and not beam.demand:
            message = f"{roster.show(number)} has a committed rate but no demand, so it would stay dark"
            reader.error("bad-value", message, roster.settings[number]["committed"].span, "give it a demand")
    unrated = [number for number, beam in enumerate(beams) if beam.demand and not beam.rate]
    if unrated and any(beam.rate or (beam.committed and in_rates) for beam in beams):
        message = f"no rate is given for {listed([roster.show(number) for number in unrated], most=4)}"
        hint = "once one beam has a rate or a committed rate, all need a rate: add payload { rate = ... }"
        reader.error("missing-rate", message, list(roster.declared.values())[unrated[0]], hint)
