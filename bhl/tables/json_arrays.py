"""A JSON array of arrays as a grid, as `json.dump` writes a list of lists."""

import json
from contextlib import suppress

from bhl.model import limits
from bhl.model.diagnostics import Source, Span
from bhl.tables.cells import stored_text
from bhl.tables.grid import Grid


def json_grid(source: Source) -> Grid | None:
    """None for any other text. A cell's line and column are its places in the outer and the inner array."""
    rows = None
    if source.text.lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            rows = json.loads(source.text)
    if not rows or not all(isinstance(row, list) for row in rows):
        return None
    if any(isinstance(value, list | dict) for row in rows for value in row):
        return None
    width = max(1, *map(len, rows))
    limits.CELLS.enforce(width * len(rows), Span(source))
    cells = ["" if value is None else stored_text(value) for row in rows for value in row + [None] * (width - len(row))]
    return Grid(Source(source.name), cells, width, range(1, len(rows) + 1))
