"""An illumination matrix in CSV or a workbook. Ours has one row for each beam, under a header of slots."""

from dataclasses import replace

import numpy as np

from bhl.formats.illumination import Axis, from_matrix
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import to_csv
from bhl.model.plan import Plan
from bhl.report.result import Result
from bhl.tables.grid import name_cell
from bhl.tables.matrix import read_matrix


def write(result: Result) -> bytes:
    lit = result.illumination
    lines = [to_csv([["beam", *range(1, result.plan.length + 1)]])]
    cells = np.full(2 * result.plan.length, ord(","), np.uint8)
    for beam, row in zip(result.mission.beams, lit, strict=True):
        cells[1::2] = row + ord("0")
        lines += [to_csv([[name_cell(beam.name)]])[:-1], cells.tobytes(), b"\n"]
    return b"".join(lines)


def read(file: PlanFile) -> Plan:
    matrix = read_matrix(file.grid)
    height, width = matrix.values.shape
    plan = from_matrix(
        file,
        matrix.values,
        Axis(height, matrix.row_labels),
        Axis(width, matrix.column_labels),
        matrix.corner,
        matrix.span,
    )
    return replace(plan, diagnostics=(*file.grid.warnings, *plan.diagnostics))
