"""The contours of one beam, and which of them is its footprint."""

import re
from collections.abc import Sequence
from functools import reduce

import numpy as np
import shapely

from bhl.inputs.maps.features import Feature
from bhl.model import polygons
from bhl.model.diagnostics import failure, listed, quoted
from bhl.model.given import Given
from bhl.model.graph import Floats, Ints
from bhl.model.polygons import Area
from bhl.tables.headings import heading

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?"
# A level in a name: a loss, as in "Spot 7-3dB"; any other with a unit; or a negative number that is the whole name.
LEVEL_IN_A_NAME = re.compile(
    rf"(?=[-−])({_NUMBER})\s*dB(?![\w/])|(?<![\w.,])({_NUMBER})\s*dB[\w/]*|^\s*(?=[-−])({_NUMBER})\s*$", re.IGNORECASE
)
_TITLES_OF_LEVELS = ("contour", "level", "gain", "relativegain", "eirp", "gt", "db", "dbw", "dbi")
# A contour is inside another if this part of it is. Contours that run together, as at the horizon, cross by rounding.
_NEARLY_ALL = 0.99


def is_a_level(title: str) -> bool:
    return heading(title).title in _TITLES_OF_LEVELS


def level_of(feature: Feature, even_a_bare_name: bool = False) -> float | None:
    """From its name, or else from a property."""
    name = next((str(value) for key, value in feature.properties.items() if key.lower() == "name"), "")
    texts = [found[1] or found[2] or found[3] for found in LEVEL_IN_A_NAME.finditer(name)]
    texts += [str(value) for key, value in feature.properties.items() if is_a_level(key)]
    for text in [*texts, name] if even_a_bare_name else texts:
        if number := re.fullmatch(rf"\s*({_NUMBER})\s*(dB\S*)?\s*", text, re.IGNORECASE):
            return float(number[1].replace("−", "-").replace(",", "."))
    return None


def nested_pairs(features: Sequence[Feature]) -> tuple[Ints, Ints]:
    """The numbers of each contour, and of one that lies round it. A hole counts as filled, since bands have them."""
    filled = np.array([_filled(feature.area or Area()) for feature in features])
    inner, outer = shapely.STRtree(filled).query(shapely.point_on_surface(filled), "intersects")
    sizes = shapely.area(filled)
    is_smaller = sizes[inner] < _NEARLY_ALL * sizes[outer]
    inner, outer = inner[is_smaller], outer[is_smaller]
    is_inside = shapely.area(shapely.intersection(filled[inner], filled[outer])) >= _NEARLY_ALL * sizes[inner]
    return inner[is_inside], outer[is_inside]


def _filled(area: Area) -> Area:
    outlines = [Area([shapely.Polygon(part.exterior)]) for part in area.geoms]
    return outlines[0] if len(outlines) == 1 else polygons.joined(outlines)


def at_the_level(contours: Sequence[Feature], wanted: Given, owner: str) -> list[Feature]:
    """`owner` is what a message calls them."""
    levels = [level_of(contour, even_a_bare_name=True) for contour in contours]
    chosen = [contour for contour, level in zip(contours, levels, strict=True) if level == float(wanted.value)]
    if not chosen:
        known = [f"{level:g}" for level in sorted({level for level in levels if level is not None}, reverse=True)]
        hint = (
            f"it has {listed(known, most=12)}" if known else f"none has a level in its name, as {quoted('-4 dB')} has"
        )
        raise failure("bad-value", f"{owner} has no contour at {float(wanted.value):g}", wanted.span, hint)
    return chosen


def _heights(contours: Sequence[Feature]) -> Floats:
    """Higher for one further in: its level, or without levels, how many others lie round it."""
    inner, outer = nested_pairs(contours)
    levels = [level_of(contour) for contour in contours]
    if None in levels:
        return np.bincount(inner, minlength=len(contours)).astype(np.float64)
    heights = np.array(levels, np.float64)
    # Some files give the loss, as 3 dB and 6 dB, in place of the gain.
    inwards = heights[inner] - heights[outer]
    return -heights if (inwards < 0).any() and not (inwards > 0).any() else heights


def innermost(contours: Sequence[Feature]) -> list[Feature]:
    if len(contours) == 1:
        return list(contours)
    heights = _heights(contours)
    return [contour for contour, height in zip(contours, heights, strict=True) if height == heights.max()]


def away_from(chosen: Sequence[Feature], contours: Sequence[Feature]) -> list[Feature]:
    """Those contours that lie neither round a chosen one nor within one."""
    if len(chosen) == len(contours):
        return []
    kept = polygons.joined(_filled(one.area or Area()) for one in chosen)
    return [one for one in contours if not shapely.intersects(_filled(one.area or Area()), kept)]


def area_up_to(chosen: Sequence[Feature], contours: Sequence[Feature]) -> Area:
    """All that has at least the level of the chosen contours. Where a file has bands, the higher ones fill the hole."""
    areas = [_area_of(chosen)]
    if len(chosen) < len(contours):
        heights = _heights(contours)
        own = max(height for one, height in zip(contours, heights, strict=True) if one in chosen)
        for height in np.unique(heights[heights > own]):
            areas.append(_area_of([contours[at] for at in np.flatnonzero(heights == height).tolist()]))
    return polygons.joined(areas)


def _area_of(contours: Sequence[Feature]) -> Area:
    """Of contours of one level. One that lies in another is the rim of a dip, and so a hole."""
    areas = [contour.area or Area() for contour in contours]
    if len(areas) == 1:
        return areas[0]
    depths = np.bincount(nested_pairs(contours)[0], minlength=len(areas))
    layers = [polygons.joined(areas[at] for at in np.flatnonzero(depths == depth)) for depth in np.unique(depths)]
    return reduce(lambda one, other: polygons.areas_of(one ^ other), layers)
