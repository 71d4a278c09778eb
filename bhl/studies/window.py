"""A constellation's window: planning its steps, and checking plans for them.

The satellites are chosen step after step, since each choice depends on the one before. Lighting the cells takes most of
the time, and needs only that step's choice. So it is done in *stretches* of a few steps, which can run side by side.
The stretches are the same however many run at once, and so are the plans.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from bhl.api.planning import Options, task_of, with_remarks
from bhl.api.plans import evaluate
from bhl.checks.serving import holds_too_short
from bhl.derive.mission import mission_of
from bhl.link.step import Step
from bhl.model.clock import Clock
from bhl.model.diagnostics import BhlError, Diagnostic, UsageError, errors_in
from bhl.model.given import Spec
from bhl.model.graph import Ints
from bhl.model.mission import Mission
from bhl.model.plan import Plan, Servings
from bhl.planners.catalogue import METHODS
from bhl.planners.drafts import numbered
from bhl.planners.task import Progress, Task
from bhl.results.day import Day, Summaries, Summary, summary_of
from bhl.studies import workers
from bhl.supply.handovers import Handovers
from bhl.supply.lighting import Lighting

# A stretch's first step is lit from scratch, which is a little worse. Shorter ones share a short window out better.
_STEPS_IN_A_STRETCH = 8

# A step's name, and its figures or why it has no plan.
Found = tuple[str, Summary | tuple[Diagnostic, ...]]


class _Stretch(NamedTuple):
    """All that a worker needs. Every table has been read, so it opens no file."""

    spec: Spec
    # Its time limit is for this stretch.
    options: Options
    servings: Mapping[str, Ints]
    # By names, if the user has chosen them.
    given: Servings | None


class WindowPlanner:
    """`given` has the serving of each step by names, if the user has chosen the satellites."""

    def __init__(
        self,
        mission: Mission,
        options: Options,
        steady: bool,
        progress: Progress | None,
        clock: Clock,
        given: Servings | None = None,
    ) -> None:
        self.mission, self.options, self.steady, self.clock, self.given = mission, options, steady, clock, given
        self.progress = progress or (lambda doing: None)
        self.steps = list(mission.periods)

    def steps_in_order(self, pool: workers.Pool | None) -> Iterator[Found]:
        """Each has its handovers and its changes."""
        follower = _Follower(self.mission)
        for name, found in self._planned(pool or workers.Pool()):
            if isinstance(found, Summary):
                found = follower.follow(name, found)
                # The user's own satellites may break `min_hold`.
                found = found if found.valid else tuple(errors_in(found.diagnostics))
            yield name, found

    def _task(self, name: str, clock: Clock) -> Task:
        place = f"step {self.mission.periods.number_of(name) + 1:,} of {len(self.steps):,}"
        task = task_of(self.mission.periods[name], self.options, lambda doing: self.progress(f"{place}: {doing}"))
        return replace(task, clock=clock, serving=None if self.given is None else self.given.get(name, {}))

    def _planned(self, pool: workers.Pool) -> Iterator[Found]:
        from bhl.planners.constellation import enumeration, steps  # They import Numba, which checking plans does not.

        searches = METHODS[self.options.method].searches and self.given is None
        if searches and enumeration.is_tiny(self.steps, self.mission.periods.__getitem__):
            choices = enumeration.best_choices([self._task(name, self.clock) for name in self.steps], self.steady)
            for name, choice in zip(self.steps, choices, strict=True):
                yield name, _attempt(partial(steps.plan_of, choice), choice.task, self.options)
        elif not pool.is_parallel or len(self.steps) <= _STEPS_IN_A_STRETCH:
            yield from self.lit(self._servings(), len(self.steps))
        else:
            yield from self._side_by_side(pool)

    def _servings(self) -> Iterator[tuple[str, Ints]]:
        from bhl.planners.constellation.serving import Chooser
        from bhl.planners.constellation.steps import TIME_OF_CHOOSING

        chooser = Chooser(self.mission, self.steady)
        for number, name in enumerate(self.steps):
            task = self._task(name, self.clock.part(TIME_OF_CHOOSING / (len(self.steps) - number)))
            step = Step.of(task.mission)
            task.progress("choosing satellites")
            with task.clock.interruptible():
                serving = chooser.choose(task, step) if task.serving is None else _given(task.serving, task.mission)
            self.clock.follow(task.clock)
            yield name, serving

    def lit(self, servings: Iterable[tuple[str, Ints]], count: int) -> Iterator[Found]:
        """The first of these steps starts a stretch."""
        from bhl.planners.constellation.steps import plan_with

        previous = None
        for number, (name, serving) in enumerate(servings):
            task = self._task(name, self.clock.part(1 / (count - number)))
            start = numbered(previous, self.mission) if previous and number % _STEPS_IN_A_STRETCH else None
            found = _attempt(partial(plan_with, task, serving, start), task, self.options)
            self.clock.follow(task.clock)
            previous = found.plan if isinstance(found, Summary) and found.plan.patterns else None
            yield name, found

    def _side_by_side(self, pool: workers.Pool) -> Iterator[Found]:
        assert self.mission.given
        spec, stretches = self.mission.given, -(-len(self.steps) // _STEPS_IN_A_STRETCH)
        options = self.options._replace(threads=workers.threads_of_a_job(pool.jobs, pool.executor))

        def jobs() -> Iterator[tuple[int, _Stretch]]:
            servings = self._servings()
            for number in range(stretches):
                own = dict(islice(servings, _STEPS_IN_A_STRETCH))
                # So many rounds of stretches are still to come, this one's included.
                rounds = -(-(stretches - number) // pool.jobs)
                if number >= pool.jobs:
                    rounds += 1  # It waits for the round that is running.
                left = self.clock.seconds_left
                given = self.given and {name: dict(self.given.get(name, {})) for name in own}
                yield number, _Stretch(spec, options._replace(time_limit=left and left / rounds), own, given)

        waiting: dict[int, Sequence[Found]] = {}
        following = 0
        for number, found in workers.run_all(_light, jobs(), pool.jobs, pool.executor, pool.tell):
            if isinstance(found, workers.Lost):
                names = self.steps[number * _STEPS_IN_A_STRETCH :][:_STEPS_IN_A_STRETCH]
                found = [
                    (name, (Diagnostic("lost-worker", f"there is no plan, since {found.cause}"),)) for name in names
                ]
            waiting[number] = found
            self.progress(f"{following + len(waiting):,} of {stretches:,} stretches are lit")
            while following in waiting:
                yield from waiting.pop(following)
                following += 1


def _given(names: Mapping[str, str], step: Mission) -> Ints:
    from bhl.planners.constellation.steps import given_serving

    try:
        return given_serving(names, step)
    except BhlError as error:
        raise BhlError(
            [replace(one, message=f"in step {step.period}, {one.message}") for one in error.diagnostics]
        ) from None


def _light(stretch: _Stretch) -> list[Found]:
    """What a worker does."""
    spec, options, servings, given = stretch
    planner = WindowPlanner(mission_of(spec), options, True, None, Clock(options.time_limit), given)
    return list(planner.lit(servings.items(), len(servings)))


def _attempt(plan: Callable[[], Plan], task: Task, options: Options) -> Summary | tuple[Diagnostic, ...]:
    try:
        found = with_remarks(plan(), task, options)
    except UsageError:
        raise
    except BhlError as error:
        return error.diagnostics
    assert found.mission
    return summary_of(evaluate(found, found.mission))


class _Follower:
    """Gives each step's summary what depends on the steps before."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.handovers, self.summaries = mission, Handovers(mission), Summaries()

    def follow(self, name: str, summary: Summary) -> Summary:
        step = Step.of(self.mission.periods[name])
        serving = step.possible(step.serving_from(summary.plan.serving or {}))
        too_short = holds_too_short(self.handovers, summary.plan, step, serving)
        handovers = int(self.handovers.of(serving).sum())
        self.handovers.add(step.number, serving)
        summary = summary._replace(
            metrics=replace(summary.metrics, handovers=handovers), diagnostics=(*too_short, *summary.diagnostics)
        )
        return self.summaries.follow(summary, Lighting(summary.plan, self.mission))


def evaluate_window(plans: Mapping[str, Plan], mission: Mission, progress: Progress) -> Day:
    follower, summaries = _Follower(mission), {}
    for number, (name, step) in enumerate(mission.periods.items()):
        progress(f"step {number + 1:,} of {len(mission.periods):,}")
        summaries[name] = follower.follow(name, summary_of(evaluate(plans[name], step)))
    return Day(mission, summaries)
