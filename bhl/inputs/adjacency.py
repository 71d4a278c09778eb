"""`adjacency from`: a list of pairs, or a square matrix."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bhl.inputs.columns import request_of
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import open_grid
from bhl.inputs.unread import warn_of_column
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Diagnostic, Span, counted, failure, note, quoted, suggestion, warning
from bhl.model.faults import Faults
from bhl.model.graph import Ints
from bhl.model.mission import Names
from bhl.model.spelling import table_option
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import any_table, holds_numbers, titled_table
from bhl.tables.headings import heading, with_title_of
from bhl.tables.matrix import OTHER, Matrix, bit, read_matrix
from bhl.tables.names import names_in, refuse_names_beyond_the_header
from bhl.tables.table import Table

_ENDS = ("from", "to")


def read_pairs(file: NamedFile, declared: Names | None) -> Ints:
    """Rows of two beams' numbers. If the beams are not all known, the file is only opened, for its own faults."""

    def check_size(head: Grid, further_rows: int) -> None:
        # A list may give each pair both ways round.
        limits.PAIRS.enforce(further_rows // 2, head.span(0), is_all=False)

    grid = open_grid(file, _ENDS, check_size)
    if declared is None:
        return np.zeros(0, np.int64)
    size = declared.count
    is_data = partial(_is_pair, declared)
    request = request_of(file.kind, file.options, _ENDS, _ENDS, bare=_ENDS, is_data=is_data)
    table = titled_table(grid, request)
    lists_beams = table and all(map(declared.index.__contains__, table.names("to")))
    if request.named or lists_beams or not _is_matrix(grid.without_title(), declared, has_titles=bool(table)):
        return _edge_list(table or any_table(grid, request), declared, file.faults)
    hint = 'for gains between beams, write gains from "FILE" beside a link'
    if grid.without_margins().width == 3:
        hint = table_option("from = 1, to = 2", "for a list of pairs")
    return _matrix(read_matrix(grid, lambda height, width: height == width == size, hint), declared, file.faults)


def _is_pair(names: Names, cells: list[str]) -> bool:
    """Whether a row holds beams, perhaps misspelt, and not titles."""
    first = [cell_name(cell) for cell in cells if cell.strip()][:2]
    if all(names.find(name) is not None for name in first):
        return True
    if any(with_title_of(role, [heading(name)]) for name in first for role in _ENDS):
        return False
    if any(names.resembles(name) or name.isdigit() for name in first):
        return True
    return all(suggestion(name, names.index) and not heading(name).suggests("name") for name in first)


def _is_matrix(grid: Grid, declared: Names, has_titles: bool) -> bool:
    inner = grid.without_margins()
    if all(bit(cell, with_marks=True) != OTHER for cell in set(grid.cells)):
        # Two rows of two zeros and ones are the matrix of two beams; a list would join a beam to itself or twice.
        return grid.width > 2 or declared.count == grid.height == grid.width
    if inner.width <= 2:
        return False
    is_square = abs(inner.width - inner.height) <= 1
    if has_titles and not (is_square and inner.width >= declared.count):
        return False
    return is_square or all(bit(cell, with_marks=True) != OTHER for cell in inner.row(inner.height - 1)[1:])


def _edge_list(table: Table, declared: Names, faults: Faults) -> Ints:
    # A list may give each pair both ways round.
    limits.PAIRS.enforce(table.body.height // 2, table.header)
    refuse_names_beyond_the_header(table, "to", declared)
    is_adjacent = _flags(table)
    ones = _beams(table, declared, "from", table.names("from"), np.arange(table.body.height))
    listed = names_in(table, [table.columns["to"].number], declared)
    others = _beams(table, declared, "to", [listed.names[code] for code in listed.codes.tolist()], listed.rows)
    for row in np.setdiff1d(np.arange(table.body.height), listed.rows).tolist():
        # Under "neighbours", an empty cell says that there are none.
        if not heading(table.titles[table.columns["to"].number]).title.endswith("s"):
            table.fault("bad-cell", "this pair lacks a beam", row, table.columns["to"].number)
    kept = is_adjacent[listed.rows]
    pairs, rows = np.column_stack([ones[listed.rows], others])[kept], listed.rows[kept]
    for at in np.flatnonzero((pairs[:, 0] == pairs[:, 1]) & (pairs[:, 0] >= 0)).tolist():
        message = f"{declared.show(pairs[at, 0])} cannot be adjacent to itself"
        table.fault("self-adjacent", message, int(rows[at]), table.columns["to"].number)
    if not table.faults:
        _note_repeats(table, declared, pairs, rows)
    lists_every_pair = len(np.unique(np.sort(pairs), axis=0)) == math.comb(declared.count, 2) > 1
    for column in table.unread():
        _warn_of_unread_values(table, column.number, lists_every_pair)
    faults.report(*table.remarks())
    table.finish()
    return pairs


def _beams(table: Table, declared: Names, key: str, names: list[str], rows: Ints) -> Ints:
    numbers = {name: -1 if (beam := declared.find(name)) is None else beam for name in set(names)}
    beams = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
    for at in np.flatnonzero(beams < 0).tolist():
        if names[at]:
            table.add([declared.unknown(names[at], table.span(int(rows[at]), key))])
        else:
            table.fault("bad-cell", "this pair lacks a beam", int(rows[at]), table.columns[key].number)
    return beams


def _bits(table: Table, number: int) -> dict[str, int]:
    return {cell: bit(cell, with_marks=True) for cell in set(table.body.column(number))}


def _flags(table: Table) -> NDArray[np.bool_]:
    """For each row, whether its pair is adjacent. All are, unless a column says so by its title or in the spec."""
    for column in table.unread() if "adjacent" not in table.columns else ():
        if with_title_of("adjacent", [heading(column.title)]) and 1 in _bits(table, column.number).values():
            table.use("adjacent", column.number)
            table.refuse_broken_cells()
            break
    if "adjacent" not in table.columns:
        return np.ones(table.body.height, np.bool_)
    number, cells = table.columns["adjacent"].number, table.cells("adjacent")
    flags = np.array(list(map(_bits(table, number).__getitem__, cells)), np.int64)
    for row in np.flatnonzero(flags == OTHER).tolist():
        table.fault(
            "bad-cell",
            f"a pair is adjacent with 1 and not with 0, but this is {quoted(cells[row].strip())}",
            row,
            number,
        )
    return np.equal(flags, 1)


def _warn_of_unread_values(table: Table, number: int, lists_every_pair: bool) -> None:
    """Zeros and ones may say that some pairs are not adjacent. So may any numbers beside a list of every pair."""
    if number < table.columns["from"].number and not table.titles[number]:
        return  # The rows' numbers, as pandas writes them.
    bits, unread = _bits(table, number), f"the column {table.called(number)} is not read"
    has_zeros = any(cell.strip() and value == 0 for cell, value in bits.items())
    if OTHER not in bits.values() and has_zeros and "adjacent" not in table.columns:
        hint = table_option(table.setting("adjacent", number), "to read it")
        warn_of_column(table, number, f"{unread}, so the pairs with a 0 in it are adjacent too", hint)
    elif lists_every_pair and len(bits) > 1 and holds_numbers(table.body, number):
        message = f"{unread}, and the table lists every pair, so no two beams are ever lit together"
        warn_of_column(table, number, message, "keep only the rows of the pairs that are adjacent")


def _note_repeats(table: Table, declared: Names, pairs: Ints, rows: Ints) -> None:
    """A list has each pair once, or each pair both ways round. Anything else may be a slip."""
    size = declared.count
    forwards, backwards = pairs @ [size, 1], pairs @ [1, size]
    again = np.ones(len(pairs), np.bool_)
    again[np.unique(forwards, return_index=True)[1]] = False
    both_ways = np.isin(forwards, backwards)
    if again.any():
        odd, what = again, "is listed twice"
    elif 2 * both_ways.sum() > len(pairs):
        odd, what = ~both_ways, "is listed one way round only, unlike most"
    else:
        odd, what = both_ways, "is listed both ways round, unlike most"
    if odd.any():
        at = int(np.flatnonzero(odd)[-1])
        one, other = map(declared.show, pairs[at])
        same = np.flatnonzero((forwards == forwards[at]) | (forwards == backwards[at]))
        first = table.body.span(int(rows[same[0]])) if len(same) > 1 else None
        message = f"the pair of {one} and {other} {what}"
        table.remark(Diagnostic("repeated-adjacency", message, table.body.span(int(rows[at])), "", "note", first))


def _matrix(matrix: Matrix, declared: Names, faults: Faults) -> Ints:
    grid, (height, width), size = matrix.grid, matrix.values.shape, declared.count
    if height != width or (height != size and not (matrix.top or matrix.left)):
        message = f"the matrix is {height} by {width}, but the spec has {counted(size, 'beam')}"
        raise failure("bad-table", message, grid.span(0), "it needs one row and one column for each beam")
    rows = _axis(matrix.row_labels, declared, [grid.span(row + matrix.top, 0) for row in range(height)])
    columns = _axis(matrix.column_labels, declared, [grid.span(0, matrix.left + column) for column in range(width)])
    if rows and columns and set(rows) != set(columns):
        lone = declared.show(min(set(rows) ^ set(columns)))
        raise failure("bad-table", f"the matrix has a row or a column for {lone}, but not both", grid.span(0))
    rows, columns = rows or columns or list(range(size)), columns or rows or list(range(size))
    limits.PAIRS.enforce((int(matrix.values.sum()) - height) // 2, grid.span(0))
    row, column = np.nonzero(matrix.values)
    pairs = np.column_stack([np.array(rows)[row], np.array(columns)[column]])
    # Ones on the diagonal are common, and mean nothing.
    apart = pairs[:, 0] != pairs[:, 1]
    faults.report(*matrix.remarks(lambda height, width: height == width))
    if 0 < (~apart).sum() < height:
        odd = sorted(set(rows) - set(pairs[~apart, 0].tolist())) if 2 * (~apart).sum() > height else pairs[~apart, 0]
        span = matrix.span(rows.index(odd[0]), columns.index(odd[0]))
        faults.report(note("unused-row", "the diagonal is not read, though its cells differ", span))
    pairs, row, column = pairs[apart], row[apart], column[apart]
    one_way = ~np.isin(pairs @ [size, 1], pairs @ [1, size])
    if one_way.any():
        first = int(one_way.argmax())
        one, other = pairs[first].tolist()
        span, mirror = (
            matrix.span(int(row[first]), int(column[first])),
            matrix.span(rows.index(other), columns.index(one)),
        )
        if (row < column).all() or (row > column).all():
            message = "the matrix is a triangle, so each of its pairs was taken as adjacent both ways"
            found = note("guessed-layout", message, span)
        else:
            message = f"the matrix joins {declared.show(one)} to {declared.show(other)} but not back"
            message += "; they were taken as adjacent"
            found = warning("asymmetric-matrix", message, span)
        faults.report(replace(found, rule=mirror))
    return np.asarray(pairs, np.int64)


def _axis(labels: list[str] | None, declared: Names, spans: list[Span]) -> list[int] | None:
    if labels is None:
        return None
    found: dict[int, None] = {}
    for label, span in zip(labels, spans, strict=True):
        beam = declared.find(label)
        if beam is None:
            raise BhlError([declared.unknown(label, span)])
        if beam in found:
            raise failure("duplicate-beam", f"{declared.show(beam)} is in the matrix twice", span)
        found[beam] = None
    return list(found)
