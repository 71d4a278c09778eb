"""The default planner: simulated annealing that starts from DP2's plan and is never worse than it."""

from concurrent.futures import ThreadPoolExecutor

from bhl.checks.rules import inexact_beams
from bhl.model.diagnostics import note
from bhl.planners import dp2, slots
from bhl.planners.search import starts
from bhl.planners.task import Draft, Judged, Outcome, Task, for_power, merged


def plan(task: Task) -> Outcome:
    mission = task.mission
    exact = dp2.exact(mission)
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
        if len(mission.served) <= 4 * len(exact):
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
    from bhl.planners.search.crew import Crew
    from bhl.planners.search.cyclic import CyclicSearch

    with ThreadPoolExecutor(2) as pool:
        crew = Crew(task, best, pool)
        notes = []
        if not crew.problem.holds(best.metrics.patterns):
            message = f"{best.metrics.patterns:,} patterns of this many beams are too large to search in full"
            notes.append(note("search-too-large", message, hint="set max_patterns, or raise n_max"))
        if crew.warm_up():
            if task.mission.cycle:
                CyclicSearch(crew, budget, seed).run()
            else:
                AbstractSearch(crew, budget, seed).run()
            if task.mission.cycle and crew.best.errors and not task.mission.max_patterns:
                # A valid plan comes before the default budget of entries.
                CyclicSearch(crew, 2 * budget + len(task.mission.served), seed).run()
    strongest, kept = crew.strongest.metrics, crew.best.metrics
    if task.objective == "throughput" and crew.best.is_fair and strongest.efficiency > 1.01 * kept.efficiency:
        message = (
            f"staying within --max-error {task.max_error:g} costs efficiency: a plan with a capacity error of "
            f"{strongest.capacity_error:.1%} reaches {strongest.efficiency:.4f}"
        )
        notes.append(note("fairness-cost", message))
    return Outcome(crew.best.draft, diagnostics=tuple(notes))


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
    split = dp2.splitter(task.mission).split
    draft = [(part, weight) for pattern, weight in _numbered(task) for part in split(pattern)]
    cycle = task.mission.cycle
    return draft if cycle and cycle.max_dark is not None else merged(draft)
