"""A table from any kind of file, as a rectangle of text cells that remember their places."""

import re
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

from bhl.model import limits
from bhl.model.addresses import letters
from bhl.model.diagnostics import Diagnostic, Source, Span, note
from bhl.tables import numbers

QUOTED = re.compile(r'"[^"]*"')
# A title and its remarks take a few rows; a longer run of lone cells is a table of its own.
_MOST_TITLE_ROWS = 20
# A row with only such a cell is a row of a matrix, and no title.
_MARKS = ("x", "true", "false")


@dataclass(frozen=True)
class Grid:
    """Cells are stored row after row. Rows that hold nothing of their own, and comment lines, are set aside."""

    source: Source
    cells: Sequence[str]
    width: int
    lines: Sequence[int]
    # None for a workbook, an array or a single column.
    delimiter: str | None = None
    # The reader's warnings, to which those who read the cells add their own.
    warnings: list[Diagnostic] = field(default_factory=list)
    # How many of the file's columns have been cut off at the left.
    left: int = 0
    # By line: rows of empty cells, and rows of a workbook that only go on with merged cells from above.
    blank_lines: Sequence[int] = ()
    continued: Mapping[int, list[str]] = field(default_factory=dict)
    # By line: comments, and rows that were skipped though they hold something.
    comments: Mapping[int, str] = field(default_factory=dict)
    skipped: tuple[int, ...] = ()
    # Why a workbook's cell has no value, by its line and its column in the file from 0.
    broken: Mapping[tuple[int, int], str] = field(default_factory=dict)

    @property
    def height(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return _as_list(self.cells[row * self.width : (row + 1) * self.width])

    def column(self, column: int) -> list[str]:
        return _as_list(self.cells[column :: self.width])

    @property
    def is_of_arrays(self) -> bool:
        """Whether it is from a MATLAB or NumPy file, where no row of numbers is a header."""
        return not self.source.text and not self.source.is_workbook

    def is_empty(self, column: int) -> bool:
        return not any(self.cells[at].strip() for at in range(column, len(self.cells), self.width))

    def below(self, row: int) -> "Grid":
        """The grid from a row down."""
        return replace(self, cells=self.cells[row * self.width :], lines=self.lines[row:]) if row else self

    def skipping(self, rows: int) -> "Grid":
        """As `below`, for rows that are not read at all. `remarks` names them."""
        return replace(self.below(rows), skipped=(*self.skipped, *self.lines[:rows]))

    def pick(self, rows: Sequence[int]) -> "Grid":
        cells = [cell for row in rows for cell in self.row(row)]
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])

    def with_cells(self, cells: list[str]) -> "Grid":
        return replace(self, cells=cells)

    def with_rows(self, rows: Mapping[int, list[str]]) -> "Grid":
        """The grid with these rows too, each at its line. They are as the file has them."""
        if not rows:
            return self
        by_line = {line: self.row(row) for row, line in enumerate(self.lines)}
        for line, cells in rows.items():
            by_line[line] = [*cells[self.left :], *[""] * self.width][: self.width]
        lines = sorted(by_line)
        return replace(self, cells=[cell for line in lines for cell in by_line[line]], lines=lines)

    def margins(self) -> tuple[int, int]:
        """The numbers of empty columns at the left and at the right."""
        filled = [column for column in range(self.width) if not self.is_empty(column)] or [0]
        return filled[0], self.width - 1 - filled[-1]

    def cropped(self, left: int, right: int) -> "Grid":
        """The grid less so many columns at each side."""
        if not left and not right:
            return self
        cells = [cell for row in range(self.height) for cell in self.row(row)[left : self.width - right]]
        return replace(self, cells=cells, width=self.width - left - right, left=self.left + left)

    def without_margins(self) -> "Grid":
        return self.cropped(*self.margins())

    def without_title(self) -> "Grid":
        """The grid less the leading rows that hold one cell of text."""
        for row in range(min(self.height, _MOST_TITLE_ROWS) if self.width > 1 else 0):
            filled = [cell.strip() for cell in self.row(row) if cell.strip()]
            if len(filled) != 1 or numbers.is_bare(filled[0]) or filled[0].lower() in _MARKS:
                return self.skipping(row)
        return self

    def column_name(self, column: int) -> str:
        """As the user sees it: a letter in a workbook, else a number from 1."""
        return letters(self.left + column) if self.source.is_workbook else str(self.left + column + 1)

    def span(self, row: int, column: int | None = None) -> Span:
        line = self.lines[row] if self.lines else 1
        if column is None:
            return Span(self.source, line)
        column += self.left
        if not self.source.text:
            return Span(self.source, line, column + 1)
        if line not in self._cells_of_lines:
            self._cells_of_lines[line] = self._find_cells(line)
        starts, widths = self._cells_of_lines[line]
        column = min(column, len(starts) - 1)
        return Span(self.source, line, starts[column] + 1, widths[column])

    @cached_property
    def _cells_of_lines(self) -> dict[int, tuple[Sequence[int], Sequence[int]]]:
        """A line is split once. With a column for each period, the place of every one of its cells is asked for."""
        return {}

    def _find_cells(self, line: int) -> tuple[Sequence[int], Sequence[int]]:
        """Where in a line of text each cell starts, and how wide it is."""
        text = QUOTED.sub(lambda match: "x" * len(match[0]), self.source.line(line))
        starts, widths = array("l"), array("l")
        if self.delimiter == " ":
            for start, end in [match.span() for match in re.finditer(r"\S+", text)] or [(0, 1)]:
                starts.append(start)
                widths.append(end - start)
            return starts, widths
        position = 0
        for cell in text.split(self.delimiter) if self.delimiter else [text]:
            starts.append(position + len(cell) - len(cell.lstrip()))
            widths.append(max(1, len(cell.strip())))
            position += len(cell) + 1
        return starts, widths

    def broken_cells(self, columns: Iterable[int] | None = None) -> list[Diagnostic]:
        """An error for each cell without a value in these columns, or in any."""
        if not self.broken:
            return []
        lines = set(self.lines)
        wanted = {self.left + column for column in (range(self.width) if columns is None else columns)}
        hint = "mend the cell, or open the workbook in a spreadsheet and save it, so that its formulas are worked out"
        return [
            Diagnostic("bad-cell", cause, Span(self.source, line, column + 1), hint)
            for (line, column), cause in sorted(self.broken.items())
            if line in lines and column in wanted
        ]

    def remarks(self) -> list[Diagnostic]:
        """The warnings, and a note for each run of rows that are not read."""
        lines = sorted({*self.skipped, *filter(self._could_be_a_row, self.comments)})
        found, what = list(self.warnings), "line" if self.source.text else "row"
        for _, pairs in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]):
            first, *others = [line for _, line in pairs]
            message = f"{what} {first} is not read: it was taken for a title or a comment"
            if others:
                message = f"{what}s {first} to {others[-1]} are not read: they were taken for titles or comments"
            found.append(note("unused-row", message, Span(self.source, first)))
        return found

    def _could_be_a_row(self, line: int) -> bool:
        """Whether a comment line may have been meant as a row: it has a row's shape, or stands among the rows."""
        text = self.comments[line]
        if self.delimiter == " ":
            has_its_shape = len(text.split()) == self.width
        else:
            has_its_shape = len(text.split(self.delimiter or "\n")) >= self.left + self.width
        is_among_rows = bool(self.lines) and line > self.lines[0]
        return not text.startswith("```") and (is_among_rows or has_its_shape)


def _as_list(cells: Sequence[str]) -> list[str]:
    return cells if isinstance(cells, list) else list(cells)


def rectangle(source: Source, rows: Iterable[tuple[int, list[str]]], delimiter: str | None = None) -> Grid:
    """The rows, each with its line, padded to one width."""
    cells: list[str] = []
    lines, widths, blank_lines = [], [], []
    for line, row in rows:
        if "".join(row).strip():
            cells += row
            lines.append(line)
            widths.append(len(row))
        elif len(row) > 1 or source.is_workbook:
            blank_lines.append(line)
    width = max(widths, default=1)
    if width * len(lines) > len(cells):
        limits.CELLS.enforce(width * len(lines), Span(source))
        ragged, cells, start = cells, [], 0
        for size in widths:
            cells += ragged[start : start + size] + [""] * (width - size)
            start += size
    return Grid(source, cells, width, lines, delimiter, blank_lines=blank_lines)
