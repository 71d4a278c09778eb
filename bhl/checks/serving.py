"""The rules that only a constellation has: which satellite may serve a cell, and when a cell may stay dark."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bhl.bounds.entries import most_turns
from bhl.bounds.load import bottleneck
from bhl.link.steering import NO_SATELLITE
from bhl.link.step import Step, StepLink
from bhl.model.diagnostics import Diagnostic, Span, quoted, suggestion, warning
from bhl.model.graph import Ints
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.quantities import show
from bhl.model.spelling import option
from bhl.orbits import sight
from bhl.supply.handovers import Handovers
from bhl.supply.lighting import Lighting

# Each suggestion compares a name with every satellite's.
_MOST_SUGGESTIONS = 3


def with_the_rules_of_a_step(found: list[Diagnostic], lighting: Lighting) -> list[Diagnostic]:
    """`found` is by the rules of all missions. Cells that a step has no room for get only a warning."""
    mission = lighting.mission
    dark = np.flatnonzero(mission.must_be_lit & (lighting.time_lit == 0))
    if len(dark) and (_are_too_many(mission) or _fit_nowhere(dark, lighting)):
        found = [one for one in found if one.code != "unserved-beam"]
        verb = "stays" if len(dark) == 1 else "stay"
        cause, span, hint = _why_there_is_no_room(mission)
        message = f"{cause} to light every cell, so {mission.show_beams(dark.tolist())} {verb} dark"
        found.append(warning("dark-cell", message, span, hint))
    return [*serving_faults(lighting), *found]


def _why_there_is_no_room(mission: Mission) -> tuple[str, Span | None, str]:
    """The rule that limits the turns, with its place and a hint."""
    cycle, turns, origins = mission.cycle, most_turns(mission), mission.origins
    assert cycle
    if turns == cycle.slots // cycle.min_weight:
        span = origins.of("cycle.slots", "cycle.duration")
        return "the cycle has too few slots", span, "give it more slots, or raise n_max"
    key = "payload.max_patterns" if turns == mission.max_patterns else "cycle.max_revisit"
    return f"{key.partition('.')[2]} leaves too few turns", origins.of(key), "raise it, or n_max"


def _are_too_many(mission: Mission) -> bool:
    """Whether counting shows that the cells cannot all be lit."""
    return bottleneck(mission, mission.must_be_lit.astype(np.float64)).load > most_turns(mission)


def _fit_nowhere(dark: Ints, lighting: Lighting) -> bool:
    """Whether the plan can have no further entry, and none of its entries can take one of these cells."""
    mission, plan, cycle = lighting.mission, lighting.plan, lighting.mission.cycle
    assert cycle
    spare_slots = plan.length - plan.patterns * cycle.min_weight
    if plan.patterns < most_turns(mission) and spare_slots >= cycle.min_weight:
        return False
    entries = np.flatnonzero(lighting.sizes).tolist()
    return not any(_fits(cell, entry, lighting) for cell in dark.tolist() for entry in entries)


def _fits(cell: int, entry: int, lighting: Lighting) -> bool:
    """Beside the cells that are lit in no other entry."""
    mission, link = lighting.mission, StepLink.of(lighting.mission)
    cells = lighting.pattern(entry)[0]
    pattern = np.append(cells[np.diff(lighting.visits.starts)[cells] == 1], cell)
    clusters = [cluster for cluster in mission.clusters if cell in cluster.beams]
    if any(np.isin(pattern, cluster.beams).sum() > cluster.n_max for cluster in clusters):
        return False
    if np.isin(pattern, list(mission.adjacency.neighbours[cell])).any():
        return False
    return not link.in_outage(link.receptions([pattern])[0].sinrs, pattern).any()


def serving_faults(lighting: Lighting) -> Iterator[Diagnostic]:
    mission, plan, link = lighting.mission, lighting.plan, StepLink.of(lighting.mission)
    step, names = link.step, plan.serving or {}
    is_named = link.serving != NO_SATELLITE
    # The planner's drafts, and most other plans, have nothing wrong with their names.
    if names != link.serving_by_name:
        yield from _bad_names(plan, mission, link)
        is_named[[cell for name in names if (cell := mission.names.find(name)) is not None]] = True

    is_lit = lighting.time_lit > 0
    if lacking := np.flatnonzero((step.needs_a_satellite | is_lit) & ~is_named).tolist():
        verb = "has" if len(lacking) == 1 else "have"
        message = f"{mission.show_beams(lacking)} {verb} no satellite"
        if plan.serving is None:
            hint = f"the plan names none; give it the key serving, or pass a table with {option('serving')}"
        elif is_lit[lacking[0]]:
            hint = "a cell that is lit needs one"
        else:
            hint = "a cell with demand has one whenever some satellite can serve it"
        yield Diagnostic("no-satellite", message, _place(plan, ""), hint)


def _bad_names(plan: Plan, mission: Mission, link: StepLink) -> Iterator[Diagnostic]:
    """One error for each satellite, about all of its cells."""
    step, fleet = link.step, link.step.sky.fleet
    refused: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for name, satellite in (plan.serving or {}).items():
        cell = mission.names.find(name)
        if cell is None:
            yield mission.names.unknown(name, _place(plan, name))
        elif link.serving[cell] == NO_SATELLITE:
            refused[satellite].append((cell, name))
    for number, (satellite, cells) in enumerate(refused.items()):
        first, span = cells[0][0], _place(plan, cells[0][1])
        if satellite not in fleet.numbers:
            hint = suggestion(satellite, fleet.names) if number < _MOST_SUGGESTIONS else ""
            yield Diagnostic("unknown-satellite", f"no satellite is called {quoted(satellite)}", span, hint)
            continue
        cause, key = _why_it_cannot_serve(step, first, fleet.numbers[satellite])
        message = f"satellite {quoted(satellite)} cannot serve {mission.show_beams(cell for cell, _ in cells)}"
        hint = f"for {mission.show_beams([first])}, {cause}"
        yield Diagnostic("out-of-sight", message, span, hint, rule=mission.origins.of(key, "constellation"))


def _why_it_cannot_serve(step: Step, cell: int, satellite: int) -> tuple[str, str]:
    """And the key of the spec that says so."""
    sky, mask = step.sky, step.sky.mask
    ground = sky.steering.cells.picked(np.full(3, cell))
    seen = sight.rays(*ground, np.array([positions[satellite] for positions in sky.instants(step.number)]))
    instants = ("start", "middle", "end")
    if np.isnan(seen.ranges).any():
        return "its elements give it no orbit at that time", "constellation"
    if (lowest := seen.elevations.min()) < mask.min_elevation:
        when = instants[seen.elevations.argmin()]
        cause = f"its elevation is {lowest:.2f}° at the step's {when}, and min_elevation is {mask.min_elevation:g}°"
        return cause, "terminal.min_elevation"
    angles = sight.angles_to_the_arc(ground, seen.directions)
    if angles.min() < mask.gso_angle:
        where = f"{angles.min():.2f}° from the geostationary arc at the step's {instants[angles.argmin()]}"
        return f"it is {where}, and gso_angle is {mask.gso_angle:g}°", "terminal.gso_angle"
    return "it is in sight, but gives no link at the centre even when lit alone", "link"


def holds_too_short(handovers: Handovers, plan: Plan, step: Step, serving: Ints) -> list[Diagnostic]:
    """For the step after those that `handovers` has followed."""
    early = np.flatnonzero(handovers.of(serving) & handovers.held(step)).tolist()
    if not early:
        return []
    mission, window, first = step.whole, step.sky.window, early[0]
    held = show(int(step.number - handovers.latest[first]) * window.step, "time")
    verb = "is" if len(early) == 1 else "are"
    message = f"{mission.show_beams(early)} {verb} handed over again within min_hold, {show(window.min_hold, 'time')}"
    satellite = step.sky.fleet.names[handovers.previous[first]]
    hint = f"{mission.show_beams([first])} has had {quoted(satellite)} for {held}, and that can still serve it"
    span = _place(plan, mission.beams[first].name)
    return [Diagnostic("hold-too-short", message, span, hint, rule=mission.origins.of("terminal.min_hold"))]


def _place(plan: Plan, cell: str) -> Span | None:
    return plan.serving_locator(cell) if plan.serving_locator else plan.place(0)
