"""An illumination matrix in CSV or a workbook. Ours has one row for each beam, under a header of slots."""

from dataclasses import replace
from functools import partial

import numpy as np

from bhl.formats import lists
from bhl.formats.illumination import Axis, from_matrix
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import to_csv
from bhl.formats.times import Times
from bhl.model import limits
from bhl.model.diagnostics import Span
from bhl.model.graph import Ints
from bhl.model.plan import Plan
from bhl.results.result import Result
from bhl.tables.cells import name_cell
from bhl.tables.headings import heading
from bhl.tables.matrix import OTHER, Matrix, bit, is_heading_of_weights, read_matrix
from bhl.tables.table import Column, Table


def write(result: Result) -> bytes:
    lit = result.illumination
    lines = [to_csv([["beam", *range(1, result.plan.length + 1)]])]
    cells = np.full(2 * result.plan.length, ord(","), np.uint8)
    for beam, row in zip(result.mission.beams, lit, strict=True):
        cells[1::2] = row + ord("0")
        lines += [to_csv([[name_cell(beam.name)]])[:-1], cells.tobytes(), b"\n"]
    return b"".join(lines)


def looks_like(file: PlanFile) -> bool:
    if grid := file.json_arrays:
        # With only the beams 0 and 1, lists look the same, but do not have the spec's shape.
        is_of_bits = all(cell and bit(cell) != OTHER for cell in set(grid.cells))
        return is_of_bits and (file.fits(grid.height, grid.width) or not lists.fits_the_spec(file))
    rows = file.first_rows
    if rows.are_weights_of_beam_one:
        return False
    others = rows.body.count(OTHER)
    if rows.are_all_bits or (rows.have_marks and not others):
        return True
    if rows.could_be_weights_and_beams or others >= len(rows.body) / 2:
        return False
    # It has labels, or a few cells that are slips.
    return not others or not lists.fits_the_spec(file)


def read(file: PlanFile) -> Plan:
    matrix = read_matrix(file.grid, file.fits, lists.hint())
    (height, width), has_weights = matrix.values.shape, is_heading_of_weights(matrix.corner)
    if has_weights:
        plan = _of_patterns(file, matrix)
    else:
        rows, columns = Axis(height, matrix.row_labels), Axis(width, matrix.column_labels)
        plan = from_matrix(file, matrix.values, rows, columns, matrix.corner, matrix.span)
    return replace(plan, diagnostics=(*matrix.remarks(file.fits, corner_is_read=has_weights), *plan.diagnostics))


def _of_patterns(file: PlanFile, matrix: Matrix) -> Plan:
    """A row for each entry, with its weight in front, under a header of the beams."""
    table = Table(matrix.grid.below(1), {"weight": Column(0, heading(matrix.corner).unit)}, matrix.grid.pick([0]))
    weights = Times(table, file).weights(table)
    table.finish()
    limits.CELLS.enforce(sum(weights) * matrix.values.shape[1], table.header)
    rows = np.repeat(np.arange(len(weights)), np.maximum(weights, 0))
    beams = Axis(matrix.values.shape[1], matrix.column_labels)
    plan = from_matrix(
        replace(file, rows="slots"), matrix.values[rows], Axis(len(rows)), beams, "", partial(_place, matrix, rows)
    )
    return replace(plan, read_as="a matrix with a row for each entry, after its weight")


def _place(matrix: Matrix, rows: Ints, slot: int, beam: int) -> Span:
    return matrix.span(int(rows[slot]), beam)
