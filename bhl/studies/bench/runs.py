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
from bhl.planners.task import Task

BASELINES = {"even": baselines.even_split, "one-beam": baselines.one_beam_a_pattern}
METHODS = (*BASELINES, *catalogue.METHODS)


class Run(NamedTuple):
    """`remark` says why there are no metrics, or which rules a baseline breaks."""

    spec: str
    beams: int
    method: str
    metrics: Metrics | None
    seconds: float
    remark: str = ""


def measure(name: str, mission: Mission, method: str, seed: int, time_limit: float | None) -> Run:
    if method in ("search", "exact"):
        _load_kernel()
    # A copy has nothing cached, so that no method profits from the bounds and colourings of an earlier one.
    mission = replace(mission)
    began, metrics = time.perf_counter(), None
    if method in BASELINES:
        task = Task(mission, "throughput")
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
def _load_kernel() -> None:
    """Loading the search kernel is paid once for a process, and is not charged to the first spec."""
    api.compile(api.loads("beams 1..3\ndemand [3, 5, 9]"))
