"""A CSV, TSV or Excel file as a rectangle of text cells that remember their lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import repeat

from bhl.model import limits
from bhl.model.diagnostics import Diagnostic, Source, Span, failure
from bhl.model.mission import clean_name
from bhl.tables import excel
from bhl.tables.files import decode

_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n|$)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_WHOLE = re.compile(r"\d{1,18}[.,]0+|\d(?:[.,]\d{1,20})?[eE]\+0?\d")
_FORMULA = tuple("=+-@'\t\r")


@dataclass(frozen=True)
class Grid:
    """Cells are stored row after row. Empty rows and comment lines are left out."""

    source: Source
    cells: list[str]
    width: int
    lines: Sequence[int]
    # None for a workbook or a single column.
    delimiter: str | None = None
    # The reader's warnings, to which those who read the cells add their own.
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def height(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return self.cells[row * self.width : (row + 1) * self.width]

    def column(self, column: int) -> list[str]:
        return self.cells[column :: self.width]

    def below(self, row: int) -> "Grid":
        """The grid from a row down."""
        return replace(self, cells=self.cells[row * self.width :], lines=self.lines[row:]) if row else self

    def pick(self, rows: Sequence[int]) -> "Grid":
        cells = [cell for row in rows for cell in self.row(row)]
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])

    def with_cells(self, cells: list[str]) -> "Grid":
        return replace(self, cells=cells)

    def without_empty_columns(self) -> "Grid":
        """The grid less the columns at its right edge that hold nothing."""
        width = self.width
        while width > 1 and not any(cell.strip() for cell in self.column(width - 1)):
            width -= 1
        if width == self.width:
            return self
        return replace(self, cells=[cell for row in range(self.height) for cell in self.row(row)[:width]], width=width)

    def without_title(self) -> "Grid":
        """The grid less the leading rows that hold one cell of text."""
        for row in range(min(self.height, 20) if self.width > 1 else 0):
            filled = [cell for cell in self.row(row) if cell.strip()]
            if len(filled) > 1 or filled[0].strip().isdigit():
                return self.below(row)
        return self

    def span(self, row: int, column: int | None = None) -> Span:
        line = self.lines[row] if self.lines else 1
        if column is None:
            return Span(self.source, line)
        if not self.source.text:
            return Span(self.source, line, column + 1)
        text = _QUOTED.sub(lambda match: "x" * len(match[0]), self.source.line(line))
        if self.delimiter == " ":
            places = [match.span() for match in re.finditer(r"\S+", text)]
            start, end = places[min(column, len(places) - 1)]
            return Span(self.source, line, start + 1, end - start)
        *before, cell = (text.split(self.delimiter, column + 1) if self.delimiter else [text])[: column + 1]
        start = sum(map(len, before)) + len(before) + len(cell) - len(cell.lstrip())
        return Span(self.source, line, start + 1, max(1, len(cell.strip())))


def read_grid(name: str, data: bytes, sheet: str | None = None, encoding: str | None = None) -> Grid:
    if excel.is_workbook(data):
        return _rectangle(Source(name), enumerate(excel.read_sheet(name, data, sheet), 1), None)
    source, warnings = decode(name, data, encoding)
    return replace(text_grid(source), warnings=warnings)


def text_grid(source: Source) -> Grid:
    text = source.text
    stated = _SEP_LINE.match(text)
    if stated:
        text = text[stated.end() :]
    delimiter = stated[1] if stated else _delimiter(text)
    return _regular(source, text, delimiter) or _rectangle(source, _rows(source, text, delimiter), delimiter)


def _delimiter(text: str) -> str | None:
    """The character that splits the most lines. Commas lose ties, since numbers may hold them."""
    sample = _QUOTED.sub("x", text[:200_000])
    lines = [line for line in sample.split("\n")[:60] if line.strip() and not _is_comment(line)]
    counts = Counter({mark: sum(mark in line.strip(" ") for line in lines) for mark in _DELIMITERS})
    if _is_column_of_decimal_commas(lines):
        counts[","] = 0
    for mark in "\t;":
        if counts[mark] > len(lines) / 2:
            return mark
    mark, count = counts.most_common(1)[0]
    if count > len(lines) / 4:
        return mark
    numeric = sum(bool(re.fullmatch(r"\s*[-+\d.eE]+(\s+([-+\d.eE]+|(?i:nan|-inf)))+\s*", line)) for line in lines)
    return " " if numeric and numeric >= len(lines) - 1 else None


def _is_column_of_decimal_commas(lines: list[str]) -> bool:
    """One word, perhaps with a unit, above lines such as `1,5`."""
    if len(lines) < 2 or "," in lines[0] or not re.fullmatch(r"[^\W\d]\w*\s*([(\[].*[)\]])?\s*", lines[0]):
        return False
    return all(re.fullmatch(r"[\d., ]+", line) for line in lines[1:])


def _is_comment(line: str) -> bool:
    return line.startswith(("# ", "% ", "```"))


def _regular(source: Source, text: str, delimiter: str | None) -> Grid | None:
    """Splits a file that a program wrote in one go, several times as fast as the csv module."""
    if delimiter in (None, " ") or '"' in text or "#" in text or "%" in text or "`" in text:
        return None
    assert delimiter
    text = text.rstrip("\n")
    lines = text.split("\n")
    counts = set(map(str.count, lines, repeat(delimiter)))
    if len(counts) > 1 or not all(map(str.strip, lines, repeat(delimiter + " \t\xa0"))):
        return None
    height = len(lines)
    del lines
    cells = text.replace("\n", delimiter).split(delimiter)
    return Grid(source, cells, counts.pop() + 1, range(1, height + 1), delimiter)


def _rows(source: Source, text: str, delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    lines = ("\n" if _is_comment(line) else line for line in io.StringIO(text))
    if delimiter == " ":
        yield from enumerate(map(str.split, lines), 1)
        return
    # Strict reading refuses a quote that is never closed, but also a space after one that is.
    strict = text.count('"') % 2 == 1
    reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise failure(
            "bad-table", "a quote in this row is not closed where its cell ends", Span(source, line)
        ) from None


def _rectangle(source: Source, rows: Iterable[tuple[int, list[str]]], delimiter: str | None) -> Grid:
    cells: list[str] = []
    lines, widths = [], []
    for line, row in rows:
        if "".join(row).strip():
            cells += row
            lines.append(line)
            widths.append(len(row))
    width = max(widths, default=1)
    if width * len(lines) > len(cells):
        limits.CELLS.enforce(width * len(lines), Span(source))
        ragged, cells, start = cells, [], 0
        for size in widths:
            cells += ragged[start : start + size] + [""] * (width - size)
            start += size
    return Grid(source, cells, width, lines, delimiter)


def cell_name(cell: str) -> str:
    """The beam that a cell names: `7.0` and `7.0e+00` are beam 7, and a leading apostrophe marks text."""
    name = clean_name(cell)
    if name.startswith("'") and _needs_mark(name[1:]):
        return name[1:]
    value = Fraction(name.replace(",", ".")) if _WHOLE.fullmatch(name) else None
    return str(value) if value is not None and value.denominator == 1 else name


def name_cell(name: str) -> str:
    """The cell that `cell_name` reads as the name, and that a spreadsheet does not run as a formula."""
    return "'" + name if _needs_mark(name) else name


def _needs_mark(name: str) -> bool:
    return name.startswith(_FORMULA) or _is_comment(name) or bool(_WHOLE.fullmatch(name))
