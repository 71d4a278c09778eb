"""KML 2.2. Google Earth reads a description as HTML, so users' text in one is escaped for that, and then for XML."""

import html
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely
from matplotlib.colors import to_hex

from bhl.model.diagnostics import printable
from bhl.report import beam_table, summary, verdicts
from bhl.report.colourings import colourings
from bhl.report.maps.features import features_of, require
from bhl.results.result import Result

__all__ = ["require", "write"]

# In hexadecimal, out of ff: the ground shows through a footprint.
_OPACITY = "99"
_SCHEMA = "beam"


def write(result: Result) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    ways = colourings(result)
    colouring = ways.get("met", ways["demand"])
    lines = [verdicts.verdict(result)[1], f"Colour: {colouring.title}", *(found.message for found in result.warnings)]
    _add(document, "name", printable(summary.title(result.mission)))
    _add(document, "description", _as_html(lines))

    features, table = features_of(result), beam_table.columns(result, wide=True)
    _add_schema(document, [figures for _, figures in features])
    for beam, (shape, figures) in enumerate(features):
        placemark = SubElement(document, "Placemark")
        _add(placemark, "name", printable(figures["name"]))
        _add(placemark, "description", _as_html([f"{column.title}: {column.cell(beam)}" for column in table]))
        _add_style(placemark, to_hex(colouring.colours(colouring.scale(colouring.values[beam]))))
        data = SubElement(SubElement(placemark, "ExtendedData"), "SchemaData", schemaUrl=f"#{_SCHEMA}")
        for key, value in figures.items():
            if key != "name" and value is not None:
                _add(data, "SimpleData", printable(str(value)), name=key)
        _add_shape(placemark, shape)
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _add(parent: Element, tag: str, text: str, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = text


def _as_html(lines: Sequence[str]) -> str:
    return "<br>".join(html.escape(printable(line)) for line in lines)


def _add_schema(document: Element, records: Sequence[Mapping[str, Any]]) -> None:
    """With it, a GIS takes the figures as numbers."""
    schema = SubElement(document, "Schema", name=_SCHEMA, id=_SCHEMA)
    for key in records[0]:
        if key != "name":
            is_text = any(isinstance(record[key], str) for record in records)
            SubElement(schema, "SimpleField", name=key, type="string" if is_text else "double")


def _add_style(placemark: Element, colour: str) -> None:
    """`colour` is #rrggbb, and KML has the reverse."""
    style, reverse = SubElement(placemark, "Style"), colour[5:7] + colour[3:5] + colour[1:3]
    _add(SubElement(style, "LineStyle"), "color", f"ff{reverse}")
    _add(SubElement(style, "PolyStyle"), "color", _OPACITY + reverse)
    # The usual balloon would show the name and the data as HTML.
    _add(SubElement(style, "BalloonStyle"), "text", "$[description]")


def _add_shape(placemark: Element, shape: shapely.MultiPolygon | shapely.Point) -> None:
    if isinstance(shape, shapely.Point):
        _add(SubElement(placemark, "Point"), "coordinates", _coordinates(shape))
        return
    parts = SubElement(placemark, "MultiGeometry")
    for part in shape.geoms:
        polygon = SubElement(parts, "Polygon")
        for side, ring in [("outer", part.exterior), *(("inner", hole) for hole in part.interiors)]:
            _add(SubElement(SubElement(polygon, f"{side}BoundaryIs"), "LinearRing"), "coordinates", _coordinates(ring))


def _coordinates(shape: shapely.Point | shapely.LinearRing) -> str:
    return " ".join(f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in shape.coords)
