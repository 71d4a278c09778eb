"""Planning under stricter rules than the spec's.

The methods know one shortest entry, and charge every entry a switch. A spec may allow more: channels that switch by
themselves, or shorter dwells for some beams. A plan that keeps the stricter rules keeps the spec's too, and gives no
less under them. But what a method proves holds only for the stricter rules.
"""

from dataclasses import replace
from fractions import Fraction

from bhl.bounds.feasibility import impossibilities
from bhl.bounds.slots import efficiency_by_prices
from bhl.model.diagnostics import BhlError, note
from bhl.model.mission import Cycle, Mission, cached_for_planning
from bhl.planners.construction.filling import filled
from bhl.planners.construction.long_runs import with_long_runs
from bhl.planners.drafts import numbered
from bhl.planners.task import Outcome, Planner, Task


def needs_stricter_rules(mission: Mission) -> bool:
    """False if the spec's own rules come to the same as the methods'."""
    cycle = mission.cycle
    if not cycle:
        return False
    stricter = _with_one_shortest_dwell(cycle, mission)
    # If a dwell costs nothing and may be of any length, it does not matter which channels switch together.
    dwells_matter = bool(cycle.switching or stricter.min_weight > 1 or (mission.link and mission.waveform))
    return stricter.min_weight != cycle.min_weight or (mission.independent and dwells_matter)


def needs_long_runs(mission: Mission) -> bool:
    """Whether a beam gains by staying lit from one entry to the next."""
    return mission.independent and needs_stricter_rules(mission)


@cached_for_planning
def with_stricter_rules(mission: Mission) -> Mission:
    assert mission.cycle
    return replace(mission, cycle=_with_one_shortest_dwell(mission.cycle, mission), hopping="together")


def _with_one_shortest_dwell(cycle: Cycle, mission: Mission) -> Cycle:
    """It is long enough for the slowest receiver."""
    levels = set(map(mission.protection_of, mission.active))
    bursts = [seconds for level, seconds in cycle.bursts if level in levels]
    return replace(cycle, min_dwell=max([cycle.min_dwell, *bursts]))


def under_stricter_rules(planner: Planner, task: Task) -> Outcome:
    mission = task.mission
    stricter = replace(task, mission=with_stricter_rules(mission))
    if proofs := impossibilities(stricter.mission):
        raise _not_proved(BhlError(proofs), task)
    # Plans that may be good only by the spec's own rules. They are there to fall back on.
    rivals = []
    if task.for_the_worst_beam:
        rivals.append(filled(task.for_the_worst_beam.draft, mission))
        reached = stricter.score(task.for_the_worst_beam.draft).metrics.demand_met or 0
        stricter = stricter.with_terms(floor=min(task.objective.floor, Fraction(reached)))
    if task.given_plan:
        rivals.append(numbered(task.given_plan, mission))
    try:
        found = planner(stricter)
    except BhlError as error:
        raise _not_proved(error, task) from None

    has_long_runs = needs_long_runs(mission)
    draft = with_long_runs(found.draft, task) if has_long_runs else found.draft
    remarks = [remark for remark in found.diagnostics if remark.code not in ("not-proved", "fairness-cost")]
    if task.method == "exact":
        remarks.append(note("not-proved", f"exact proves nothing about plans {_beyond(mission)}"))
    # Prices speak of which beams can be lit together, and hold under any rules for time.
    bound = efficiency_by_prices(mission, found.prices) if task.objective.kind.is_efficiency else None
    best = task.best([draft, *rivals]).draft
    return Outcome(best, found.engine, bound, tuple(remarks), prices=found.prices, has_long_runs=has_long_runs)


def _beyond(mission: Mission) -> str:
    if mission.independent:
        return "in which the channels switch at different times"
    return "with dwells that are too short for some receivers to acquire"


def _not_proved(error: BhlError, task: Task) -> BhlError:
    """The error, without its claim to be a proof."""
    found = []
    for one in error.diagnostics:
        if cause := one.impossible_because:
            message = f"{task.method} found no plan, since it makes none {_beyond(task.mission)}; without that, {cause}"
            one = replace(one, message=message, impossible_because="")
        found.append(one)
    return type(error)(found)
