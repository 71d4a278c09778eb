"""The `adjacency` statements: pairs that are written out, tables of them, and distances."""

from itertools import product
from typing import NamedTuple

import numpy as np

from bhl.language import imports
from bhl.language.beams import DeclaredBeams
from bhl.language.syntax import Neighbours, Statement
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Diagnostic, Span, counted, failure, warning
from bhl.model.given import ListedPairs, NearPairs
from bhl.model.graph import Graph, Ints
from bhl.model.vocabulary import DISTANCE
from bhl.tables.grid import Grid, cell_name
from bhl.tables.matrix import Matrix, bit, read_matrix
from bhl.tables.table import Column, Table


class Adjacency(NamedTuple):
    statements: list[ListedPairs | NearPairs]
    # Where each pair that is written out stands, and a warning for each one that stands again.
    places: dict[tuple[int, int], Span]
    repeats: list[Diagnostic]


def read_adjacency(declared: DeclaredBeams) -> Adjacency:
    reader, size = declared.reader, len(declared.beams)
    found = Adjacency([], {}, [])
    for statement in reader.statements("adjacency", "adjacency from", "adjacency overlap", "adjacency within"):
        span = reader.span(statement)
        with reader.attempt():
            if statement.form == "overlap":
                found.statements.append(NearPairs(None, span))
            elif statement.form == "within":
                found.statements.append(NearPairs(reader.value(statement.arguments[0], "the distance", DISTANCE), span))
            elif statement.form == "from":
                found.statements.append(ListedPairs(Graph.of(size, _table(declared, statement)), span))
            else:
                found.statements.append(ListedPairs(Graph.of(size, _written_out(declared, statement, found)), span))
    return found


def _written_out(declared: DeclaredBeams, statement: Statement, found: Adjacency) -> list[tuple[int, int]]:
    reader = declared.reader
    lines = [line for line in statement.items if isinstance(line, Neighbours)]
    # Ranges make a few lines stand for many pairs, so they are counted before they are written out.
    limits.PAIRS.enforce(sum(reader.count(node) for line in lines for node in line.others), reader.span(statement))
    pairs = []
    for line in lines:
        beams = declared.resolve(line.beam)
        for node in line.others:
            span, others = reader.span(node), declared.resolve(node)
            for beam, other in product(beams, others):
                pair = (beam, other) if beam < other else (other, beam)
                if beam == other:
                    reader.error("self-adjacent", f"{declared.show(beam)} cannot be adjacent to itself", span)
                elif pair not in found.places:
                    found.places[pair] = span
                    pairs.append(pair)
                else:
                    message = f"{declared.show(beam)} and {declared.show(other)} are already adjacent"
                    hint = "adjacency is symmetric, so once is enough"
                    found.repeats.append(
                        Diagnostic("repeated-adjacency", message, span, hint, "warning", found.places[pair])
                    )
    return pairs


def _table(declared: DeclaredBeams, statement: Statement) -> Ints:
    grid = imports.open_grid(declared.reader, statement, declared.reader.settings(statement))
    declared.reader.report(*grid.warnings)
    if not declared.complete:
        return np.zeros(0, np.int64)
    table = Table.find(grid, ["from", "to"], ["from", "to"])
    grid = grid.without_title()
    if _is_matrix(grid, declared) and not (table and all(map(declared.names.index.__contains__, table.names("to")))):
        return _matrix(read_matrix(grid, 'for gains between beams, write gains from "FILE" beside a link'), declared)
    return _edge_list(table or _bare_edge_list(grid, declared), declared)


def _is_matrix(grid: Grid, declared: DeclaredBeams) -> bool:
    values = grid.row(grid.height - 1)[1:]
    if grid.width > 2:
        return all(bit(cell) <= 1 for cell in values) or abs(grid.width - grid.height) <= 1
    # Two rows of two zeros and ones are the matrix of two beams; a list would join a beam to itself or twice.
    return len(declared.beams) == grid.height == grid.width and all(bit(cell) <= 1 for cell in grid.cells)


def _bare_edge_list(grid: Grid, declared: DeclaredBeams) -> Table:
    if grid.width < 2 or any(cell.strip() for column in range(2, grid.width) for cell in grid.column(column)):
        message = "an adjacency table is a square matrix of 0 and 1, or a list of pairs"
        raise failure("bad-table", message, grid.span(0), 'title the two columns of a list "from" and "to"')
    first = [cell_name(cell) for cell in grid.row(0)[:2]]
    titled = all(declared.names.find(name) is None and not name.isdigit() for name in first)
    return Table(grid.below(titled), {"from": Column(0, ""), "to": Column(1, "")}, grid.span(0))


def _edge_list(table: Table, declared: DeclaredBeams) -> Ints:
    # A list may give each pair both ways round.
    limits.PAIRS.enforce(table.body.height // 2, table.header)
    ends = []
    for key in ("from", "to"):
        names = table.names(key)
        numbers = {name: -1 if (beam := declared.names.find(name)) is None else beam for name in set(names)}
        ends.append(np.fromiter(map(numbers.__getitem__, names), np.int64, len(names)))
        for row in np.flatnonzero(ends[-1] < 0).tolist():
            if names[row]:
                table.add([declared.names.unknown(names[row], table.span(row, key))])
            else:
                table.fault("bad-cell", "this pair lacks a beam", row, table.columns[key].number)
    for row in np.flatnonzero((ends[0] == ends[1]) & (ends[0] >= 0)).tolist():
        message = f"{declared.show(ends[0][row])} cannot be adjacent to itself"
        table.fault("self-adjacent", message, row, table.columns["to"].number)
    table.finish()
    return np.column_stack(ends)


def _matrix(matrix: Matrix, declared: DeclaredBeams) -> Ints:
    grid, (height, width), size = matrix.grid, matrix.values.shape, len(declared.beams)
    if height != width or (height != size and not (matrix.top or matrix.left)):
        message = f"the matrix is {height} by {width}, but the spec has {counted(size, 'beam')}"
        raise failure("bad-table", message, grid.span(0), "it needs one row and one column for each beam")
    rows = _axis(matrix.row_labels, declared, [grid.span(row + matrix.top, 0) for row in range(height)])
    columns = _axis(matrix.column_labels, declared, [grid.span(0)] * width)
    rows, columns = rows or columns or list(range(size)), columns or rows or list(range(size))
    limits.PAIRS.enforce((int(matrix.values.sum()) - height) // 2, grid.span(0))
    row, column = np.nonzero(matrix.values)
    pairs = np.column_stack([np.array(rows)[row], np.array(columns)[column]])
    # Ones on the diagonal are common, and mean nothing.
    apart = pairs[:, 0] != pairs[:, 1]
    pairs, row, column = pairs[apart], row[apart], column[apart]
    one_way = ~np.isin(pairs @ [size, 1], pairs @ [1, size])
    if one_way.any() and not ((row < column).all() or (row > column).all()):
        first = int(one_way.argmax())
        one, other = map(declared.show, pairs[first])
        message = f"the matrix joins {one} to {other} but not back; they were taken as adjacent"
        span = grid.span(int(row[first]) + matrix.top, int(column[first]) + matrix.left)
        declared.reader.report(warning("asymmetric-matrix", message, span))
    return np.asarray(pairs, np.int64)


def _axis(labels: list[str] | None, declared: DeclaredBeams, spans: list[Span]) -> list[int] | None:
    if labels is None:
        return None
    found: dict[int, None] = {}
    for label, span in zip(labels, spans, strict=True):
        beam = declared.names.find(label)
        if beam is None:
            raise BhlError([declared.names.unknown(label, span)])
        if beam in found:
            raise failure("duplicate-beam", f"{declared.show(beam)} is in the matrix twice", span)
        found[beam] = None
    return list(found)
