"""The `adjacency` statements: rules, tables and geometry, which add up to one graph."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from bhl.language import footprints, imports
from bhl.language.roster import Roster
from bhl.language.syntax import Rule, Statement
from bhl.language.vocabulary import Key
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Diagnostic, Span, counted, failure, warning
from bhl.model.graph import Graph, Ints
from bhl.tables.grid import Grid, cell_name
from bhl.tables.matrix import Matrix, bit, read_matrix
from bhl.tables.table import Column, Table


class Adjacency(NamedTuple):
    graph: Graph
    statements: list[tuple[Span, Graph]]
    pairs: dict[tuple[int, int], Span]
    repeats: list[Diagnostic]


def read_adjacency(roster: Roster) -> Adjacency:
    reader, size = roster.reader, len(roster.settings)
    found = Adjacency(Graph.of(size), [], {}, [])
    for statement in reader.statements("adjacency", "adjacency from", "adjacency overlap", "adjacency within"):
        span = reader.span(statement)
        with reader.attempt():
            if statement.form is None:
                pairs = _rules(roster, statement, found)
            elif statement.form == "from":
                pairs = _table(roster, statement)
            else:
                pairs = _geometric(roster, statement, span)
            graph = Graph.of(size, pairs)
            limits.PAIRS.enforce(len(graph.pairs), span)
            found.statements.append((span, graph))
    if len(found.statements) <= 1:
        return found._replace(graph=found.statements[0][1]) if found.statements else found
    graph = Graph.of(size, np.concatenate([graph.pairs for _, graph in found.statements]))
    with reader.attempt():
        limits.PAIRS.enforce(len(graph.pairs), found.statements[-1][0])
    return found._replace(graph=graph)


def _rules(roster: Roster, statement: Statement, found: Adjacency) -> Ints:
    reader = roster.reader
    rules = [rule for rule in (statement.body.items if statement.body else ()) if isinstance(rule, Rule)]
    # Ranges make a few lines stand for many pairs, so they are counted before they are written out.
    limits.PAIRS.enforce(sum(reader.count(node) for rule in rules for node in rule.others), reader.span(statement))
    pairs = []
    for rule in rules:
        beams = roster.resolve(rule.beam)
        for node in rule.others:
            span, others = reader.span(node), roster.resolve(node)
            for beam, other in zip(repeat(beams[0]), others) if beams else ():
                pair = (beam, other) if beam < other else (other, beam)
                if beam == other:
                    reader.error("self-adjacent", f"{roster.show(beam)} cannot be adjacent to itself", span)
                elif pair not in found.pairs:
                    found.pairs[pair] = span
                    pairs.append(pair)
                else:
                    message = f"{roster.show(beam)} and {roster.show(other)} are already adjacent"
                    hint = "adjacency is symmetric, so once is enough"
                    found.repeats.append(
                        Diagnostic("repeated-adjacency", message, span, hint, "warning", found.pairs[pair])
                    )
    return np.array(pairs, np.int64)


def _geometric(roster: Roster, statement: Statement, span: Span) -> Ints:
    from bhl.geometry.space import Space

    distance = None
    if statement.form == "within":
        distance = roster.reader.given(statement.arguments[0], "the distance", Key("length", ""), "adjacency").value
    if not footprints.available(roster) or (statement.form == "within" and distance is None):
        return np.zeros(0, np.int64)
    centres, globe = footprints.centres(roster, statement.kind, span)
    radii = np.full(len(centres), float(distance / 2)) if distance else footprints.radii(roster, statement.kind, span)
    return Space(globe).close_pairs(centres, radii, bool(distance), span)


def _table(roster: Roster, statement: Statement) -> Ints:
    grid = imports.open_grid(roster.reader, statement, roster.reader.settings(statement))
    roster.reader.report(*grid.warnings)
    if not roster.complete:
        return np.zeros(0, np.int64)
    table = Table.find(grid, ["from", "to"], ["from", "to"])
    grid = grid.without_title()
    if _is_matrix(grid, roster) and not (table and all(map(roster.names.index.__contains__, table.names("to")))):
        return _matrix(read_matrix(grid), roster)
    return _edge_list(table or _bare_edge_list(grid, roster), roster)


def _is_matrix(grid: Grid, roster: Roster) -> bool:
    values = grid.row(grid.height - 1)[1:]
    if grid.width > 2:
        return all(bit(cell) <= 1 for cell in values) or abs(grid.width - grid.height) <= 1
    # Two rows of two zeros and ones are the matrix of two beams; a list would join a beam to itself or twice.
    return len(roster.settings) == grid.height == grid.width and all(bit(cell) <= 1 for cell in grid.cells)


def _bare_edge_list(grid: Grid, roster: Roster) -> Table:
    if grid.width < 2 or any(cell.strip() for column in range(2, grid.width) for cell in grid.column(column)):
        message = "an adjacency table is a square matrix of 0 and 1, or a list of pairs"
        raise failure("bad-table", message, grid.span(0), 'title the two columns of a list "from" and "to"')
    first = [cell_name(cell) for cell in grid.row(0)[:2]]
    titled = all(roster.names.find(name) is None and not name.isdigit() for name in first)
    return Table(grid.below(titled), {"from": Column(0, ""), "to": Column(1, "")}, grid.span(0))


def _edge_list(table: Table, roster: Roster) -> Ints:
    # A list may give each pair both ways round.
    limits.PAIRS.enforce(table.body.height // 2, table.header)
    ends = []
    for key in ("from", "to"):
        names = table.names(key)
        numbers = {name: -1 if (beam := roster.names.find(name)) is None else beam for name in set(names)}
        ends.append(np.fromiter(map(numbers.__getitem__, names), np.int64, len(names)))
        for row in np.flatnonzero(ends[-1] < 0).tolist():
            if names[row]:
                table.add([roster.names.unknown(names[row], table.span(row, key))])
            else:
                table.fault("bad-cell", "this pair lacks a beam", row, table.columns[key].number)
    for row in np.flatnonzero((ends[0] == ends[1]) & (ends[0] >= 0)).tolist():
        message = f"{roster.show(ends[0][row])} cannot be adjacent to itself"
        table.fault("self-adjacent", message, row, table.columns["to"].number)
    table.finish()
    return np.column_stack(ends)


def _matrix(matrix: Matrix, roster: Roster) -> Ints:
    grid, (height, width), size = matrix.grid, matrix.values.shape, len(roster.settings)
    if height != width or (height != size and not (matrix.top or matrix.left)):
        message = f"the matrix is {height} by {width}, but the spec has {counted(size, 'beam')}"
        raise failure("bad-table", message, grid.span(0), "it needs one row and one column for each beam")
    rows = _axis(matrix.row_labels, roster, [grid.span(row + matrix.top, 0) for row in range(height)])
    columns = _axis(matrix.column_labels, roster, [grid.span(0)] * width)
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
        one, other = map(roster.show, pairs[first])
        message = f"the matrix joins {one} to {other} but not back; they were taken as adjacent"
        span = grid.span(int(row[first]) + matrix.top, int(column[first]) + matrix.left)
        roster.reader.report(warning("asymmetric-matrix", message, span))
    return np.asarray(pairs, np.int64)


def _axis(labels: list[str] | None, roster: Roster, spans: list[Span]) -> list[int] | None:
    if labels is None:
        return None
    found: dict[int, None] = {}
    for label, span in zip(labels, spans, strict=True):
        beam = roster.names.find(label)
        if beam is None:
            raise BhlError([roster.names.unknown(label, span)])
        if beam in found:
            raise failure("duplicate-beam", f"{roster.show(beam)} is in the matrix twice", span)
        found[beam] = None
    return list(found)
