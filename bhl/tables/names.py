"""Columns whose cells name beams: none, one, or a list."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Ints, Rows
from bhl.model.mission import Names
from bhl.tables.cells import cell_name, is_error, listed_names
from bhl.tables.table import Table


class Named(NamedTuple):
    """An item for each name in the cells, row by row. `codes` are positions in `names`."""

    rows: Ints
    columns: Ints
    codes: Ints
    names: list[str]


def names_in(table: Table, columns: Sequence[int], declared: Names | None) -> Named:
    numbers: dict[str, int] = {}
    parts = []
    for column in columns:
        codes, cells = table.distinct(column)
        errors = [code for code, cell in enumerate(cells) if is_error(cell)]
        for code in errors:
            table.fault(
                "bad-cell", f"{cells[code].strip()} is an error, not a name", int((codes == code).argmax()), column
            )
        if errors:
            table.finish()
        if declared is None and table.titles[column] == "beam":
            # Our own tables have one beam to a cell, whatever its name.
            lists = [[name] if (name := cell_name(cell)) else [] for cell in cells]
        else:
            lists = _lists(cells, declared)
        owners = np.repeat(np.arange(len(lists)), [len(names) for names in lists])
        flat = [numbers.setdefault(name, len(numbers)) for names in lists for name in names]
        if all(len(names) == 1 for names in lists):
            items, rows = np.array(flat, np.int64)[codes], np.arange(len(codes))
        else:
            items, rows = Rows.of(len(lists), owners, flat).gather(codes)
        parts.append((rows, np.broadcast_to(column, len(rows)), items))
    if len(parts) == 1:
        return Named(*parts[0], list(numbers))
    rows, in_columns, items = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    return Named(rows[order], in_columns[order], items[order], list(numbers))


def _lists(cells: list[str], declared: Names | None) -> list[list[str]]:
    """A cell that is a beam's name as a whole is never split. Without a spec, only numbers are known for names."""

    def is_name(text: str) -> bool:
        return declared.find(text) is not None if declared else text.isdecimal()

    def split(cell: str) -> list[str]:
        name = cell_name(cell)
        if not name:
            return []
        found = None if is_name(name) else listed_names(cell, is_name)
        if found is None or (not declared and not all(map(is_name, found))):
            return [name]
        return found

    lists = list(map(split, cells))
    # Beside other lists, `1,0` is beams 1 and 0, and not the number 1 with a decimal comma.
    if any(len(names) > 1 for names in lists):
        for at, cell in enumerate(cells):
            if re.fullmatch(r"\s*\d+,0\s*", cell):
                lists[at] = cell.strip().split(",")
    return lists


def refuse_names_beyond_the_header(table: Table, key: str, declared: Names | None) -> None:
    """A list of beams that runs on into columns without titles would lose all but its first."""
    start = table.columns[key].number + 1
    if not table.head or table.body.delimiter == ",":
        return  # With commas, every cell beyond the header has been refused.
    for column in range(start, table.body.width):
        if table.titles[column]:
            return
        for row, cell in enumerate(table.body.column(column)):
            name = cell_name(cell)
            if name and (declared.resembles(name) if declared else name.isdecimal()):
                hint = "give each beam a row of its own, or list the beams in one cell"
                table.fault("bad-table", "this beam stands in a column that has no title", row, column, hint)
