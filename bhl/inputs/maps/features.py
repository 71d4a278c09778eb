"""What all files of polygons come to, and the checks of their coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from bhl.model import polygons
from bhl.model.diagnostics import Diagnostic, Span, failure, warning
from bhl.model.graph import Floats
from bhl.model.polygons import Area
from bhl.model.position import Position
from bhl.model.values import on_globe

TO_DEGREES = "convert it to latitude and longitude, EPSG:4326, as QGIS and GDAL can"
# In degrees of longitude. An edge that is this long even by way of the date line may be meant to go the other way.
_LONG_EDGE = 90
# A line whose ends are further apart than so many of its longest edges is no ring that merely lacks its last edge.
_WIDEST_GAP = 2


@dataclass(frozen=True, eq=False)
class Feature:
    """A placemark of KML, a feature of GeoJSON, or a contour of GXT. Each is equal only to itself."""

    span: Span
    # The name, if it has one, is among them.
    properties: Mapping[str, object] = field(default_factory=dict)
    area: Area | None = None
    # Beside an area, it is where the beam may be aimed.
    point: Position | None = None
    # The names of the KML folders that it stands in, the outermost first.
    folder: tuple[str, ...] = ()
    # Whether its area has a straight edge where the file has a gap.
    is_open: bool = False
    # Whether its format says that all contours of one name are one beam's, side lobes too.
    is_of_a_diagram: bool = False


def with_areas(feature: Feature, parts: list[Area]) -> list[Feature]:
    """The feature with its parts as one area. But parts that lie in one another are contours, and stay apart."""
    parts = [part for part in parts if part]
    if len(parts) > 1 and len(shapely.STRtree(parts).query(parts, "contains_properly")[0]):
        return [replace(feature, area=part) for part in parts]
    return [replace(feature, area=polygons.joined(parts) or None)]


def checked(corners: Floats, span: Span) -> Floats:
    """Rows of longitude and latitude. Raises BhlError if they cannot be that."""
    if not np.isfinite(corners).all():
        raise failure("bad-map", "a coordinate is no number", span)
    longitudes, latitudes = corners.T
    # Some programs round the poles outwards.
    is_bad = (abs(longitudes) > 360) | (abs(latitudes) > 90 + 1e-6)
    if not is_bad.any():
        return np.column_stack([longitudes, latitudes.clip(-90, 90)])
    x, y = corners[is_bad][0]
    if abs(longitudes).max() <= 90 and abs(latitudes).max() <= 360:
        message = f"latitude and longitude are swapped: the point {x:g}, {y:g} would have a latitude of {y:g}"
        raise failure("bad-position", message, span, "this format has the longitude first")
    if abs(corners).max() > 360:
        message = f"the point {x:.10g}, {y:.10g} is not in degrees, so the file is in a projected system"
        raise failure("projected", message, span, TO_DEGREES)
    raise failure("bad-position", f"the latitude {y:g} is not between -90 and 90", span)


def position_of(corners: Floats, span: Span) -> Position:
    longitude, latitude = checked(corners, span)[0].tolist()
    return on_globe(latitude, "", longitude + 360 if longitude < -180 else longitude, "", span)


def area_within(rings: list[Floats], span: Span, remarks: list[Diagnostic]) -> Area:
    """The first ring is the outline, and the others are holes. It is empty if they enclose nothing."""
    rings = [checked(ring, span) for ring in rings if len(ring)]
    if not rings:
        return Area()
    for ring in rings:
        steps = abs(ring[:, 0] - np.roll(ring[:, 0], 1))
        if len(doubtful := np.flatnonzero((steps > 180) & (steps < 360 - _LONG_EDGE))):
            ends = ring[doubtful[0] - 1, 0], ring[doubtful[0], 0]
            message = f"the edge from longitude {ends[0]:g} to {ends[1]:g} was taken the short way round the globe"
            remarks.append(warning("guessed-layout", message, span, "give it a corner halfway along the way it goes"))
    return polygons.with_holes(rings)


def is_open(line: Floats) -> bool:
    steps = (np.diff(line, axis=0, append=line[:1]) + 180) % 360 - 180
    lengths = np.hypot(*steps.T)
    return len(line) > 1 and bool(lengths[-1] > _WIDEST_GAP * lengths[:-1].max())
