"""Tables with one row for each lit beam of each entry, as plans and schedules in CSV are."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from bhl.model.diagnostics import Span, quoted
from bhl.model.graph import Ints, Rows
from bhl.tables.grid import cell_name, name_cell
from bhl.tables.table import Table


def to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def beam_cells(beams: Sequence[str]) -> list[str]:
    """An idle entry has one row, with no beam."""
    return [name_cell(beam) for beam in beams] or [""]


class Entries:
    """A table's rows grouped by their entry, in the order of its numbers, so that sorting the table does no harm."""

    def __init__(self, table: Table) -> None:
        self.table = table
        codes, labels = self._coded("entry")
        if len(codes) and codes[0] < 0:
            table.fault("bad-cell", "this row has no entry number", 0, table.columns["entry"].number)
            table.finish()
        # An empty cell stands under a merged one.
        codes = codes[np.maximum.accumulate(np.where(codes < 0, 0, np.arange(len(codes))))]
        words = [code for code, label in enumerate(labels) if not (label.isdecimal() and len(label) < 19)]
        if 0 < len(words) < len(labels):
            row = int((codes == words[0]).argmax())
            table.fault(
                "bad-cell", f"{quoted(labels[words[0]])} is not an entry number", row, table.columns["entry"].number
            )
            table.finish()
        if not words:
            codes = np.unique([int(label) for label in labels], return_inverse=True)[1][codes]
        self.codes = codes
        self.firsts: list[int] = np.unique(codes, return_index=True)[1].tolist()
        beams, names = self._coded("beam")
        self.lit = Rows.of(len(self.firsts), codes[beams >= 0], np.flatnonzero(beams >= 0))
        ordered = np.array(names, object)[beams[self.lit.items]].tolist()
        self.beams = [tuple(ordered[start:end]) for start, end in pairwise(self.lit.starts.tolist())]

    def _coded(self, key: str) -> tuple[Ints, list[str]]:
        """The column's distinct values, and for each row the number of its value, or -1 if it is empty."""
        cells = self.table.cells(key)
        values: dict[str, int] = {}
        codes = {
            cell: values.setdefault(name, len(values)) if (name := cell_name(cell)) else -1
            for cell in dict.fromkeys(cells)
        }
        return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), list(values)

    def heads(self, key: str, code: str) -> Table:
        """The first row of each entry, once it is checked that its other rows agree with it in one column."""
        table = self.table
        values, shown = self._coded(key)
        first = values[self.firsts][self.codes]
        for row in np.flatnonzero((values != first) & (values >= 0) & (first >= 0)).tolist():
            message = (
                f"this entry's {key} is {quoted(shown[first[row]])} in its first row, but "
                f"{quoted(shown[values[row]])} here"
            )
            table.fault(code, message, row, table.columns[key].number)
        return Table(table.body.pick(self.firsts), table.columns, table.header)

    def place(self, entry: int, position: int | None) -> Span:
        if position is None:
            return self.table.body.span(self.firsts[entry])
        return self.table.span(int(self.lit.items[self.lit.starts[entry] + position]), "beam")
