"""Planning under stricter rules than the spec's.

The methods know one shortest entry, and charge every entry a switch. A spec may allow more: channels that switch by
themselves, or shorter dwells for some beams. A plan that keeps the stricter rules keeps the spec's too, and gives no
less under them. But what a method proves holds only for the stricter rules.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from bhl.bounds.feasibility import impossibilities
from bhl.bounds.slots import best_efficiency_at
from bhl.model.diagnostics import BhlError, note
from bhl.model.mission import Mission, cached_for_planning
from bhl.planners.drafts import numbered
from bhl.planners.runs import with_long_runs
from bhl.planners.served import filled
from bhl.planners.task import Outcome, Task

Planner = Callable[[Task], Outcome]


@cached_for_planning
def as_planned(mission: Mission) -> Mission:
    """The mission itself, if the stricter rules are its own."""
    cycle = mission.cycle
    if not cycle:
        return mission
    levels = set(map(mission.protection_of, mission.active))
    longest = max([cycle.min_dwell, *(seconds for level, seconds in cycle.bursts if level in levels)])
    stricter = replace(cycle, min_dwell=longest)
    dwells_matter = cycle.switching or stricter.min_weight > 1 or (mission.link and mission.waveform)
    if stricter.min_weight == cycle.min_weight and not (mission.independent and dwells_matter):
        return mission
    return replace(mission, cycle=stricter, hopping="together")


def under_stricter_rules(plan: Planner, task: Task) -> Outcome:
    planned = as_planned(task.mission)
    if planned is task.mission:
        return plan(task)
    if impossible := impossibilities(planned):
        raise _not_proved(BhlError(impossible), task)
    stricter, rivals = replace(task, mission=planned), []
    if task.first_stage:
        # The first stage's plan may keep the floor only by the spec's rules. It is there to fall back on.
        rivals.append(filled(task.first_stage.draft, task.mission))
        reached = stricter.judge(task.first_stage.draft).metrics.demand_met or 0
        stricter = replace(stricter, floor=min(task.floor, Fraction(reached)))
    if task.start:
        rivals.append(numbered(task.start, task.mission))
    try:
        found = plan(stricter)
    except BhlError as error:
        raise _not_proved(error, task) from None
    draft = with_long_runs(found.draft, task) if task.mission.independent else found.draft
    draft = task.best([draft, *rivals]).draft
    remarks = [remark for remark in found.diagnostics if remark.code not in ("not-proved", "fairness-cost")]
    if task.method == "exact":
        remarks.append(note("not-proved", f"exact proves nothing about plans {_beyond(task.mission)}"))
    # Prices speak of which beams can be lit together, and hold under any rules for time.
    bound = best_efficiency_at(task.mission, found.prices) if task.objective == "throughput" else None
    return Outcome(draft, bound, tuple(remarks), prices=found.prices)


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
