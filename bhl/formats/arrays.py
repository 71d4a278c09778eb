"""A plan in a MATLAB or NumPy file: a matrix of zeros and ones, or the lit beams of each slot."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhl.formats import lists
from bhl.formats.illumination import Axis, from_matrix
from bhl.formats.planfile import PlanFile
from bhl.model import limits
from bhl.model.diagnostics import Source, Span, failure
from bhl.model.plan import Plan


def from_array(file: PlanFile, kind: str) -> Plan:
    """A finding's line and column are its row and column in the array."""
    source = Source(file.name)
    array, remarks = file.array(kind)
    limits.SLOTS.enforce(max(array.shape), Span(source))
    if _lists_beams(file, array):
        return lists.read(file)
    lit = array == 1
    if len(bad := np.argwhere(~lit & (array != 0))[:1]):
        row, column = bad[0].tolist()
        message = f"a matrix holds only 0 and 1, not {array[row, column]}"
        raise failure("bad-cell", message, Span(source, row + 1, column + 1), lists.hint())
    plan = from_matrix(file, lit, Axis(len(lit)), Axis(lit.shape[1]), "", partial(_cell, source))
    return replace(plan, diagnostics=(*remarks, *plan.diagnostics))


def _lists_beams(file: PlanFile, array: NDArray[Any]) -> bool:
    """Whether its numbers are those of beams, and not zeros and ones with a slip among them."""
    if array.dtype.kind not in "biuf":
        return True
    numbers = array[(array > 0) & np.isfinite(array)]
    if (numbers % 1 != 0).any() or not (numbers > 1).any():
        return False
    if file.fits(*array.shape):
        return len(np.unique(numbers)) == len(file.mission.active if file.mission else ()) > 2
    return bool((numbers > 1).mean() >= 0.5) or file.slots in array.shape


def _cell(source: Source, row: int, column: int) -> Span:
    return Span(source, row + 1, column + 1)
