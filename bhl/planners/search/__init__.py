"""The default planner: simulated annealing that starts from DP2's plan and is never worse than it."""

from concurrent.futures import ThreadPoolExecutor

from bhl.checks.rules import inexact_beams
from bhl.model.diagnostics import note
from bhl.model.spelling import option
from bhl.planners import dp2, slots
from bhl.planners.colouring import splitter
from bhl.planners.drafts import Draft, for_power, merged
from bhl.planners.search import starts
from bhl.planners.task import Judged, Outcome, Task
from bhl.planners.tuning import Starts


def plan(task: Task) -> Outcome:
    mission = task.mission
    exact = dp2.of_whole_demands(mission)
    budget = mission.max_patterns or len(exact)
    best, seed = dp2.best(task), exact
    if mission.cycle:
        seed = _legal(task) if task.start else []
        if not mission.max_patterns and mission.cycle.max_dark is None and best.metrics.patterns > budget:
            fitted = slots.fit(for_power(exact, mission), mission.cycle)
            best = task.judge(fitted) if fitted else best
        own = slots.fit(seed, mission.cycle) if seed else None
        best = task.best([best.draft, *filter(None, [own, _as_given(task)])])
    else:
        if len(mission.active) <= Starts.staircases_within * len(exact):
            seed = min(exact, starts.staircases(mission, mission.whole_demands), key=len)
        given = _as_given(task)
        best = task.best([best.draft, for_power(seed, mission), *filter(None, [given])])
        if given and not mission.shared and len(given) < len(seed):
            seed = merged(given)
    budget = max(budget, len(seed)) if task.start and not mission.max_patterns else budget
    if task.cut_short or (task.is_settled(best) and task.objective == "throughput"):
        return Outcome(best.draft)
    return _anneal(task, best, budget, seed)


def _anneal(task: Task, best: Judged, budget: int, seed: Draft) -> Outcome:
    # Numba takes half a second to import.
    from bhl.planners.search.abstract import AbstractSearch
    from bhl.planners.search.cyclic import CyclicSearch
    from bhl.planners.search.pair import AnnealerPair

    with ThreadPoolExecutor(2) as pool:
        pair = AnnealerPair(task, best, pool)
        notes = []
        if not pair.constraints.has_room_for(best.metrics.patterns):
            message = f"{best.metrics.patterns:,} patterns of this many beams are too large to search in full"
            notes.append(note("search-too-large", message, hint="set max_patterns, or raise n_max"))
        if pair.warm_up():
            if task.mission.cycle:
                CyclicSearch(pair, budget, seed).run()
            else:
                AbstractSearch(pair, budget, seed).run()
            if task.mission.cycle and pair.best.errors and not task.mission.max_patterns:
                # A valid plan comes before the default budget of entries.
                CyclicSearch(pair, 2 * budget + len(task.mission.active), seed).run()
    strongest, kept = pair.most_efficient.metrics, pair.best.metrics
    if task.objective == "throughput" and pair.best.is_acceptable and strongest.efficiency > 1.01 * kept.efficiency:
        message = (
            f"staying within {option('max_error', task.max_error)} costs efficiency: a plan with a capacity error of "
            f"{strongest.capacity_error:.1%} reaches {strongest.efficiency:.4f}"
        )
        notes.append(note("fairness-cost", message))
    return Outcome(pair.best.draft, diagnostics=tuple(notes))


def _numbered(task: Task) -> Draft:
    """The user's plan, less its unknown beams and those with no demand."""
    mission, entries = task.mission, task.start.entries if task.start else ()
    draft = []
    for names, weight in entries:
        beams = {
            beam for name in names if (beam := mission.names.find(name)) is not None and mission.beams[beam].demand
        }
        draft.append((tuple(sorted(beams)), max(round(weight), 1)))
    return draft


def _as_given(task: Task) -> Draft | None:
    """The user's plan, if it could stand as the answer."""
    draft = _numbered(task)
    return draft if draft and (task.mission.cycle or not inexact_beams(task.plan(draft), task.mission)) else None


def _legal(task: Task) -> Draft:
    """The user's plan with each pattern split until the payload can light it."""
    split = splitter(task.mission).split
    draft = [(part, weight) for pattern, weight in _numbered(task) for part in split(pattern)]
    cycle = task.mission.cycle
    return draft if cycle and cycle.max_dark is not None else merged(draft)
