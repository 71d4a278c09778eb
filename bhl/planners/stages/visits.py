"""`cycle.visit = all`: lighting the beams that have no demand too.

The methods light only beams with demand. So they plan a mission in which the others have a trace of it.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.bounds.load import load_bound
from bhl.model.graph import Ints
from bhl.model.mission import Mission, cached_for_planning
from bhl.planners.task import Outcome, Planner, Task

# As a part of the least demand: the shortest entry is then enough, and no figure that a report shows is moved.
_TRACE = Fraction(1, 10**6)
# The C/N of the terminal that stands for a visited beam under a link. It has no user that could be in outage.
_BEYOND_OUTAGE = 1e12


def with_visits(mission: Mission) -> Mission:
    return _with_traces_of_demand(mission) if len(mission.visited) else mission


@cached_for_planning
def _with_traces_of_demand(mission: Mission) -> Mission:
    visited = mission.visited
    trace = _TRACE * min((mission.beams[beam].demand for beam in mission.active), default=Fraction(1))
    if mission.link:
        mission = _with_terminals_in(visited, mission, float(trace))
    # A beam with no demand need have no rate. Then any will do.
    any_rate = max(beam.rate or 0 for beam in mission.beams) or None
    beams = list(mission.beams)
    for number in visited.tolist():
        beams[number] = replace(beams[number], demand=trace, rate=beams[number].rate or any_rate)
    return replace(mission, beams=tuple(beams))


def _with_terminals_in(beams: Ints, mission: Mission, demand: float) -> Mission:
    from bhl.link.reception import Link  # Only a mission with a link imports it.

    link = Link.of(mission)
    added = link.terminals_at(beams, link.centres[beams], np.full(len(beams), demand), None)
    link = link.with_terminals([link.terminals, added._replace(signals=np.full(len(beams), _BEYOND_OUTAGE))])
    rates = (link.efficiencies_alone * link.mbps_per_bit).tolist()
    cells = tuple(
        replace(beam, rate=beam.rate or Fraction(rate) or None) for beam, rate in zip(mission.beams, rates, strict=True)
    )
    return replace(mission, link=link, beams=cells)


def as_visiting(task: Task) -> Task:
    """The task for a method. That counts the visits in the capacity error, so it may have so much more."""
    mission, cycle = with_visits(task.mission), task.mission.cycle
    assert cycle
    visited = task.mission.visited
    visits = 1 if cycle.max_dark is None else -(-cycle.slots // (cycle.max_dark + cycle.min_weight))
    supply_of_visits = mission.rates[visited].sum() * visits * cycle.min_weight / cycle.slots
    most_supply = mission.demands.sum() / load_bound(mission).load
    # Each part of the supply that goes to visits is also missing from the other beams.
    error = task.objective.max_error + 2 * supply_of_visits / (most_supply + supply_of_visits)
    return replace(task, mission=mission).with_terms(max_error=error)


def visiting_all(planner: Planner, task: Task) -> Outcome:
    found = planner(as_visiting(task))
    # What was proved within a capacity error was proved for another error than the user's.
    is_true_here = task.objective.kind.has_fairness or task.method != "exact"
    terms = found.final_task and replace(found.final_task, mission=task.mission)
    return found._replace(bound=found.bound if is_true_here else None, none_acceptable=False, final_task=terms)
