"""The properties of features as a grid, so that they are read as the columns of a table are."""

import json
from collections.abc import Mapping, Sequence

from bhl.inputs.maps import read_features
from bhl.inputs.named_file import NamedFile
from bhl.model import limits
from bhl.model.diagnostics import Source, Span, failure
from bhl.tables.cells import stored_text
from bhl.tables.grid import Grid
from bhl.tables.headings import heading, with_title_of


def text_of(value: object) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return "" if value is None else stored_text(value)


def grid_of(rows: Sequence[Mapping[str, object]], spans: Sequence[Span]) -> Grid:
    """It has a header. A row's line is that of its feature."""
    titles = list(dict.fromkeys(title for row in rows for title in row))
    limits.CELLS.enforce(len(titles) * len(rows), spans[0])
    cells = [*titles, *(text_of(row.get(title)) for row in rows for title in titles)]
    return Grid(Source(spans[0].source.name), cells, len(titles), [1, *(span.line for span in spans)])


def table_of_features(file: NamedFile) -> Grid:
    """For `demand from`, and for `users from`, whose features are points that give the columns lat and lon."""
    features = read_features(file)
    rows = [dict(feature.properties) for feature in features]
    if file.kind == "users from":
        for row, feature in zip(rows, features, strict=True):
            if not feature.point:
                hint = "save each area's centre as a point, or use a raster"
                raise failure("bad-map", "a user is a point, and this is a polygon", feature.span, hint)
            for title in list(row):
                if any(with_title_of(role, [heading(title)]) for role in ("lat", "lon", "x", "y")):
                    del row[title]
            row.update(lat=feature.point.y, lon=feature.point.x)
    if not any(rows):
        raise failure("bad-map", f"the features of {file.name} have no properties", file.span)
    return grid_of(rows, [feature.span for feature in features])
