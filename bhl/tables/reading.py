"""Any file that holds a table, as a grid. Its kind is told from its content."""

from collections.abc import Callable
from dataclasses import replace

from bhl.tables import arrays, workbooks
from bhl.tables.delimited import text_grid
from bhl.tables.files import decode
from bhl.tables.grid import Grid


def read_grid(
    name: str,
    data: bytes,
    sheet: str | None = None,
    encoding: str | None = None,
    variable: str | None = None,
    is_column: Callable[[str], bool] | None = None,
) -> Grid:
    """`is_column` knows the titles that are wanted, by which it picks vectors in a MATLAB or NumPy file."""
    if kind := arrays.kind_of(name, data):
        return arrays.Arrays(name, data, kind, "bad-table", '{{ variable = "{}" }}'.format).grid(variable, is_column)
    if workbooks.is_workbook(data):
        return workbooks.read_sheet(name, data, sheet)
    source, warnings = decode(name, data, encoding)
    return replace(text_grid(source), warnings=warnings)
