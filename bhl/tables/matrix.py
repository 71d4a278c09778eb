"""A grid of zeros and ones, or of marks and blanks, with or without labels along its edges."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bhl.model.diagnostics import BhlError, Diagnostic, Span, failure, listed, note, plural, quoted, warning
from bhl.tables import numbers
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.headings import heading, with_title_of

_WORDS = {"": 0, "false": 0, "true": 1}
_MARKS = dict.fromkeys(["x", "×", "*", "✓", "✔", "●", "■", "•", "on", "yes", "y"], 1)
_MARKS |= dict.fromkeys(["-", "–", "—", ".", "off", "no", "n"], 0)
OTHER = 2
# What the corner of a labelled matrix says when it only names the axes.
_AXES = re.compile(r"(?:\W*(?:beams?|cells?|spots?|names?|id|no|from|to|(?:time ?)?slots?|time|t))*\W*", re.IGNORECASE)

# Whether the spec allows so many rows and columns of values.
Fits = Callable[[int, int], bool]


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
        return [cell_name(cell) for cell in self.grid.row(0)[self.left :]] if self.top else None

    def remarks(self, fits: Fits, corner_is_read: bool = False) -> list[Diagnostic]:
        """The grid's, and what was made of its corner and of its empty rows."""
        grid, found = self.grid, self.grid.remarks()
        if not corner_is_read and not _AXES.fullmatch(self.corner):
            found.append(note("unused-row", f"the corner cell {quoted(self.corner)} is not read", grid.span(0, 0)))
        blank, lines = set(grid.blank_lines), set(grid.lines)
        if kept := sorted(blank & lines):
            message = f"the empty {plural('row', len(kept))} {listed(list(map(str, kept)))} counted as zeros"
            found.append(
                note("guessed-layout", f"{message}, since the matrix then fits the spec", Span(grid.source, kept[0]))
            )
        elif not self.left and (within := [line for line in sorted(blank) if grid.lines[0] < line < grid.lines[-1]]):
            message = f"the empty {plural('row', len(within))} {listed(list(map(str, within)))} did not count"
            # Where zeros are left blank, an empty row may be one of zeros.
            height, width = self.values.shape
            may_count = fits(height + len(within), width) and not all(map(str.strip, grid.cells))
            remark = warning if may_count else note
            hint = "delete them; for a row of zeros, write them"
            found.append(remark("guessed-layout", message, Span(grid.source, within[0]), hint))
        return found


def bit(cell: str, with_marks: bool = False) -> int:
    """0, 1, or OTHER for a cell that is neither."""
    word = cell.strip().lower()
    if word in _WORDS:
        return _WORDS[word]
    if with_marks and word in _MARKS:
        return _MARKS[word]
    digits, unit = numbers.split(word) or ("", "")
    try:
        return OTHER if unit else {0.0: 0, 1.0: 1}.get(float(digits.replace(",", ".")), OTHER)
    except ValueError:
        return OTHER


def read_matrix(grid: Grid, fits: Fits, hint: str = "") -> Matrix:
    """Empty rows and columns may be margins, or zeros. The likeliest reading that fits the spec is taken."""
    grid = grid.without_title()
    if broken := grid.broken_cells():
        raise BhlError(broken)
    framings = _framings(grid, fits)
    likeliest: Matrix | BhlError | None = None
    for framed in framings:
        try:
            matrix = _read(framed, hint)
        except BhlError as error:
            likeliest = likeliest or error
            continue
        if fits(*matrix.values.shape):
            return matrix
        likeliest = likeliest if isinstance(likeliest, Matrix) else matrix
    if isinstance(likeliest, Matrix):
        return likeliest
    raise likeliest or failure("bad-table", "the matrix is empty", grid.span(0))


def _framings(grid: Grid, fits: Fits) -> Iterator[Grid]:
    left, right = grid.margins()
    sides = [(0, right), (left, right), (0, 0), (left, 0)]
    if left and any(cell.strip() and bit(cell, with_marks=True) == 0 for cell in set(grid.cells)):
        sides.insert(0, (left, right))  # Where zeros are written out, an empty column is no part of the matrix.
    within = [line for line in grid.blank_lines if grid.lines and grid.lines[0] < line < grid.lines[-1]]
    below = [line for line in grid.blank_lines if grid.lines and line > grid.lines[-1]]
    blanks = dict.fromkeys(map(tuple, [[], within, within + below, grid.blank_lines]))
    tried = 0
    for continued in [grid.continued, {}] if grid.continued else [{}]:
        for lines in blanks:
            for cut in dict.fromkeys(sides):
                height, width = grid.height + len(continued) + len(lines), grid.width - sum(cut)
                # The first two are read even if they cannot fit, so that the error is about a likely reading.
                if (tried < 2 and not lines) or any(
                    fits(height - top, width - edge) for top in (0, 1) for edge in (0, 1)
                ):
                    tried += 1
                    yield grid.with_rows({**{line: [] for line in lines}, **continued}).cropped(*cut)


def _read(grid: Grid, hint: str) -> Matrix:
    values, width = _bits(grid), grid.width
    top = _are_labels(grid.row(0), values[0, 1:])
    left = _are_labels(grid.column(0), values[1:, 0])
    if (values[0, 0] == OTHER or not grid.cells[0].strip()) and not numbers.split(grid.cells[0]):
        # Beside a filled or an empty corner, labels may be no more than `1`, or `0, 1`.
        top = top or (_count_up(grid.row(0)[1:]) and grid.height > 1)
        left = left or (_count_up(grid.column(0)[1:]) and width > 1)
    if top and not left and is_heading_of_weights(grid.cells[0]):
        left = True
    inner = values[int(top) :, int(left) :]
    if (inner == OTHER).any():
        row, column = (int(at) for at in np.argwhere(inner == OTHER)[0] + (top, left))
        message = f"a matrix holds only 0 and 1, or only marks such as x, not {quoted(grid.row(row)[column].strip())}"
        raise failure("bad-cell", message, grid.span(row, column), hint)
    return Matrix(grid, inner == 1, int(top), int(left))


def _bits(grid: Grid) -> NDArray[np.uint8]:
    """Marks count only where the values are all marks: an x among ones is a slip, and may be a label."""

    def coded(with_marks: bool) -> NDArray[np.uint8]:
        bits = {cell: bit(cell, with_marks) for cell in distinct}
        return np.frombuffer(bytes(map(bits.__getitem__, grid.cells)), np.uint8).reshape(grid.height, grid.width)

    distinct = set(grid.cells)
    plain = coded(with_marks=False)
    if not any(cell.strip().lower() in _MARKS for cell in distinct):
        return plain
    marked = coded(with_marks=True)
    inner = np.s_[min(1, grid.height - 1) :, min(1, grid.width - 1) :]
    is_mark = marked[inner] != plain[inner]
    if (is_mark & (marked[inner] == 1)).any():
        return plain if (plain[inner] == 1).any() else marked
    return marked if is_mark.any() else plain


def is_heading_of_weights(cell: str) -> bool:
    """Whether a matrix's corner says that its labels are weights. "Slots" would as well stand over their numbers."""
    return bool(with_title_of("weight", [heading(cell)])) and heading(cell).title not in ("slots", "superframes")


def _are_labels(cells: list[str], bits: NDArray[np.uint8]) -> bool:
    """Labels differ from one another, which tells them from values with a slip among them."""
    others = int((bits == OTHER).sum())
    return others > 0 and (len(set(cells[1:])) == len(cells) - 1 or others > len(bits) / 2)


def _count_up(cells: list[str]) -> bool:
    return [cell.strip() for cell in cells] in (["0"], ["1"], ["0", "1"])
