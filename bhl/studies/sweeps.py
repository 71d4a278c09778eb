"""Trade studies: a plan for every combination of some values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from bhl.api.arguments import as_any_mission, is_collection
from bhl.api.changes import with_changes
from bhl.api.planning import Options, compile_with, task_of
from bhl.api.plans import evaluate
from bhl.derive.mission import mission_of
from bhl.model.clock import Clock
from bhl.model.diagnostics import BhlError, Diagnostic, UsageError, errors_in, listed, misuse, shown, wrong_type
from bhl.model.given import Spec
from bhl.model.mission import Mission
from bhl.model.objectives import Fairness, ObjectiveName
from bhl.model.steps import count_steps, timeline
from bhl.planners.task import Progress
from bhl.results.day import Summary
from bhl.results.result import Result
from bhl.studies import workers
from bhl.studies.day import summaries_of
from bhl.studies.fingerprints import fingerprint
from bhl.studies.remote import WorkersUnusable

Row = dict[str, Any]
# The status of a row with a plan, and of one whose worker gave no answer. Any other is the code of an error.
OK, LOST = "ok", "lost-worker"
# A point takes a second or more, so more than these would be a slip.
_MOST_POINTS = 100_000
# A row has its warnings in one cell, which a spreadsheet cuts short if they are very many.
BETWEEN_WARNINGS, _MOST_WARNINGS = " | ", 20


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
    objective: ObjectiveName | None = None,
    max_error: float | None = None,
    fairness: Fairness | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> list[Row]:
    """Plans every combination of the values in `over`, whose keys are those of `vary`, and every period.

    Each row has the keys that were varied, `period`, `status`, the plan's metrics and any `warnings`, so
    `pandas.DataFrame(rows)` makes a table. A varied `demand` stands under `demand.given`. Where there is no plan,
    `status` is the error's code and `reason` its message. The work goes to `executor`, which may be any of
    `concurrent.futures`; or else to `jobs` processes, by default one for each core.

    The other arguments are those of `compile_day`. Raises BhlError for a bad key or value before any work is done.
    If the executor's workers cannot be used, it raises too, unless some rows are done. The rest are then `lost-worker`.
    """
    study = Study(mission, over, Options(method, objective, max_error, fairness, time_limit, seed), steady)
    workers.check_arguments(jobs, executor)
    try:
        study.run(jobs, executor, progress, tell=progress or (lambda line: None))
    except WorkersUnusable as error:
        if not study.done:
            raise
        study.give_up(error.diagnostics[0].message)
    return study.rows()


class Study:
    """`done` has the rows of each point that is finished, without the point's own values."""

    def __init__(self, mission: Mission, over: Mapping[str, Iterable[Any]], options: Options, steady: bool) -> None:
        spec = as_any_mission(mission).given
        if spec is None:
            raise misuse("sweep needs a mission that came from load, loads, from_arrays or vary")
        self.spec, self.options, self.steady = spec, options, steady
        self.over = _listed(over)
        self.points = [dict(zip(self.over, values, strict=True)) for values in product(*self.over.values())]
        # A row's `demand` is one of its figures, so the demand that was varied has a title of its own.
        self.titles = ["demand.given" if key == "demand" else key for key in self.over]
        self.done: dict[int, list[Row]] = {}
        self._refuse_bad_values()
        task_of(mission, options._replace(objective=None, fairness=None) if not mission.has_rates else options)

    def periods_of(self, number: int) -> Sequence[str | None]:
        """Of a point, which may have a window of its own."""
        of_the_window = {key: value for key, value in self.points[number].items() if key.startswith("window.")}
        return _periods_of(with_changes(self.spec, of_the_window) if of_the_window else self.spec)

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
        return [fingerprint(common, point, self._read_for(point)) for point in self.points]

    def _read_for(self, point: Mapping[str, Any]) -> object:
        """The name of a table of MODCODs, or of a file with a region, stands for more than it says."""
        of_files = {key: value for key, value in point.items() if key in ("link.modcods", "beams.region")}
        return with_changes(self.spec, of_files).blocks if of_files else None

    def run(
        self,
        jobs: int | None,
        executor: Executor | None,
        progress: Progress | None,
        finished: Callable[[], None] = lambda: None,
        tell: Progress = lambda line: None,
    ) -> None:
        """Does the points that are not done. `finished` is called after each, and `tell` with news of the executor."""
        jobs = None if executor else max(min(jobs or workers.cores(), len(self._missing())), 1)
        options = self.options._replace(threads=workers.threads_of_a_job(jobs, executor))
        show = progress or (lambda doing: None)
        show(f"{len(self.done):,} of {len(self.points):,} points")
        for number, found in workers.run_all(rows_of, self._jobs(self._missing(), options), jobs, executor, tell):
            self.done[number] = self._lost(number, found.cause) if isinstance(found, workers.Lost) else found
            finished()
            show(f"{len(self.done):,} of {len(self.points):,} points")

    def give_up(self, cause: str) -> None:
        self.done |= {number: self._lost(number, cause) for number in self._missing()}

    def _missing(self) -> list[int]:
        return [number for number in range(len(self.points)) if number not in self.done]

    def _lost(self, number: int, cause: str) -> list[Row]:
        return [{"period": period, "status": LOST, "reason": cause} for period in self.periods_of(number)]

    def _jobs(self, numbers: Sequence[int], options: Options) -> Iterator[tuple[int, Job]]:
        for number in numbers:
            try:
                yield number, Job(with_changes(self.spec, self.points[number]), options, self.steady)
            except BhlError as error:
                self.done[number] = [_without_a_plan(period, error.diagnostics) for period in self.periods_of(number)]

    def rows(self) -> list[Row]:
        found = []
        for number in sorted(self.done):
            varied = dict(zip(self.titles, self.points[number].values(), strict=True))
            found += [varied | row for row in self.done[number]]
        return found

    @property
    def has_unreachable(self) -> bool:
        return any(row.get("unreachable") for rows in self.done.values() for row in rows)


def _periods_of(spec: Spec) -> Sequence[str | None]:
    if not spec.has_a_constellation:
        return list(spec.periods) if spec.periods else [spec.period]
    window = spec.settings("window")
    if spec.step is None and window.value("step") and window.value("duration"):
        with suppress(BhlError):  # The point's one row then says what is wrong with its window.
            return [step.name for step in timeline(count_steps(window), window.value("step"))]
    return [spec.step]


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
        if mission.periods:
            return list(_rows_of_day(mission, options, steady))
        result = evaluate(compile_with(mission, options), mission)
    except BhlError as error:
        return [_without_a_plan(period, error.diagnostics) for period in _periods_of(spec)]
    return [_with_a_plan(mission.period, result)]


def _rows_of_day(mission: Mission, options: Options, steady: bool) -> Iterator[Row]:
    for period, found in summaries_of(mission, options, steady, None, Clock(options.time_limit)):
        yield _with_a_plan(period, found) if isinstance(found, Summary) else _without_a_plan(period, found)


def _with_a_plan(period: str | None, result: Result | Summary) -> Row:
    if result.plan.interrupted:
        raise KeyboardInterrupt  # A plan that Ctrl-C has cut short must not pass for the point's result.
    row = {"period": period, "status": OK, **result.metrics.to_json()}
    if result.warnings:
        row["warnings"] = _in_one_cell(result.warnings)
    return row


def _in_one_cell(warnings: Sequence[Diagnostic]) -> str:
    told = [found.in_brief() for found in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        rest = warnings[_MOST_WARNINGS:]
        told.append(f"and {len(rest):,} more: {listed(list(dict.fromkeys(found.code for found in rest)))}")
    return BETWEEN_WARNINGS.join(told)


def _without_a_plan(period: str | None, diagnostics: Sequence[Diagnostic]) -> Row:
    first = errors_in(diagnostics)[0]
    return {"period": period, "status": first.code, "reason": first.message}
