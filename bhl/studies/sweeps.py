"""Trade studies: a plan for every combination of some values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from itertools import product
from typing import Any, NamedTuple

from bhl.api.arguments import as_any_mission, as_int, is_collection
from bhl.api.changes import with_changes
from bhl.api.planning import Options, compile_with, task_of
from bhl.api.plans import evaluate
from bhl.derive import mission_of
from bhl.model.diagnostics import BhlError, UsageError, errors_in, misuse, shown, wrong_type
from bhl.model.given import Spec
from bhl.model.mission import Mission
from bhl.model.objectives import Objective
from bhl.model.plan import Metrics, Plan
from bhl.planners.clock import Clock
from bhl.planners.task import Progress
from bhl.report.day import Day
from bhl.studies import workers
from bhl.studies.day import plans_of
from bhl.studies.fingerprints import fingerprint

Row = dict[str, Any]
# The status of a row with a plan, and of one whose worker gave no answer. Any other is the code of an error.
OK, LOST = "ok", "lost-worker"
# A point takes a second or more, so more than these would be a slip.
_MOST_POINTS = 100_000


class Job(NamedTuple):
    """All that a worker needs. Every table has been read, so it opens no file."""

    spec: Spec
    options: Options
    steady: bool


def sweep(
    mission: Mission,
    over: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    method: str = "search",
    steady: bool = True,
    objective: Objective | None = None,
    max_error: float | None = None,
    fairness: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> list[Row]:
    """Plans every combination of the values in `over`, whose keys are those of `vary`, and every period.

    Each row has the keys that were varied, `period`, `status` and the plan's metrics, so `pandas.DataFrame(rows)`
    makes a table. Where there is no plan, `status` is the error's code and `reason` its message. The work goes to
    `executor`, which may be any of `concurrent.futures`; or else to `jobs` processes, by default one for each core.
    The other arguments are those of `compile_day`. Raises BhlError for a bad key or value before any work is done.
    """
    study = Study(mission, over, Options(method, objective, max_error, fairness, time_limit, seed), steady)
    if executor is not None and not hasattr(executor, "submit"):
        raise wrong_type("executor", "an executor of concurrent.futures", executor)
    if jobs is not None and (executor or as_int(jobs, "jobs") < 1):
        raise misuse("jobs is a whole number of at least 1, and cannot be given beside an executor")
    study.run(jobs, executor, progress)
    return study.rows()


class Study:
    """`done` has the rows of each point that is finished, without the point's own values."""

    def __init__(self, mission: Mission, over: Mapping[str, Iterable[Any]], options: Options, steady: bool) -> None:
        spec = as_any_mission(mission).given
        if spec is None:
            raise misuse("sweep needs a mission that came from load, loads, from_arrays or vary")
        self.spec, self.options, self.steady = spec, options, steady
        self.periods = _periods_of(spec)
        self.over = _listed(over)
        self.points = [dict(zip(self.over, values, strict=True)) for values in product(*self.over.values())]
        self.done: dict[int, list[Row]] = {}
        self._refuse_bad_values()
        task_of(mission, options._replace(objective=None, fairness=None) if not mission.has_rates else options)

    def _refuse_bad_values(self) -> None:
        """Each value is tried beside the first of the other keys. Whether the whole makes a mission is for its row."""
        for key, values in self.over.items():
            for value in values:
                try:
                    with_changes(self.spec, {**self.points[0], key: value})
                except BhlError as error:
                    raise UsageError(error.diagnostics) from None

    def fingerprints(self) -> list[str]:
        common = fingerprint(self.spec, self.options._replace(threads=0), self.steady)
        # A table of MODCODs is the one value that stands for more than it says.
        return [
            fingerprint(common, point, self._spec_of(point).settings("link").value("modcods")) for point in self.points
        ]

    def _spec_of(self, point: Mapping[str, Any]) -> Spec:
        return with_changes(self.spec, {key: value for key, value in point.items() if key == "link.modcods"})

    def run(
        self,
        jobs: int | None,
        executor: Executor | None,
        progress: Progress | None,
        finished: Callable[[], None] = lambda: None,
    ) -> None:
        """Does the points that are not done. `finished` is called after each."""
        missing = [number for number in range(len(self.points)) if number not in self.done]
        jobs = None if executor else max(min(jobs or workers.cores(), len(missing)), 1)
        options = self.options._replace(threads=workers.threads_of_a_job(jobs, executor))
        tell = progress or (lambda doing: None)
        tell(f"{len(self.done):,} of {len(self.points):,} points")
        for number, found in workers.run_all(rows_of, self._jobs(missing, options), jobs, executor):
            if isinstance(found, workers.Lost):
                found = [{"period": period, "status": LOST, "reason": found.cause} for period in self.periods]
            self.done[number] = found
            finished()
            tell(f"{len(self.done):,} of {len(self.points):,} points")

    def _jobs(self, numbers: Sequence[int], options: Options) -> Iterator[tuple[int, Job]]:
        for number in numbers:
            try:
                yield number, Job(with_changes(self.spec, self.points[number]), options, self.steady)
            except BhlError as error:
                self.done[number] = [_without_a_plan(period, error) for period in self.periods]

    def rows(self) -> list[Row]:
        return [{**self.points[number], **row} for number in sorted(self.done) for row in self.done[number]]


def _periods_of(spec: Spec) -> Sequence[str | None]:
    return list(spec.periods) if spec.periods else [spec.period]


def _listed(over: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(over, Mapping):
        raise wrong_type("over", 'a mapping, such as {"payload.n_max": [4, 8, 12]}', over)
    found = {}
    for key, values in over.items():
        if not is_collection(values):
            raise wrong_type(f"the values of {shown(key)}", "a list", values)
        found[key] = list(values)
        if not found[key]:
            raise misuse(f"{shown(key)} has no values")
    if (count := math.prod(map(len, found.values()))) > _MOST_POINTS:
        raise misuse(f"{count:,} combinations are over the limit of {_MOST_POINTS:,}")
    return found


def rows_of(job: Job) -> list[Row]:
    """What a worker does: one row for each period of one point."""
    spec, options, steady = job
    try:
        mission = mission_of(spec)
        if not mission.periods:
            return [_with_a_plan(mission.period, _whole(compile_with(mission, options)).metrics)]
        clock = Clock(options.time_limit)
        found = {
            period: plan if isinstance(plan, BhlError) else _whole(plan)
            for period, plan in plans_of(mission, options, steady, None, clock)
        }
    except BhlError as error:
        return [_without_a_plan(period, error) for period in _periods_of(spec)]
    results = {
        period: evaluate(plan, mission.periods[period]) for period, plan in found.items() if isinstance(plan, Plan)
    }
    metrics = Day.of(mission, results).metrics
    return [
        _without_a_plan(period, plan) if isinstance(plan, BhlError) else _with_a_plan(period, metrics[period])
        for period, plan in found.items()
    ]


def _whole(plan: Plan) -> Plan:
    """A plan that Ctrl-C has cut short must not pass for the point's result."""
    if plan.interrupted:
        raise KeyboardInterrupt
    return plan


def _with_a_plan(period: str | None, metrics: Metrics | None) -> Row:
    assert metrics
    return {"period": period, "status": OK, **metrics.to_json()}


def _without_a_plan(period: str | None, error: BhlError) -> Row:
    first = errors_in(error.diagnostics)[0]
    return {"period": period, "status": first.code, "reason": first.message}
