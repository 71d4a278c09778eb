"""Small named checks for specs that are legal but probably not what was meant."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from bhl.bounds.entries import fewest_with_revisits
from bhl.bounds.feasibility import impossibilities
from bhl.bounds.load import load_bound
from bhl.model.diagnostics import Diagnostic, Source, Span, counted, quoted, suggestion, warning
from bhl.model.given import Settings, UvGrid
from bhl.model.mission import Mission
from bhl.model.objectives import OBJECTIVES
from bhl.model.periods import across_periods
from bhl.model.quantities import show

# A lint yields the message, the place and the hint of each finding.
Finding = tuple[str, Span | None, str]
Lint = Callable[[Mission], Iterable[Finding]]

Check = Callable[[Mission], list[Diagnostic]]
LINTS: dict[str, Lint] = {}
# Warnings that arise while a spec is read, or a plan is written. Comments silence them as they do the lints.
READING_WARNINGS = (
    "repeated-adjacency",
    "users-outside",
    "no-link",
    "unknown-modulation",
    "assumed-range",
    "scaled-gains",
    "guessed-encoding",
    "guessed-number",
    "guessed-unit",
    "guessed-layout",
    "unused-column",
    "unused-row",
    "unused-sheet",
    "unused-variable",
    "asymmetric-matrix",
    "format-not-for-hopping",
    "fractional-cycle",
    "not-for-sns3",
    "huge-output",
    "stale-elements",
    "decayed",
    "coverage-gap",
    "in-sight",
    "no-serving",
)
# The other lints look at each beam's highest demand in a day, so that a quiet hour does not set them off.
_OF_EACH_PERIOD = ("overloaded", "tiny-demand", "switching-overhead")
# In degrees. Below this, the ITU's models of the atmosphere no longer hold, and few terminals may point.
_LOW_ELEVATION = 5
_DIRECTIVE = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^"#])*#.*?\bbhl:\s*ignore(-file)?\b[ (\[]*([-\w, ]*)')


def _lint(code: str) -> Callable[[Lint], Lint]:
    return lambda check: LINTS.setdefault(code, check)


def lint(
    mission: Mission, most_steps: int | None = None, progress: Callable[[str], None] = lambda doing: None
) -> list[Diagnostic]:
    """It takes some milliseconds for each step of a window, of which it looks at the first `most_steps`."""
    proofs, *of_periods = _in_each_period(mission, [impossibilities, *map(_check, _OF_EACH_PERIOD)])
    by_code = dict(zip(_OF_EACH_PERIOD, of_periods, strict=True))
    found = [*mission.origins.warnings, *mission.origins.repeats]
    if mission.window:
        from bhl.checks import sight  # Only a mission with a constellation imports it.

        found += sight.findings(mission, most_steps, progress)
    for code in LINTS:
        found += by_code[code] if code in by_code else _check(code)(mission)
    found = [*proofs, *unsilenced(found, mission)]
    return sorted(found, key=lambda one: (one.span.source.name, *one.span[1:3]) if one.span else ("",))


def from_reading(mission: Mission) -> list[Diagnostic]:
    """The warnings and the notes that every command shows once it has read the spec."""
    return unsilenced(mission.origins.warnings, mission)


def before_planning(mission: Mission) -> list[Diagnostic]:
    """The warnings that `compile` shows beside those from reading, since no plan can make up for them."""
    [overloads] = _in_each_period(mission, [_check("overloaded")])
    return unsilenced([*overloads, *_check("unreachable-rate")(mission)], mission)


def _check(code: str) -> Check:
    def check(mission: Mission) -> list[Diagnostic]:
        return [warning(code, *finding) for finding in LINTS[code](mission)] if mission.active else []

    return check


def _in_each_period(mission: Mission, checks: Sequence[Check]) -> list[list[Diagnostic]]:
    """What each check finds. The period with the highest load comes first, so that a finding tells of the worst."""
    if mission.window:
        # These checks are about load, which depends on the satellites that a plan gives the cells.
        return [[] for _ in checks]
    if not mission.periods:
        return [check(mission) if mission.active else [] for check in checks]
    loads, found = {}, {}
    for period, own in mission.periods.items():
        if own.active:
            loads[period], found[period] = load_bound(own).load, [check(own) for check in checks]
    periods = sorted(loads, key=lambda period: -loads[period])
    return [across_periods({period: found[period][number] for period in periods}) for number in range(len(checks))]


def unsilenced(diagnostics: Iterable[Diagnostic], mission: Mission) -> list[Diagnostic]:
    """The warnings that no comment silences: `# bhl: ignore CODE` on or above the line, or `ignore-file`."""
    start = mission.origins.of()
    silenced = {(line, code) for line, code, _ in _directives(start.source)} if start else set()

    def heard(found: Diagnostic) -> bool:
        own = found.span and start and found.span.source is start.source
        lines = (0, found.span.line) if found.span and own else (0,)
        return not any((line, code) in silenced for line in lines for code in (found.code, ""))

    return list(filter(heard, diagnostics))


def _directives(source: Source) -> Iterator[tuple[int, str, Span]]:
    """The line that each silenced code applies to, or 0 for all lines. No code means every code."""
    for number, text in enumerate(source.lines if "bhl:" in source.text else (), 1):
        if "bhl:" in text and (match := _DIRECTIVE.match(text)):
            if match[1]:
                line = 0
            elif text.lstrip().startswith("#"):
                line = number + 1
            else:
                line = number
            for code in match[2].split(","):
                yield line, code.strip().partition(" ")[0], Span(source, number, match.start(2) + 1)


@_lint("unknown-lint")
def _unknown_lint(mission: Mission) -> Iterator[Finding]:
    start, known = mission.origins.of(), [*LINTS, *READING_WARNINGS]
    for _, code, span in _directives(start.source) if start else ():
        if code and code not in known:
            yield (f"no warning is called {quoted(code)}", span, suggestion(code, known) or "errors cannot be silenced")


@_lint("dark-beam")
def _dark_beam(mission: Mission) -> Iterator[Finding]:
    if (mission.cycle and mission.cycle.visits_all) or (mission.window and not mission.periods):
        return  # In one step, a cell may have no demand only for want of a satellite.
    by_line: dict[tuple[str, int], list[int]] = {}
    for number, beam in enumerate(mission.beams):
        if not beam.demand:
            span = mission.origins.of_beam(number)
            by_line.setdefault((span.source.name, span.line) if span else ("", 0), []).append(number)
    for beams in by_line.values():
        verbs = ("has", "stays") if len(beams) == 1 else ("have", "stay")
        message = f"{mission.show_beams(beams)} {verbs[0]} no demand and {verbs[1]} dark"
        yield message, mission.origins.of_beam(beams[0]), "give each a demand, or leave it out"


@_lint("idle-limit")
def _idle_limit(mission: Mission) -> Iterator[Finding]:
    origins, active, cycle = mission.origins, set(mission.active), mission.cycle
    hint = "lower it, or leave it out"
    if mission.n_max and mission.n_max >= (most := _most_at_once(mission, mission.active)):
        message = (
            f"n_max = {mission.n_max} can never bind: at most {counted(most, 'beam')} with demand can be lit at once"
        )
        yield message, origins.of("payload.n_max"), hint
    for cluster in (cluster for cluster in mission.clusters if not cluster.is_satellite):
        most = min(sum(beam in active for beam in cluster.beams), mission.n_max or len(active))
        if cluster.n_max >= most:
            message = (
                f"n_max = {cluster.n_max} of cluster {quoted(cluster.name)} can never bind: at most "
                f"{most} of its beams can be lit at once"
            )
            yield message, origins.of(f"cluster.{cluster.name}"), hint
    if cycle and mission.max_patterns and mission.max_patterns >= (most := cycle.slots // mission.shortest_entry):
        message = f"max_patterns = {mission.max_patterns} can never bind: the cycle holds {counted(most, 'entry')}"
        yield message, origins.of("payload.max_patterns"), hint
    if cycle and cycle.max_dark is not None and cycle.max_dark >= cycle.slots - cycle.min_weight:
        message = (
            f"max_revisit can never bind: no lit beam is dark for over {cycle.show(cycle.slots - cycle.min_weight)}"
        )
        yield message, origins.of("cycle.max_revisit"), hint


def _most_at_once(mission: Mission, beams: list[int]) -> int:
    """A count that no pattern exceeds: one beam from each clique of a cover, or a cluster's own limit."""
    left, total = set(beams), 0
    for cluster in mission.clusters:
        if len(members := left.intersection(cluster.beams)) > cluster.n_max:
            left -= members
            total += cluster.n_max
    for beam in beams:
        if beam not in left:
            continue
        total += 1
        left.remove(beam)
        candidates = left.intersection(mission.adjacency.neighbours[beam])
        while candidates:
            member = min(candidates)
            left.remove(member)
            candidates = candidates.intersection(mission.adjacency.neighbours[member])
    return total


@_lint("tiny-demand")
def _tiny_demand(mission: Mission) -> Iterator[Finding]:
    cycle = mission.cycle
    if not cycle or mission.shared or OBJECTIVES[mission.objective].has_fairness:
        return
    fair = mission.needs * (cycle.slots / load_bound(mission).load)
    least = float(cycle.min_weight - cycle.switching_slots)
    tiny = sorted((beam for beam in mission.active if fair[beam] * 2 <= least), key=fair.__getitem__)
    if tiny:
        times = least / fair[tiny[0]]
        message = (
            f"the shortest entry, {cycle.show(cycle.min_weight)}, oversupplies {mission.show_beams(tiny)}: "
            f"{mission.show_beams(tiny[:1])} gets {times:,.1f} times its fair share"
        )
        hint = (
            f"a cycle of {math.ceil(cycle.slots * times):,} slots would resolve it; or merge such beams' "
            "users into others"
        )
        yield message, mission.origins.of_beam(tiny[0], "demand"), hint


@_lint("switching-overhead")
def _switching_overhead(mission: Mission) -> Iterator[Finding]:
    cycle = mission.cycle
    if not cycle or not cycle.slot or not cycle.switching or mission.independent:
        return
    entries = fewest_with_revisits(mission)
    lost = entries * cycle.switching_slots / cycle.slots
    if lost > Fraction(1, 20):
        message = (
            f"switching takes at least {float(lost):.1%} of the cycle, with the fewest possible entries ({entries})"
        )
        most = show(cycle.slots * cycle.slot / 20 / entries, "time", 3)
        hint = f"for 5%, switch in {most}, or lengthen the cycle to {show(20 * entries * cycle.switching, 'time')}"
        yield message, mission.origins.of("cycle.switching"), hint


@_lint("overloaded")
def _overloaded(mission: Mission) -> Iterator[Finding]:
    if not mission.has_rates:
        return
    limit = load_bound(mission)
    if limit.load > 1 + 1e-12:
        message = (
            f"demand is {limit.load:.3g} times what the payload can carry: no plan gives every beam "
            f"over {1 / limit.load:.1%} of its demand"
        )
        if mission.link:
            message += ", even with no interference"
        more = f"{max(limit.load - 1, 0.001):.1%}"
        hint = f"the limit is {limit.describe(mission)}; raise the rate by {more}, or cut their demand"
        yield (
            message,
            mission.origins.settings.get("link" if mission.link else "payload.rate")
            or mission.origins.of_beam(limit.beams[0], "rate"),
            hint,
        )


@_lint("unreachable-rate")
def _unreachable_rate(mission: Mission) -> Iterator[Finding]:
    if not mission.waveform or not mission.in_rates or mission.link:
        return
    from bhl.link.framing import modcods_under  # A spec with no waveform need not import the link's package.

    # The shortest header leaves the most.
    modcods = modcods_under(mission.waveform.format, "high_efficiency", "s2x")
    best = max(modcods, key=lambda modcod: modcod.efficiency)
    # Every symbol is counted, so the rate is out of reach whatever the framing takes.
    most = best.efficiency * float(mission.waveform.symbol_rate) / 1e6
    if beams := [beam for beam in mission.active if mission.rates[beam] > most]:
        fastest = max(beams, key=mission.rates.__getitem__)
        message = (
            f"no MODCOD reaches {mission.show_amount(mission.rates[fastest])} at "
            f"{show(mission.waveform.symbol_rate, 'symbol rate')}: the fastest, {best.name}, gives at most "
            f"{mission.show_amount(most, 4)}"
        )
        span = mission.origins.beams.get((fastest, "rate")) or mission.origins.of("payload.rate")
        yield message, span, "lower the rate, or raise symbol_rate"


@_lint("committed-over-demand")
def _committed_over_demand(mission: Mission) -> Iterator[Finding]:
    for number, beam in enumerate(mission.beams):
        if beam.committed > beam.demand:
            message = (
                f"{mission.show_beams([number])} is committed {mission.show_amount(beam.committed)} "
                f"but asks for only {mission.show_amount(beam.demand)}"
            )
            yield message, mission.origins.of_beam(number, "committed"), "raise its demand, or commit less"


@_lint("loose-limit")
def _loose_limit(mission: Mission) -> Iterator[Finding]:
    if (error := mission.goal.allowed_error) >= 1:
        message = f"max_error = {error:g} allows a capacity error of {error:.0%}"
        yield message, mission.origins.of("goal.max_error"), f"for {error:g} per cent, write {error:g}%"


@_lint("unused-setting")
def _unused_setting(mission: Mission) -> Iterator[Finding]:
    origins = mission.origins
    link, antenna = (mission.given.settings(kind) if mission.given else Settings() for kind in ("link", "antenna"))
    if mission.hopping == "independent" and not mission.cycle:
        yield "hopping has no effect without a cycle", origins.of("payload.hopping"), "add a cycle, or leave it out"
    if not mission.waveform and (beams := [at for at, beam in enumerate(mission.beams) if beam.protection]):
        yield "protection has no effect without a waveform", origins.of_beam(beams[0], "protection"), "add a waveform"
    for statement in ("window", "terminal"):
        # With all fades, the terminal's dish bears on scintillation.
        is_used = statement == "terminal" and link.value("atmosphere") == "total"
        if statement in origins.settings and not mission.window and not is_used:
            yield (
                f"{statement} has no effect without a constellation",
                origins.of(statement),
                "add one, or leave it out",
            )
    if "rolloff" in link and "bandwidth" not in link:
        yield (
            "rolloff has no effect without a bandwidth",
            origins.of("link.rolloff"),
            "give one in place of symbol_rate",
        )
    if "efficiency" in antenna and "rf_power" not in link:
        yield "efficiency has no effect without rf_power", origins.of("antenna.efficiency"), "leave it out"
    grids = mission.given.gains.grids if mission.given and mission.given.gains else None
    if "boresight" in antenna and not any(isinstance(grid, UvGrid) for grid in grids or ()):
        yield "boresight has no effect without GRASP grids", origins.of("antenna.boresight"), "leave it out"
    if "scan_loss" in antenna and antenna.value("array") != "planar":
        yield "scan_loss has no effect without a planar array", origins.of("antenna.scan_loss"), "add array = planar"
    if mission.link:
        for key in ("pattern", "array") if mission.given and mission.given.gains else ():
            if span := origins.settings.get(f"antenna.{key}"):
                yield f"{key} has no effect, since the gains come from a file", span, "leave it out"
        return
    for key in ("eirp", "fade"):
        if span := next((span for (_, name), span in origins.beams.items() if name == key), None):
            yield f"{key} has no effect without a link", span, "give the spec a link, or leave it out"
    if "antenna" in origins.settings and not len(mission.adjacency.pairs):
        yield "antenna has no effect without a link", origins.of("antenna"), "give the spec a link, or leave it out"


@_lint("missing-colour")
def _missing_colour(mission: Mission) -> Iterator[Finding]:
    plain = [number for number, beam in enumerate(mission.beams) if beam.colour is None]
    if 0 < len(plain) < len(mission.beams):
        message = f"there is no colour for {mission.show_beams(plain)}, and such beams interfere only with one another"
        yield message, mission.origins.of_beam(plain[0]), "give every beam a colour, or none"


@_lint("low-elevation")
def _low_elevation(mission: Mission) -> Iterator[Finding]:
    places = [beam.at[:2] for beam in mission.beams if beam.at]
    if not mission.link or len(places) < len(mission.beams):
        return
    from bhl.link.reception import Link  # Only a mission with a link imports it.

    satellite = Link.of(mission).satellite
    if not satellite:
        return
    elevations = satellite.sees(np.array(places)).elevations
    if low := sorted(
        (beam for beam in mission.active if elevations[beam] < _LOW_ELEVATION), key=elevations.__getitem__
    ):
        message = f"the satellite is under {_LOW_ELEVATION}° high for {mission.show_beams(low)}"
        message += f", and down to {elevations[low[0]]:.1f}°"
        yield (
            message,
            mission.origins.of_beam(low[0], "at"),
            "the air and the terrain take more there than losses allows for",
        )
