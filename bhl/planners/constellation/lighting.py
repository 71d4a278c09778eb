"""The cycle of one step, once every cell has its satellite. It is the work of the link's annealer."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.bounds.entries import most_turns
from bhl.bounds.load import bottleneck, load_bound
from bhl.model.mission import Mission
from bhl.planners.annealing.link import search
from bhl.planners.annealing.link.parameters import Detail, Effort, Entries, Moves, Parameters, Sketch
from bhl.planners.construction import slots
from bhl.planners.construction.colouring import splitter
from bhl.planners.drafts import Draft
from bhl.planners.methods import dp2
from bhl.planners.objectives import Throughput, keeps
from bhl.planners.stages.stricter_rules import needs_long_runs, needs_stricter_rules, with_stricter_rules
from bhl.planners.stages.visits import with_visits
from bhl.planners.task import Task, best_of

# A window has many steps, so each gets less work than a still satellite's one plan. Most start from the step before,
# and would have no use for a coarse sketch.
_DETAIL = Detail(points=24, guards=6, interferers=64, smoothing=0, lists_victims=True)
PARAMETERS = Parameters(
    sketch=Sketch(coarse=_DETAIL, fine=_DETAIL),
    # Most entries have one slot, so few can give any away.
    moves=Moves(shift=0.02),
    effort=Effort(work=4e7, beams=256, exponent_below=0.5, exponent_above=0.6, repair=1),
)
# The work grows no further beyond this many cells. Each move still gets slower, as the arrays outgrow the caches.
_CELLS_OF_THE_MOST_WORK = 2048
# Of the time: for the plan of the worst cell, if that comes first.
_TIME_OF_THE_FIRST = 0.4
# A plan for traffic leaves each cell wavering about its demand, so only one for the worst cell meets them all. That is
# tried first if the demand would take at most this part of the cycle with no interference. It needs this part of the
# usual work. It is also tried last, if the plan for traffic serves all but a small part.
_LIGHT_LOAD, _WORK_TO_MEET_DEMAND, _NEARLY_ALL = 0.5, 0.3, 0.998
# A demand met is rounded to 12 digits, and a floor must not be above the plan that it comes from.
_JUST_BELOW = 1 - 1e-11


def lit(task: Task, previous: Draft | None, best_demand_met: float = 0) -> Draft:
    """The result may break a rule, if no way was found to keep it.

    `previous` is the cycle of the step before. `best_demand_met` is what the worst cell can get from other satellites.
    """
    mission = _within_the_slots(with_visits(task.mission))
    if needs_stricter_rules(mission) and not needs_long_runs(mission):
        mission = with_stricter_rules(mission)
    assert mission.cycle
    if not mission.active:
        return [((), mission.cycle.slots)]
    task = replace(task, mission=mission, to_repair=previous).with_terms(most_demand_met=1)
    if task.objective.fairness:
        return _with_a_fairness(task, best_demand_met)

    best = task.score(_any_draft(mission))
    if load_bound(mission).load <= _LIGHT_LOAD:
        with task.clock.only(_TIME_OF_THE_FIRST):
            best = task.score(_for_the_worst_cell(task, best.draft, _WORK_TO_MEET_DEMAND))
    if not best.errors and keeps(best.metrics, 1):
        return best.draft
    best = task.score(_annealed(task, best.draft))
    if (best.metrics.served or 0) / mission.demands.sum() >= _NEARLY_ALL and not keeps(best.metrics, 1):
        mended = _for_the_worst_cell(replace(task, to_repair=best.draft), best.draft, _WORK_TO_MEET_DEMAND)
        best = min(best, task.score(mended), key=lambda scored: scored.rank)
    return best.draft


def _with_a_fairness(task: Task, best_demand_met: float) -> Draft:
    with task.clock.only(_TIME_OF_THE_FIRST):
        fairest = _for_the_worst_cell(task, _any_draft(task.mission))
    reached = task.score(fairest).metrics.demand_met or 0
    objective = task.objective.with_floors(Fraction(max(reached, best_demand_met) * _JUST_BELOW), at_most=1)
    if reached >= 1 or reached < objective.floor:
        return fairest
    return _annealed(replace(task, objective=objective, to_repair=fairest), fairest)


def _for_the_worst_cell(task: Task, to_beat: Draft, work: float = 1) -> Draft:
    return _annealed(replace(task, objective=Throughput(math.inf)), to_beat, work)


def _annealed(task: Task, to_beat: Draft, work: float = 1) -> Draft:
    """With this part of the usual work."""
    work *= min(_CELLS_OF_THE_MOST_WORK / len(task.mission.active), 1) ** PARAMETERS.effort.exponent_above
    parameters = PARAMETERS._replace(effort=PARAMETERS.effort._replace(work=work * PARAMETERS.effort.work))
    best = task.score(search.anneal(task, task.score(to_beat), has_a_good_start=False, parameters=parameters).draft)
    if best.errors and not task.clock.is_up():
        # Some cell may fit only into an entry of its own, which the cycle of the step before need not have had.
        all_entries = PARAMETERS._replace(entries=Entries(room=most_turns(task.mission), parts=(1,)))
        from_scratch = replace(task, to_repair=None)
        best = task.score(search.anneal(from_scratch, best, has_a_good_start=False, parameters=all_entries).draft)
    if best.errors and task.clock.cut_short:
        # DP2 keeps interferers apart, and needs no time to cool.
        best = best_of([best, dp2.on_derived_adjacency(task)])
    return best.draft


def _any_draft(mission: Mission) -> Draft:
    """The first plan to beat. It lights each cell once, and minds no interference."""
    assert mission.cycle
    patterns = splitter(mission).split(mission.active)[: most_turns(mission)]
    return slots.fit([(pattern, 1) for pattern in patterns], mission.cycle) or [((), mission.cycle.slots)]


def _within_the_slots(mission: Mission) -> Mission:
    """If the cycle cannot light every cell: the mission without the demand of those that ask for least."""
    turns = most_turns(mission)
    if bottleneck(mission, mission.must_be_lit.astype(np.float64)).load <= turns:
        return mission
    dark: set[int] = set()
    for cluster in mission.clusters:
        cells = [cell for cell in cluster.beams if mission.beams[cell].demand and cell not in dark]
        cells.sort(key=lambda cell: (mission.beams[cell].committed, mission.beams[cell].demand), reverse=True)
        dark.update(cells[cluster.n_max * turns :])
    # Adjacency may leave room for fewer still.
    patterns = splitter(mission).split([cell for cell in mission.active if cell not in dark])
    for pattern in sorted(patterns, key=lambda pattern: -mission.demands[list(pattern)].sum())[turns:]:
        dark.update(pattern)
    beams = [replace(beam, demand=Fraction(0)) if cell in dark else beam for cell, beam in enumerate(mission.beams)]
    assert mission.cycle
    return replace(mission, beams=tuple(beams), cycle=replace(mission.cycle, visits_all=False))
