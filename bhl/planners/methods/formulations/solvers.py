"""Running a PuLP solver and reading what it proved, on PuLP 3 and PuLP 4 alike."""

import math
import os
import re
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, NamedTuple

import highspy
import pulp

from bhl.model.clock import Clock
from bhl.model.diagnostics import BhlError, failure, listed, misuse, quoted, suggestion
from bhl.planners.methods.formulations.models import Formulation
from bhl.planners.objectives import Patterns
from bhl.planners.task import Task

_ALIASES = {"cbc": ("PULP_CBC_CMD", "COIN_CMD"), "coin": ("COIN_CMD",)}
# These make every variable an integer, so what they give for a relaxation is the value of another problem.
_ONLY_INTEGERS = ("CPSAT", "CP_SAT", "CHOCO")


class Answer(NamedTuple):
    solved: bool
    optimal: bool
    infeasible: bool
    # The least value of the objective that the solver left open.
    bound: float = 0


def solve(model: Formulation, task: Task) -> Answer:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        with _banners_to_standard_error():
            name = _solver_name(task.solver)
        if model.relaxed and name.upper().startswith(_ONLY_INTEGERS):
            raise misuse(f"{name} has only integers, and cannot solve a relaxation", "leave the solver out, for HiGHS")
        task.progress(f"solving {model.name.upper()} with {name}")
        try:
            answer = _highs(model, task) if name == "HiGHS" else _other(model, task, name)
        except Exception as error:  # Each solver has errors of its own.
            if name == "HiGHS" and not isinstance(error, pulp.PulpSolverError):
                raise
            raise _failed(name, error) from None
    if not answer.optimal and not answer.infeasible:
        task.clock.cut_short = True  # Nothing else stops a solver before it has an answer.
    return answer


def _failed(name: str, error: Exception) -> BhlError:
    cause, hint = " ".join(str(error).split()), ""
    if re.search(r"licen[cs]e|limits? exceeded|community edition", cause, re.IGNORECASE):
        hint = "this is a limit of that solver's licence; HiGHS, the default, has none"
    return failure("no-plan", f"{name} failed: {cause}", hint=hint)


@contextmanager
def _banners_to_standard_error() -> Iterator[None]:
    """Solvers print their licence to standard output, from Python or from C, where our result is to go."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def relaxation(model: Formulation, solver: str | None, time_limit: float | None) -> float:
    answer = solve(model, Task(model.mission, Patterns(), solver=solver, clock=Clock(time_limit)))
    if not answer.optimal:
        cause = "has no solution, so the model has none" if answer.infeasible else "was not solved in time"
        raise failure("no-plan", f"the relaxation {cause}")
    return round(float(pulp.value(model.problem.objective)), 6)


def _solver_name(asked: str | None) -> str:
    if asked is None:
        return "HiGHS"
    known = {name.lower(): name for name in pulp.listSolvers()}
    wanted = asked.lower()
    for name in (*_ALIASES.get(wanted, ()), wanted, f"{wanted}_cmd", f"{wanted}_py"):
        if name.lower() in known and pulp.getSolver(known[name.lower()], msg=False).available():
            return str(known[name.lower()])
    found = pulp.listSolvers(onlyAvailable=True)
    raise misuse(
        f"PuLP finds no solver called {quoted(asked)}", suggestion(asked, found) or f"it finds {listed(found)}"
    )


def _highs(model: Formulation, task: Task) -> Answer:
    # Python only sees Ctrl-C while it runs, which during a solve is in this callback.
    def watch(_kind: int, _message: str, state: Any, control: Any, _own: object) -> None:
        control.user_interrupt = task.clock.interrupted
        if math.isfinite(state.mip_primal_bound):
            task.progress(
                f"solving {model.name.upper()}: {state.mip_primal_bound:.0f} patterns, bound "
                f"{max(state.mip_dual_bound, 0):.2f}"
            )

    limit = task.clock.seconds_left
    model.problem.solve(
        pulp.HiGHS(
            msg=False,
            timeLimit=None if limit is None else max(limit, 0.01),
            gapRel=0,
            random_seed=task.seed % 2**31,
            callbackTuple=(watch, None),
            callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
        )
    )
    highs = model.problem.solverModel
    status, info = highs.getModelStatus(), highs.getInfo()
    return Answer(
        solved=info.primal_solution_status == highspy.kSolutionStatusFeasible,
        optimal=status == highspy.HighsModelStatus.kOptimal,
        infeasible=status == highspy.HighsModelStatus.kInfeasible,
        bound=info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else 0,
    )


def _other(model: Formulation, task: Task, name: str) -> Answer:
    limit = None if task.clock.seconds_left is None else max(1, math.ceil(task.clock.seconds_left))
    began = time.monotonic()
    with _banners_to_standard_error():
        result = model.problem.solve(pulp.getSolver(name, msg=False, timeLimit=limit))
    if isinstance(result, int):
        status = model.problem.sol_status
        solved, bound = status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible), 0
    else:
        status, solved, bound = result.status.value, result.has_solution, result.best_bound or 0
    # PuLP 3 calls whatever some solvers hold at their time limit optimal, or infeasible.
    finished = not task.clock.interrupted and (limit is None or time.monotonic() - began < 0.9 * limit)
    return Answer(solved, finished and status == 1, finished and status == -1, bound)
