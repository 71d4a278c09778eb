"""Large arrays of users by beams, worked on a few rows at a time and on two cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

# Cells that are worked on at once. Their temporary arrays then stay in the processor's cache.
_CELLS_AT_ONCE = 100_000
# Below this many, a second thread costs more than it saves.
_CELLS_FOR_THREADS = 400_000

_Result = TypeVar("_Result")


def in_batches(work: Callable[[slice], _Result], rows: int, cells_a_row: int) -> list[_Result]:
    """What `work` gives for each batch of the rows, in order."""
    step = _CELLS_AT_ONCE // max(cells_a_row, 1) + 1
    batches = [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
    if rows * cells_a_row < _CELLS_FOR_THREADS:
        return list(map(work, batches))
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, batches))
