"""A grid of zeros and ones, with or without labels along its edges."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bhl.model.diagnostics import Span, failure, quoted
from bhl.tables import numbers
from bhl.tables.grid import Grid, cell_name

_WORDS = {"": 0, "false": 0, "true": 1}
_OTHER = 2


@dataclass(frozen=True)
class Matrix:
    """`top` and `left` are 1 where there are labels, and so count the cells that come before the values."""

    grid: Grid
    values: NDArray[np.bool_]
    top: int
    left: int

    def span(self, row: int, column: int) -> Span:
        """The place of one of the values."""
        return self.grid.span(row + self.top, column + self.left)

    @property
    def corner(self) -> str:
        return self.grid.cells[0].strip() if self.top and self.left else ""

    @property
    def row_labels(self) -> list[str] | None:
        return [cell_name(cell) for cell in self.grid.column(0)[self.top :]] if self.left else None

    @property
    def column_labels(self) -> list[str] | None:
        labels = self.grid.row(0)[self.left : self.left + self.values.shape[1]]
        return [cell_name(cell) for cell in labels] if self.top else None


def bit(cell: str) -> int:
    """0, 1, or 2 for a cell that is neither."""
    word = cell.strip().lower()
    if word in _WORDS:
        return _WORDS[word]
    digits, unit = numbers.split(word) or ("", "")
    try:
        return _OTHER if unit else {0.0: 0, 1.0: 1}.get(float(digits.replace(",", ".")), _OTHER)
    except ValueError:
        return _OTHER


def read_matrix(grid: Grid, hint: str = "") -> Matrix:
    grid = grid.without_title().without_empty_columns()
    bits, width = {cell: bit(cell) for cell in set(grid.cells)}, grid.width
    values = np.frombuffer(bytes(map(bits.__getitem__, grid.cells)), np.uint8).reshape(grid.height, width)
    top = _are_labels(grid.row(0)[:width], values[0, 1:])
    left = _are_labels(grid.column(0), values[1:, 0])
    if values[0, 0] == _OTHER or not grid.cells[0].strip():
        # Beside a filled or an empty corner, labels may be no more than `1`, or `0, 1`.
        top = top or (not numbers.split(grid.cells[0]) and _count_up(grid.row(0)[1:width]) and grid.height > 1)
        left = left or (not numbers.split(grid.cells[0]) and _count_up(grid.column(0)[1:]) and width > 1)
    inner = values[int(top) :, int(left) :]
    if (inner == _OTHER).any():
        row, column = (int(at) for at in np.argwhere(inner == _OTHER)[0] + (top, left))
        message = f"a matrix holds only 0 and 1, not {quoted(grid.row(row)[column].strip())}"
        raise failure("bad-cell", message, grid.span(row, column), hint)
    return Matrix(grid, inner == 1, int(top), int(left))


def _are_labels(cells: list[str], bits: NDArray[np.uint8]) -> bool:
    """Labels differ from one another, which tells them from values with a slip among them."""
    others = int((bits == _OTHER).sum())
    return others > 0 and (len(set(cells[1:])) == len(cells) - 1 or others > len(bits) / 2)


def _count_up(cells: list[str]) -> bool:
    return [cell.strip() for cell in cells] in (["0"], ["1"], ["0", "1"])
