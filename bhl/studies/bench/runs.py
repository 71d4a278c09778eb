"""One method on one mission, timed."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from bhl import api
from bhl.api.planning import Options, compile_with
from bhl.model.clock import Clock
from bhl.model.diagnostics import BhlError, UsageError, errors_in
from bhl.model.mission import Mission
from bhl.model.plan import Metrics
from bhl.planners import baselines, catalogue
from bhl.planners.objectives import Throughput
from bhl.planners.task import Progress, Task
from bhl.studies import workers
from bhl.studies.bench.testbed import Case
from bhl.studies.sweeps import LOST

BASELINES = {
    "even": baselines.even_split,
    "one-beam": baselines.one_beam_a_pattern,
    "adjacency": baselines.by_adjacency,
}
METHODS = (*BASELINES, *catalogue.METHODS)
_WITHOUT_A_LINK = "beams 1..3\ndemand [3, 5, 9]"
_WITH_A_LINK = Case(beams=4, trial=1, seed=0, link=True).spec()


class Run(NamedTuple):
    """`remark` says why there are no metrics, or which rules a baseline breaks."""

    spec: str
    beams: int
    method: str
    metrics: Metrics | None
    seconds: float
    remark: str = ""


class Job(NamedTuple):
    name: str
    mission: Mission
    options: Options


def measure_all(
    missions: Sequence[tuple[str, Mission]],
    methods: Sequence[str],
    seed: int,
    time_limit: float | None,
    at_once: int,
    executor: Executor | None,
    progress: Progress,
    tell: Progress = lambda line: None,
) -> list[Run]:
    options = Options(seed=seed, time_limit=time_limit, threads=workers.threads_of_a_job(at_once, executor))
    jobs = [Job(name, mission, options._replace(method=method)) for name, mission in missions for method in methods]
    done: dict[int, Run] = {}
    for number, run in workers.run_all(measure, enumerate(jobs), at_once, executor, tell):
        name, mission, (method, *_) = jobs[number]
        done[number] = Run(name, len(mission.beams), method, None, 0, LOST) if isinstance(run, workers.Lost) else run
        progress(f"{len(done)} of {len(jobs)}: {name} with {method}")
    return [done[number] for number in range(len(jobs))]


def measure(job: Job) -> Run:
    name, mission, options = job
    method = options.method
    if method == "adjacency" and not mission.link:
        return Run(name, len(mission.beams), method, None, 0, "needs-link")
    if method in ("search", "exact", "adjacency"):
        _load_kernel(_WITH_A_LINK if mission.link and method == "search" else _WITHOUT_A_LINK)
    # A copy has nothing cached, so that no method profits from the bounds and colourings of an earlier one.
    mission = replace(mission)
    began = time.perf_counter()
    try:
        metrics, remark = _of_a_baseline(mission, options) if method in BASELINES else _of_a_method(mission, options)
    except UsageError:
        raise
    except BhlError as error:
        metrics, remark = None, errors_in(error.diagnostics)[0].code
    return Run(name, len(mission.beams), method, metrics, time.perf_counter() - began, remark)


def _of_a_baseline(mission: Mission, options: Options) -> tuple[Metrics | None, str]:
    objective, clock = Throughput(mission.goal.allowed_error), Clock(options.time_limit)
    task = Task(mission, objective, seed=options.seed, clock=clock, threads=options.threads)
    draft = BASELINES[options.method](task)
    if not draft:
        return None, "cycle-too-short"
    scored = task.score(draft)
    return scored.metrics, " ".join(sorted({error.code for error in scored.errors}))


def _of_a_method(mission: Mission, options: Options) -> tuple[Metrics | None, str]:
    plan = compile_with(mission, options)
    if plan.interrupted:
        raise KeyboardInterrupt
    return plan.metrics, ""


@cache
def _load_kernel(spec: str) -> None:
    """Loading the search kernel is paid once for a process, and is not charged to the first spec."""
    api.compile(api.loads(spec))
