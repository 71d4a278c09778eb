"""CSV and its relatives as a grid, whatever their delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np

from bhl.model.diagnostics import Source, Span, failure
from bhl.tables import numbers
from bhl.tables.cells import is_comment
from bhl.tables.coded import coded_cells
from bhl.tables.grid import QUOTED, Grid, rectangle

_DELIMITERS = "\t;,|"
# It may be complex, as in (1+2j) or 1+2i.
_NUMBER = r"(\([-+\d.eE]+j\)|[-+\d.eE]+((?<=\d)[ij])?)"
_ROW_OF_NUMBERS = re.compile(rf"\s*{_NUMBER}(\s+({_NUMBER}|(?i:nan|-inf)))+\s*")
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n|$)', re.IGNORECASE)


def text_grid(source: Source, repetitive: bool = False) -> Grid:
    """A table that is `repetitive` has few distinct cells, and is kept in a form that suits that."""
    text = source.text
    stated = _SEP_LINE.match(text)
    if stated:
        text = text[stated.end() :]
    delimiter = stated[1] if stated else _delimiter(text)
    if grid := _regular(source, text, delimiter, repetitive):
        return grid
    comments = {line: written.rstrip() for line, written in enumerate(io.StringIO(text), 1) if is_comment(written)}
    return replace(rectangle(source, _rows(source, text, delimiter), delimiter), comments=comments)


def _delimiter(text: str) -> str | None:
    """The character that splits the most lines. Commas lose ties, since numbers may hold them."""
    sample = QUOTED.sub("x", text[:200_000])
    lines = [line for line in sample.split("\n")[:60] if line.strip() and not is_comment(line)]
    counts = Counter({mark: sum(mark in line.strip(" ") for line in lines) for mark in _DELIMITERS})
    if _is_column_of_decimal_commas(lines):
        counts[","] = 0
    if _has_lists_between_commas(lines):
        return ","
    for mark in "\t;":
        if counts[mark] > len(lines) / 2:
            return mark
    mark, count = counts.most_common(1)[0]
    if count > len(lines) / 4:
        return mark
    numeric = sum(bool(_ROW_OF_NUMBERS.fullmatch(line)) for line in lines)
    return " " if numeric and numeric >= len(lines) - 1 else None


def _has_lists_between_commas(lines: list[str]) -> bool:
    """A header of commas alone, above rows with just as many, whose cells may be lists such as `1;3`."""
    if len(lines) < 2 or any(mark in lines[0] for mark in "\t;") or re.search(r"\d,\d", lines[0]):
        return False
    titles = lines[0].split(",")
    # A title such as "Traffic, evening peak" has a space after its comma, and the rows below it have none.
    is_spaced_alike = (", " in lines[0]) == (", " in lines[1])
    return len(titles) > 1 and is_spaced_alike and all(line.count(",") == len(titles) - 1 for line in lines[:-1])


def _is_column_of_decimal_commas(lines: list[str]) -> bool:
    """One word, perhaps with a unit, above lines such as `1,5`."""
    if len(lines) < 2 or "," in lines[0] or not re.fullmatch(r"[^\W\d]\w*\s*([(\[].*[)\]])?\s*", lines[0]):
        return False
    return all(re.fullmatch(r"[\d., ]+", line) for line in lines[1:])


def _regular(source: Source, text: str, delimiter: str | None, repetitive: bool) -> Grid | None:
    """Splits a file that a program wrote in one go, several times as fast as the csv module."""
    if delimiter is None or '"' in text or "#" in text or "%" in text or "`" in text:
        return None
    text = text.rstrip("\n")
    if delimiter == " ":
        widths = list(map(len, map(str.split, text.split("\n"))))
        is_regular = min(widths) == max(widths) > 0
        return Grid(source, text.split(), widths[0], range(1, len(widths) + 1), delimiter) if is_regular else None
    if repetitive and text and delimiter.isascii():
        return _coded(source, text, delimiter)
    lines = text.split("\n")
    counts = set(map(str.count, lines, repeat(delimiter)))
    if len(counts) > 1 or not all(map(str.strip, lines, repeat(delimiter + " \t\xa0"))):
        return None
    height = len(lines)
    del lines
    cells = text.replace("\n", delimiter).split(delimiter)
    return Grid(source, cells, counts.pop() + 1, range(1, height + 1), delimiter)


def _coded(source: Source, text: str, delimiter: str) -> Grid | None:
    found = coded_cells(text, delimiter)
    if found is None:
        return None
    cells, width = found
    is_blank = np.array([not cell.strip(" \t\xa0") for cell in cells.texts])
    if is_blank.any() and is_blank[cells.codes].reshape(-1, width).all(axis=1).any():
        return None
    return Grid(source, cells, width, range(1, len(cells) // width + 1), delimiter)


def _rows(source: Source, text: str, delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    lines = ("\n" if is_comment(line) else line for line in io.StringIO(text))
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


def with_commented_header(grid: Grid) -> Grid | None:
    """NumPy and MATLAB users put the titles in a comment above the numbers: `# lat, lon, demand`."""
    above = [line for line in grid.comments if grid.lines and line < grid.lines[0]]
    if not above or not any(map(numbers.is_bare, grid.row(0))):
        return None
    line = above[-1]
    titles = grid.comments[line][2:].split(None if grid.delimiter == " " else grid.delimiter or "\n")
    if len(titles) != grid.width:
        return None
    comments = {other: text for other, text in grid.comments.items() if other != line}
    return replace(grid, cells=[*titles, *grid.cells], lines=[line, *grid.lines], comments=comments)


def split_at_spaces(grid: Grid) -> Grid:
    """For a reader that needs several columns, of a text in which no delimiter was found.

    The rows are the last lines that have equally many words, with a number among them; and a line of titles above.
    """
    if not grid.source.text or grid.delimiter == " ":
        return grid
    rows = [(line, grid.source.line(line).split()) for line in grid.lines]
    width = len(rows[-1][1])
    is_delimited = sum(bool(cell.strip()) for cell in grid.row(grid.height - 1)) > 1
    if is_delimited or width < 2 or not any(map(numbers.is_bare, rows[-1][1])):
        return grid
    first = max((at + 1 for at, (_, words) in enumerate(rows) if len(words) != width), default=0)
    # A row of the table with a word more or less must not make titles of all rows above it.
    if any(sum(map(numbers.is_bare, words)) > 1 for _, words in rows[:first]):
        return grid
    split = rectangle(grid.source, rows[first:], " ")
    return replace(split, warnings=grid.warnings, comments=grid.comments, skipped=tuple(grid.lines[:first]))
