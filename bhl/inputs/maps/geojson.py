"""GeoJSON, by RFC 7946. A file is often one line, so a feature's number from 1 stands in place of its line."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from bhl.inputs.maps.features import TO_DEGREES, Feature, area_within, is_open, position_of, with_areas
from bhl.model.diagnostics import Diagnostic, Source, Span, failure, quoted, warning
from bhl.model.graph import Floats

# The systems of latitude and longitude: EPSG has them from 4000 to 4999, and GDA2020 and JGD2011 beyond.
_IN_DEGREES = re.compile(r"CRS:?8[34]|CRS:?27|WGS ?84$|\D(4\d{3}|7844|6668|6318)$", re.IGNORECASE)
# For each kind of geometry that is several of another, that other.
_SEVERAL = {"multipolygon": "polygon", "multilinestring": "linestring", "multipoint": "point"}


def read(source: Source, remarks: list[Diagnostic]) -> list[Feature]:
    bare = Source(source.name)
    try:
        top = _members(json.loads(source.text), Span(bare))
    except json.JSONDecodeError as error:
        raise failure(
            "bad-map", f"this is not valid JSON: {error.msg}", Span(bare, error.lineno, error.colno)
        ) from None
    except (RecursionError, ValueError):
        raise failure("bad-map", "this JSON is nested too deeply, or has too long a number", Span(bare)) from None
    _refuse_a_projection(top, Span(bare))
    items = top.get("features", [top])
    if not isinstance(items, list):
        raise failure("bad-map", "the features of a GeoJSON file are a list", Span(bare))
    features = []
    for number, item in enumerate(items, 1):
        span = Span(bare, number)
        found = _features(_members(item, span), span, remarks)
        if found[0].area or found[0].point:
            features += found
        else:
            remarks.append(warning("unused-row", "this feature has no area and no point, and is not read", span))
    return features


def _members(value: Any, span: Span) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise failure("bad-map", f"feature {span.line} is no GeoJSON object", span)
    return {key.lower(): member for key, member in value.items()}


def _refuse_a_projection(top: dict[str, Any], span: Span) -> None:
    """GeoJSON from before the RFC may name a system, and QGIS still writes that."""
    crs = top.get("crs")
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = str(properties.get("name", "")) if isinstance(properties, dict) else ""
    if name and not _IN_DEGREES.search(name):
        raise failure("projected", f"the file is in the projected system {quoted(name)}", span, TO_DEGREES)


def _features(item: dict[str, Any], span: Span, remarks: list[Diagnostic]) -> list[Feature]:
    properties = dict(item["properties"]) if isinstance(item.get("properties"), dict) else {}
    if "id" in item and not any(key.lower() == "id" for key in properties):
        properties["id"] = item["id"]
    areas, points, has_a_gap = [], [], False
    for kind, coordinates in _parts(item.get("geometry", item), span):
        if kind == "point":
            points.append(position_of(_corners([coordinates], span), span))
        elif kind == "polygon":
            areas.append(area_within([_corners(ring, span) for ring in coordinates], span, remarks))
        else:
            line = _corners(coordinates, span)
            areas.append(area_within([line], span, remarks))
            has_a_gap |= is_open(line)
    if len(points) > 1 and not areas:
        raise failure("bad-map", f"feature {span.line} has several points", span, "give each point a feature")
    return with_areas(Feature(span, properties, point=points[0] if points else None, is_open=has_a_gap), areas)


def _parts(geometry: Any, span: Span) -> Iterator[tuple[str, list[Any]]]:
    """Each point, line and polygon, with its coordinates."""
    waiting = [geometry]
    while waiting:
        if (geometry := waiting.pop()) is None:
            continue
        members = _members(geometry, span)
        kind = str(members.get("type")).lower()
        content = members.get("geometries" if kind == "geometrycollection" else "coordinates")
        if kind not in ("geometrycollection", *_SEVERAL, *_SEVERAL.values()):
            hint = "convert it to GeoJSON, as QGIS and mapshaper can" if kind == "topology" else ""
            raise failure(
                "bad-map", f"GeoJSON has no geometry of the type {quoted(str(members.get('type')))}", span, hint
            )
        parts = content if kind in _SEVERAL else [content]
        if not isinstance(parts, list) or not all(isinstance(part, list) for part in parts):
            raise failure("bad-map", f"feature {span.line} has no list of coordinates", span)
        if kind == "geometrycollection":
            waiting += parts[0]
        else:
            yield from ((_SEVERAL.get(kind, kind), part) for part in parts if part)


def _corners(positions: Any, span: Span) -> Floats:
    try:
        if not all(isinstance(position, list) for position in positions):
            raise TypeError
        return np.array([(x, y) for x, y, *_ in positions], np.float64).reshape(len(positions), 2)
    except (TypeError, ValueError, OverflowError):
        message = (
            f"the coordinates of feature {span.line} are not the lists of longitude and latitude that its type has"
        )
        raise failure("bad-map", message, span) from None
