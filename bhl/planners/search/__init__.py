"""The default planner: simulated annealing that starts from DP2's plan and is never worse than it."""

from typing import TYPE_CHECKING

from bhl.checks.rules import inexact_beams
from bhl.model.diagnostics import note
from bhl.model.spelling import option
from bhl.planners import dp2, slots
from bhl.planners.colouring import splitter
from bhl.planners.drafts import Draft, for_power, merged, numbered
from bhl.planners.search import starts
from bhl.planners.served import filled
from bhl.planners.task import Judged, Outcome, Task
from bhl.planners.tuning import Starts, Tiny

if TYPE_CHECKING:
    from bhl.planners.search.tiny import Solved

# A plan outside the capacity error is worth telling of if it is this much more efficient.
_WORTH_TELLING = 1.01


def plan(task: Task) -> Outcome:
    best, seed = _starts_with_a_cycle(task) if task.mission.cycle else _starts_without_a_cycle(task)
    # A plan with the fewest patterns may still be made more efficient.
    if (task.is_settled(best, task.bound) and task.objective != "patterns") or task.clock.is_up():
        return Outcome(best.draft)
    if task.mission.link:
        from bhl.planners import linked  # It imports Numba.

        return linked.search(task, best, has_start=bool(seed or task.first_stage))
    return _anneal(task, best, seed)


def _starts_with_a_cycle(task: Task) -> tuple[Judged, Draft]:
    """The plan to beat, and the user's own plan to anneal from."""
    mission, cycle = task.mission, task.mission.cycle
    assert cycle
    seed = _legal(task)
    drafts = [task.first_stage.draft if task.first_stage else dp2.best(task).draft]
    if seed:
        drafts += filter(None, [slots.fit(seed, cycle), _as_given(task)])
    if task.objective == "served":
        drafts += [filled(draft, mission) for draft in drafts]
    return task.best(drafts), seed


def _starts_without_a_cycle(task: Task) -> tuple[Judged, Draft]:
    """The plan to beat, and the plan for fixed power with the fewest patterns."""
    mission = task.mission
    seed = dp2.of_whole_demands(mission)
    drafts = [for_power(seed, mission)]
    if len(mission.active) <= Starts.staircases_within * len(seed) and not task.clock.is_up():
        seed = min(seed, starts.staircases(mission, mission.whole_demands), key=len)
        drafts.append(for_power(seed, mission))
    if given := _as_given(task):
        drafts.append(given)
    best = task.best(drafts)
    if given and not mission.shared and len(given) < len(seed) and not task.judge(given).errors:
        seed = merged(given)
    return best, seed


def _anneal(task: Task, best: Judged, seed: Draft) -> Outcome:
    # Numba takes half a second to import.
    from bhl.planners.search.abstract import AbstractSearch
    from bhl.planners.search.cyclic import CyclicSearch
    from bhl.planners.search.pair import annealer_pair
    from bhl.planners.search.relaxation import Relaxation

    notes = []
    solved = _solved_if_tiny(task, best)
    with annealer_pair(task, solved.best if solved else best) as pair:
        relaxation = Relaxation(pair)
        if not pair.constraints.has_room_for(best.metrics.patterns):
            message = f"{best.metrics.patterns:,} patterns of this many beams are too large to search in full"
            notes.append(note("search-too-large", message, hint="set max_patterns, or raise n_max"))
        if not solved:
            search = CyclicSearch if task.mission.cycle else AbstractSearch
            search(pair, relaxation, seed).run()
        elif task.objective != "patterns":
            pair.highest_efficiency = solved.highest_efficiency
            if not pair.finished:
                relaxation.tighten()
    if task.objective == "throughput" and pair.highest_efficiency > _WORTH_TELLING * pair.value > 0:
        message = (
            f"staying within {option('max_error', task.max_error)} costs efficiency: a plan with a larger capacity "
            f"error reaches {pair.highest_efficiency:.4f}"
        )
        notes.append(note("fairness-cost", message))
    return Outcome(
        pair.best.draft,
        pair.bound,
        tuple(notes),
        prices=tuple(relaxation.prices),
        highest_efficiency=pair.highest_efficiency if task.objective == "throughput" else 0,
    )


def _solved_if_tiny(task: Task, best: Judged) -> "Solved | None":
    if len(task.mission.active) > Tiny.most_beams:
        return None
    from bhl.planners.search.tiny import solved  # It imports HiGHS.

    return solved(task, best)


def _as_given(task: Task) -> Draft | None:
    """The user's plan, if it could stand as the answer."""
    draft = numbered(task.start, task.mission)
    return draft if draft and (task.mission.cycle or not inexact_beams(task.plan(draft), task.mission)) else None


def _legal(task: Task) -> Draft:
    """The user's plan with each pattern split until the payload can light it."""
    split = splitter(task.mission).split
    draft = [(part, weight) for pattern, weight in numbered(task.start, task.mission) for part in split(pattern)]
    cycle = task.mission.cycle
    return draft if cycle and cycle.max_dark is not None else merged(draft)
