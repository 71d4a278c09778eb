"""Linear and integer programs on HiGHS."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from bhl.model.clock import Clock
from bhl.model.graph import Floats, Ints

INFINITY = highspy.kHighsInf
_PRIMAL_SIMPLEX = 4


def new_program() -> Any:
    """A silent solver. It keeps to one thread, so that its result is the same on any machine."""
    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.setOptionValue("parallel", "off")
    return program


def new_program_for_columns() -> Any:
    """Adding columns keeps the last basis feasible, which is where the primal simplex method starts."""
    program = new_program()
    program.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
    return program


def add_column(program: Any, cost: float, most: float, rows: ArrayLike, values: ArrayLike) -> None:
    """A variable from 0 to `most`, with its values in these rows."""
    rows = np.asarray(rows, np.int32)
    program.addCol(cost, 0, most, len(rows), rows, np.broadcast_to(np.asarray(values, np.float64), len(rows)).copy())


def add_columns(program: Any, rows: Ints, values: Floats) -> None:
    """Variables from 0 up, which cost nothing. Each has a row of `values`, with its values in these rows."""
    count, (variable, at) = len(values), np.nonzero(values)
    starts, zeros = np.searchsorted(variable, np.arange(count)).astype(np.int32), np.zeros(count)
    most, indices = np.full(count, INFINITY), rows[at].astype(np.int32)
    program.addCols(count, zeros, zeros, most, len(at), starts, indices, values[variable, at])


def add_rows(program: Any, least: ArrayLike, most: ArrayLike) -> None:
    """Rows with these limits, and as yet no values."""
    least, most = np.broadcast_arrays(np.asarray(least, np.float64), np.asarray(most, np.float64))
    nothing = np.zeros(0, np.int32)
    program.addRows(len(least), least.copy(), most.copy(), 0, np.zeros(len(least), np.int32), nothing, np.zeros(0))


def is_solved(program: Any) -> bool:
    return bool(program.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def run_in_time(program: Any, clock: Clock) -> bool:
    """Whether it has found the optimum."""
    if clock.is_up():
        return False
    if clock.seconds_left is not None:
        # The limit is on all its runs together.
        program.setOptionValue("time_limit", program.getRunTime() + clock.seconds_left)
    program.run()
    clock.cut_short |= program.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    return is_solved(program)


def add_variables(program: Any, costs: Floats, most: Floats) -> None:
    """Variables from 0 to `most`, as yet in no row."""
    program.addVars(len(costs), np.zeros(len(costs)), most.astype(np.float64))
    program.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)


def add_row(program: Any, most: float, variables: Ints, values: Floats) -> None:
    program.addRow(-INFINITY, most, len(variables), variables.astype(np.int32), values)


def bound_in_whole_numbers(program: Any, most_nodes: int) -> float:
    """A cost that no solution in whole numbers goes below, after that much branching."""
    count = program.getNumCol()
    whole = np.full(count, highspy.HighsVarType.kInteger, np.uint8)
    program.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
    program.setOptionValue("mip_max_nodes", most_nodes)
    program.setOptionValue("mip_rel_gap", 0.0)
    program.setOptionValue("mip_abs_gap", 0.0)
    program.run()
    return float(program.getInfo().mip_dual_bound)
