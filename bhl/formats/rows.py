"""Tables with one row for each lit beam of each entry, as plans and schedules in CSV are."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bhl.model.diagnostics import Span, note, quoted
from bhl.model.graph import Ints, Rows
from bhl.tables.cells import cell_name, name_cell
from bhl.tables.grid import Grid
from bhl.tables.names import Named
from bhl.tables.table import Table


def to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def beam_cells(beams: Sequence[str]) -> list[str]:
    """An idle entry has one row, with no beam."""
    return [name_cell(beam) for beam in beams] or [""]


def coded(table: Table, key: str) -> tuple[Ints, list[str]]:
    """For each row the number of its value among the column's distinct values, or -1 if it is empty; and those."""
    codes, cells = table.distinct(table.columns[key].number)
    values: dict[str, int] = {}
    numbers = [values.setdefault(name, len(values)) if (name := cell_name(cell)) else -1 for cell in cells]
    return np.array(numbers, np.int64)[codes], list(values)


def carried_down(table: Table, key: str, codes: Ints) -> Ints:
    """For each row, the nearest row at or above it whose cell is not empty. People leave out what repeats."""
    if len(codes) and codes[0] < 0:
        table.fault("bad-cell", f"this row has no {key}", 0, table.columns[key].number)
        table.finish()
    return np.maximum.accumulate(np.where(codes < 0, 0, np.arange(len(codes))))


class Entries:
    """A table's rows grouped by their entry, in the order of its numbers, so that sorting the table does no harm.

    Without a column for the entry, each row is one.
    """

    def __init__(self, table: Table, lit: Named) -> None:
        self.table, self.named = table, lit
        self.codes = self._numbered() if "entry" in table.columns else np.arange(table.body.height)
        firsts = np.full(self.codes.max(initial=-1) + 1, len(self.codes))
        np.minimum.at(firsts, self.codes, np.arange(len(self.codes)))
        self.firsts: list[int] = firsts.tolist()
        self.lit = Rows.of(len(self.firsts), self.codes[lit.rows], np.arange(len(lit.rows)))
        self.beams = patterns(self.lit, lit)
        note_idle_rows(table, lit, np.diff(self.lit.starts)[self.codes] > 0)

    def _numbered(self) -> Ints:
        table = self.table
        codes, labels = coded(table, "entry")
        if (codes < 0).any():
            codes = codes[carried_down(table, "entry", codes)]
        words = [code for code, label in enumerate(labels) if not (label.isdecimal() and len(label) < 19)]
        if 0 < len(words) < len(labels):
            row = int((codes == words[0]).argmax())
            table.fault(
                "bad-cell", f"{quoted(labels[words[0]])} is not an entry number", row, table.columns["entry"].number
            )
            table.finish()
        if words:
            return codes
        numbers, order = np.unique([int(label) for label in labels], return_inverse=True)
        entries = np.asarray(order[codes], np.int64)
        for entry in np.flatnonzero(np.diff(numbers, prepend=min(numbers.min(initial=1), 1) - 1) > 1)[:1].tolist():
            message = f"there is no entry {numbers[entry] - 1}; the entries were taken in the order of their numbers"
            table.remark(note("guessed-layout", message, table.span(int((entries == entry).argmax()), "entry")))
        return entries

    def heads(self, key: str, code: str) -> Table:
        """The first row of each entry, once it is checked that its other rows agree with it in one column."""
        table = self.table
        values, shown = coded(table, key)
        first = values[self.firsts][self.codes]
        for row in np.flatnonzero((values != first) & (values >= 0) & (first >= 0)).tolist():
            message = (
                f"this entry's {key} is {quoted(shown[first[row]])} in its first row, but "
                f"{quoted(shown[values[row]])} here"
            )
            table.fault(code, message, row, table.columns[key].number)
        return table.of_rows(self.firsts)

    @property
    def place(self) -> "Places":
        return Places(self.table.body, self.firsts, self.lit, self.named)


def note_idle_rows(table: Table, named: Named, is_lit: NDArray[np.bool_]) -> None:
    """A row with no beam stands for idle time. `is_lit` says for each row whether others light beams in its time."""
    if "flag" in table.columns:
        return  # With a column that says whether its beam is lit, a row that lights none is the usual case.
    has_no_beam = np.bincount(named.rows, minlength=len(is_lit)) == 0
    for row in np.flatnonzero(has_no_beam & is_lit)[:1].tolist():
        table.remark(note("unused-row", "this row has no beam, but its time is not idle", table.body.span(row)))


def patterns(lit: Rows, named: Named) -> list[tuple[str, ...]]:
    """`lit` has the items of `named` for each entry."""
    names = np.array(named.names, object)
    return [tuple(names[named.codes[lit.items[start:end]]].tolist()) for start, end in pairwise(lit.starts.tolist())]


@dataclass(frozen=True)
class Places:
    """The locator of a plan in a table. `firsts` has a row for each entry, and `lit` its items of `named`."""

    grid: Grid
    firsts: Sequence[int]
    lit: Rows
    named: Named
    # If not, `firsts` has a column for each entry.
    by_rows: bool = True

    def __call__(self, entry: int, position: int | None) -> Span:
        if position is None and self.by_rows:
            return self.grid.span(self.firsts[entry])
        if position is None:
            return self.grid.span(0, self.firsts[entry])
        item = self.lit.items[self.lit.starts[entry] + position]
        return self.grid.span(int(self.named.rows[item]), int(self.named.columns[item]))
