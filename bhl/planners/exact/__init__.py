"""Proved optima on CP-SAT, starting from the search's plan."""

from importlib.util import find_spec

from bhl.model.diagnostics import missing_extra
from bhl.model.spelling import option
from bhl.planners import dp2, search
from bhl.planners.task import Outcome, Task


def plan(task: Task) -> Outcome:
    if not find_spec("ortools"):
        raise missing_extra(option("method", "exact"), "exact", "ortools")
    from bhl.planners.exact import model
    from bhl.planners.exact.proofs import Prover

    mission = task.mission
    model.refuse_oversize(
        mission, min(mission.max_patterns or len(dp2.of_whole_demands(mission)), len(dp2.of_whole_demands(mission)))
    )
    # The search may have half of the time, so that some is left for a bound.
    whole = task.time_limit
    task.time_limit = whole and whole / 2
    found = search.plan(task)
    task.time_limit = whole
    return Prover(task, task.judge(found.draft)).prove()
