"""Proved optima on CP-SAT, starting from the search's plan."""

from importlib.util import find_spec

from bhl.model.diagnostics import missing_extra
from bhl.model.spelling import option
from bhl.planners.haste import seconds_for_a_fair_plan
from bhl.planners.task import Outcome, Planner, Task


def plan(search: Planner, task: Task) -> Outcome:
    if not find_spec("ortools"):
        raise missing_extra(option("method", "exact"), "exact", "ortools")
    # The search may have half of the time, so that some is left for a bound.
    with task.clock.only(0.5, seconds_for_a_fair_plan(task.mission)):
        found = search(task)
    from bhl.planners.methods.exact.proofs import Prover
    from bhl.planners.methods.exact.solving import Solves

    with Solves(task) as solves:
        return Prover(task, found, solves).prove()
