"""Any file that holds a table, as a grid. Its kind is told from its content."""

from collections.abc import Callable
from dataclasses import replace

from bhl.model.spelling import quote, table_option
from bhl.tables import arrays, previews, workbooks
from bhl.tables.delimited import text_grid
from bhl.tables.files import decode
from bhl.tables.grid import Grid
from bhl.tables.previews import SizeCheck


def read_grid(
    name: str,
    data: bytes,
    sheet: str | None = None,
    encoding: str | None = None,
    variable: str | None = None,
    is_column: Callable[[str], bool] | None = None,
    check_size: SizeCheck | None = None,
    named_side: str | None = None,
) -> Grid:
    """`is_column` knows the titles that are wanted, by which it picks vectors in a MATLAB or NumPy file.

    If the file is large, `check_size` sees its first rows before the rest are read. `named_side` is "rows" or
    "columns" if those of a matrix are to get the names that are saved beside it.
    """
    if arrays.kind_of(name, data):
        file = open_arrays(name, data)
        if named_side and (named := file.matrix_with_names(variable, named_side, check_size)):
            return named
        return file.grid(variable, is_column, check_size)
    if workbooks.is_workbook(data):
        if check_size:
            previews.of_workbook(name, data, sheet, check_size)
        return workbooks.read_sheet(name, data, sheet)
    source, warnings = decode(name, data, encoding)
    if check_size:
        previews.of_text(source, check_size)
    return replace(text_grid(source), warnings=warnings)


def open_arrays(name: str, data: bytes) -> arrays.Arrays:
    """A MATLAB or NumPy file that a spec names."""
    kind = arrays.kind_of(name, data)
    assert kind
    return arrays.Arrays(name, data, kind, "bad-table", lambda chosen: table_option(f"variable = {quote(chosen)}"))
