"""A day of demand: planning its periods one after another, and the best single plan for them all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from bhl.api.arguments import as_any_mission, as_servings
from bhl.api.planning import Options, task_of, with_remarks
from bhl.api.plans import evaluate
from bhl.bounds.load import load_bound
from bhl.bounds.tiles.parameters import QUICK
from bhl.derive.mission import mission_of
from bhl.model.changes import with_demands
from bhl.model.clock import Clock
from bhl.model.diagnostics import BhlError, Diagnostic, UsageError, misuse
from bhl.model.given import Amount
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.objectives import Fairness, ObjectiveName
from bhl.model.periods import across_periods
from bhl.model.plan import Plan, Servings
from bhl.model.spelling import option
from bhl.planners.drafts import numbered
from bhl.planners.haste import over_time, seconds_for_a_fair_plan
from bhl.planners.solve import solve
from bhl.planners.stages.steady import SteadyDay
from bhl.planners.task import Progress, Task
from bhl.results.day import Day, Summaries, Summary, summary_of
from bhl.results.result import Result

if TYPE_CHECKING:
    from bhl.studies.workers import Pool

# The demands that a single plan is made for keep so many digits of the largest.
_DIGITS = 6
# In a steady day every plan comes from the first period's, which gets at least this part of a time limit.
_TIME_OF_THE_FIRST = 0.3


def compile_day(
    mission: Mission,
    method: str = "search",
    *,
    steady: bool = True,
    objective: ObjectiveName | None = None,
    max_error: float | None = None,
    fairness: Fairness | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    serving: Servings | None = None,
) -> Day:
    """Plans every period of a mission, each close to the one before unless `steady` is False.

    The steps of a constellation's window are periods too, and `steady` then keeps handovers few. Stretches of a window
    run side by side on `jobs` processes, or on `executor`. With `serving`, which maps each step's name to a mapping
    from cells to satellites, only the cycles are planned.

    `time_limit` is for the whole day, and the other arguments are those of `compile`. Raises BhlError if some period
    gets no plan.
    """
    if not as_any_mission(mission).periods:
        raise misuse("compile_day needs a mission with periods", "for one without, call compile")
    pool = None
    if jobs is not None or executor is not None:
        from bhl.studies import workers

        workers.check_arguments(jobs, executor)
        pool = workers.Pool(jobs or 1, executor)
    options = Options(method, objective, max_error, fairness, time_limit, seed)
    servings = None if serving is None else as_servings(serving, mission)
    return plan_day(mission, options, steady, progress, pool, servings)


def plan_day(
    mission: Mission,
    options: Options,
    steady: bool,
    progress: Progress | None,
    pool: "Pool | None" = None,
    serving: Servings | None = None,
) -> Day:
    whole = task_of(mission, options._replace(start=None), progress)
    summaries: dict[str, Summary] = {}
    failures: dict[str, tuple[Diagnostic, ...]] = {}
    # A day's single plan takes as long as two periods.
    for period, found in summaries_of(mission, options, steady, progress, whole.clock, 2, pool, serving):
        if isinstance(found, Summary):
            summaries[period] = found
        else:
            failures[period] = found
    if failures:
        raise BhlError(
            across_periods({period: failures.get(period, ()) for period in mission.periods}, mission.period_noun)
        )
    day = Day(mission, summaries)
    # No one plan can serve a window, whose satellites come and go.
    looks_for_a_single = not mission.window and not whole.clock.is_up()
    single = _best_single(day, whole) if looks_for_a_single else None
    late = over_time(whole.clock, f"each of the {len(summaries)} periods must get a plan that is checked and measured")
    return replace(day, single=single, looked_for_a_single=looks_for_a_single, remarks=late)


def summaries_of(
    mission: Mission,
    options: Options,
    steady: bool,
    progress: Progress | None,
    clock: Clock,
    spare: int = 0,
    pool: "Pool | None" = None,
    serving: Servings | None = None,
) -> Iterator[tuple[str, Summary | tuple[Diagnostic, ...]]]:
    """Each period's figures, or why it has no plan. In a day, `spare` periods' time is left over at the end."""
    if mission.window:
        from bhl.studies.window import WindowPlanner  # Only a mission with a constellation imports it.

        yield from WindowPlanner(mission, options, steady, progress, clock, serving).steps_in_order(pool)
        return
    if serving is not None or (pool and pool.is_parallel):
        message = f"{option('serving' if serving is not None else 'jobs')} is for a constellation"
        raise misuse(message, "the periods of a day are planned one after another, for one satellite")
    summaries = Summaries()
    for period, found in _results_of(mission, options, steady, progress, clock, spare):
        if isinstance(found, BhlError):
            yield period, found.diagnostics
        else:
            yield period, summaries.follow(summary_of(found), found.supply.lighting)


def _results_of(
    mission: Mission, options: Options, steady: bool, progress: Progress | None, clock: Clock, spare: int
) -> Iterator[tuple[str, Result | BhlError]]:
    day = SteadyDay() if steady else None
    for number, (period, own) in enumerate(mission.periods.items()):
        place = f"period {period}, {number + 1} of {len(mission.periods)}"
        try:
            task = task_of(own, options if number == 0 else options._replace(start=None), _within(place, progress))
            share = 1 / (len(mission.periods) - number + spare)
            if steady and number == 0:
                share = max(share, _TIME_OF_THE_FIRST)
            at_least = seconds_for_a_fair_plan(own) if number == 0 else 0
            task = replace(task, clock=clock.part(share, at_least), tile_effort=QUICK)
            task.progress("planning")
            plan = with_remarks(solve(task, day), task, options)
            clock.follow(task.clock)
        except UsageError:
            raise
        except BhlError as error:
            yield period, error
        else:
            yield period, evaluate(plan, own)
        own.forget_results()


def _within(place: str, progress: Progress | None) -> Progress | None:
    return progress and (lambda doing: progress(f"{place}: {doing}"))


def evaluate_day(plans: Mapping[str, Plan], mission: Mission, progress: Progress = lambda doing: None) -> Day:
    if mission.window:
        from bhl.studies.window import evaluate_window

        return evaluate_window(plans, mission, progress)
    [day] = _evaluate_days([plans], mission)
    return day


def _evaluate_days(days: Sequence[Mapping[str, Plan]], mission: Mission) -> list[Day]:
    """Side by side, so that each period is derived once for them all."""
    summaries = [Summaries() for _ in days]
    for period, own in mission.periods.items():
        for plans, so_far in zip(days, summaries, strict=True):
            so_far.add(period, evaluate(plans[period], own))
    return [Day(mission, dict(one)) for one in summaries]


def _best_single(day: Day, whole: Task) -> Day | None:
    """Of the plans that are valid all day: the one that is best by the objective."""
    mission = day.mission
    plans = [*_for_the_whole_day(day, whole), day.summaries[day.of_the_worst_beam].plan]
    days = _evaluate_days([dict.fromkeys(mission.periods, Plan(plan.entries)) for plan in plans], mission)
    days = [one for one in days if one.valid]
    if not days or not whole.objective.kind.has_fairness:
        return max(days, key=lambda one: (one.standing(one.of_the_worst_beam), one.total("served")), default=None)
    if whole.objective.kind.finds_its_fairness:
        return max(days, key=lambda one: one.total("served") * min(one.standing(one.of_the_worst_beam), 1))
    floor = whole.objective.fairness * min(max(one.standing(one.of_the_worst_beam) for one in days), 1)
    fair = [one for one in days if one.standing(one.of_the_worst_beam) >= floor]
    return max(fair, key=lambda one: (one.total("served"), one.standing(one.of_the_worst_beam)))


def _for_the_whole_day(day: Day, whole: Task) -> Iterator[Plan]:
    """A plan for each beam's highest demand serves the worst period best. One for its mean may carry more."""
    periods = day.mission.periods
    # With no rates, only the proportions within a period count.
    busy = (own for own in periods.values() if own.active)
    demands = np.array([own.demands if own.has_rates else own.demands / load_bound(own).load for own in busy])
    if (demands == demands[0]).all():
        return
    busiest = max(day.summaries, key=lambda period: day.summaries[period].demand)
    task = replace(whole, progress=lambda doing: whole.progress(f"one plan for the day: {doing}"))
    task = replace(task.with_terms(max_error=math.inf), seeks_an_alternative=False, tile_effort=QUICK)
    for summary in (np.max, np.mean):
        try:
            own = _with_demands(periods[busiest], summary(demands, axis=0))
            # Under a link, the plan of the busiest period is repaired.
            start = numbered(day.summaries[busiest].plan, own) if own.link else None
            task = replace(task, mission=own, to_repair=start, to_repair_for_the_worst_beam=start)
            plan = solve(replace(task, clock=whole.clock.part(0.4 if summary is np.max else 0.7)))
        except BhlError:
            return  # No one plan may be able to light every beam that has demand at some time.
        yield plan
        assert plan.metrics
        if not whole.objective.kind.has_fairness or (plan.metrics.demand_met or 0) >= 1 or plan.interrupted:
            return


def _with_demands(mission: Mission, demands: Floats) -> Mission:
    assert mission.given
    step = Fraction(10) ** (math.floor(math.log10(demands.max())) + 1 - _DIGITS)
    amounts = {
        beam: Amount(math.ceil(demand / step) * step, mission.in_rates) for beam, demand in enumerate(demands.tolist())
    }
    restated = mission_of(with_demands(mission.given, amounts))
    if not restated.reach or not restated.reach.no_link:
        return restated
    # The demands are those within reach already, so the part with no link must not be taken off them again.
    beams = [replace(beam, demand=amounts[at].value) if beam.demand else beam for at, beam in enumerate(restated.beams)]
    return replace(restated, beams=tuple(beams), reach=None)
