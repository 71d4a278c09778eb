"""One method on one mission, timed."""

import time
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from bhl import api
from bhl.model.diagnostics import BhlError, UsageError, errors_in
from bhl.model.mission import Mission
from bhl.model.plan import Metrics
from bhl.planners import baselines, catalogue
from bhl.planners.clock import Clock
from bhl.planners.task import Task
from bhl.studies.bench.testbed import Case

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


def measure(name: str, mission: Mission, method: str, seed: int, time_limit: float | None) -> Run:
    if method == "adjacency" and not mission.link:
        return Run(name, len(mission.beams), method, None, 0, "needs-link")
    if method in ("search", "exact", "adjacency"):
        _load_kernel(_WITH_A_LINK if mission.link and method == "search" else _WITHOUT_A_LINK)
    # A copy has nothing cached, so that no method profits from the bounds and colourings of an earlier one.
    mission = replace(mission)
    began, metrics = time.perf_counter(), None
    if method in BASELINES:
        task = Task(mission, "throughput", seed=seed, clock=Clock(time_limit), max_error=mission.goal.allowed_error)
        draft = BASELINES[method](task)
        remark = "cycle-too-short"
        if draft:
            judged = task.judge(draft)
            metrics, remark = judged.metrics, " ".join(sorted({error.code for error in judged.errors}))
    else:
        try:
            plan = api.compile(mission, method, seed=seed, time_limit=time_limit)
            metrics, remark = plan.metrics, ""
        except UsageError:
            raise
        except BhlError as error:
            remark = errors_in(error.diagnostics)[0].code
        else:
            if plan.interrupted:
                raise KeyboardInterrupt
    return Run(name, len(mission.beams), method, metrics, time.perf_counter() - began, remark)


@cache
def _load_kernel(spec: str) -> None:
    """Loading the search kernel is paid once for a process, and is not charged to the first spec."""
    api.compile(api.loads(spec))
