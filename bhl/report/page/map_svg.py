"""The page's map, as SVG. The page's script colours it, and names the beams that have room for a name."""

from html import escape

import numpy as np

from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.report import backdrop, projection

# The frame is this many units wide, so whole numbers are fine enough at any zoom that is of use.
_UNITS = 100_000
# More lines of adjacency than this would only make a blot.
_MOST_PAIRS = 20_000
# The frame of the sky is this many times as wide as the furthest satellite is away, which leaves room for its name.
_ROOM_AROUND_SATELLITES = 1.12
# In pixels: a few users need large dots to be seen at all, and many would cover the map with those.
_FEW_USERS, _LARGE_DOT, _SMALL_DOT = 200, 6, 2
_CAPTIONS = {
    "graph": "The beams have no positions; lines join adjacent ones.",
    "plane": "Footprints on a plane, {width:,.0f} km across.",
    "globe": "Land and borders from Natural Earth.",
}


def drawn(mission: Mission, chart: projection.Chart) -> str:
    low, high = chart.frame

    def placed(points: Floats) -> Floats:
        from_top_left = (points - (low[0], high[1])) * (1, -1)
        return np.asarray(np.rint(from_top_left * _UNITS / (high[0] - low[0])), np.float64)

    under, over = "", ""
    if ground := chart.ground:
        lines = "".join(_path(placed(line)) for _, line in ground.graticule)
        under = f'<path id="land" d="{_path(placed(ground.land))}"/><path id="lines" d="{lines}"/>'
        borders, coasts = _path(placed(ground.borders)), _path(placed(ground.coasts))
        over = f'<path id="borders" d="{borders}"/><path id="coasts" d="{coasts}"/>'
    elif chart.kind == "graph" and len(mission.adjacency.pairs) <= _MOST_PAIRS:
        lines = "".join(_path(placed(pair)) for pair in chart.centres[mission.adjacency.pairs])
        under = f'<path id="lines" d="{lines}"/>'
    degrees = []
    for name, place in projection.names_of_the_graticule(chart, low, high):
        x, y = placed(place)
        degrees.append(f'<text data-at="{x:.0f} {y:.0f}">{escape(name)}</text>')
    footprints = "".join(f'<path d="{_path(placed(outline))}z"/>' for outline in chart.outlines)
    users = _dots(placed(chart.users))
    dot = _LARGE_DOT if len(chart.users) <= _FEW_USERS else _SMALL_DOT
    caption = _CAPTIONS[chart.kind].format(width=high[0] - low[0]) + (" Dots are users." if users else "")
    return (
        f'<svg id="map" class="{chart.kind}" role="img" aria-label="Map" viewBox="0 0 {_UNITS} {placed(low)[1]:.0f}">'
        f'{under}<g id="footprints">{footprints}</g>{over}<g id="degrees">{"".join(degrees)}</g>'
        f'<path id="users" stroke-width="{dot}" d="{users}"/>'
        '<path id="limiting"/><path id="chosen"/><g id="names"></g></svg>'
        f'<p class="caption">{caption}</p>'
    )


def of_the_sky(chart: projection.Chart, reach: float) -> str:
    """The ground beneath a constellation's satellites, which are up to `reach` km away. Its units are km."""
    assert chart.middle
    half = round(_ROOM_AROUND_SATELLITES * max(reach, float(np.abs(chart.frame).max())))
    ground, downwards = backdrop.around(chart.middle, half), np.array([1, -1])
    layers = {
        "land": _path(ground.land * downwards),
        "graticule": "".join(_path(line * downwards) for _, line in ground.graticule),
        "borders": _path(ground.borders * downwards),
        "coasts": _path(ground.coasts * downwards),
        "cells": _dots(chart.centres * downwards),
    }
    paths = "".join(f'<path class="{name}" d="{path}"/>' for name, path in layers.items())
    return (
        f'<svg id="sky" role="img" aria-label="Satellites" viewBox="{-half} {-half} {2 * half} {2 * half}">'
        f'{paths}<g id="satellites"></g></svg>'
    )


def _dots(points: Floats) -> str:
    """Lines of no length, which their round ends make visible."""
    return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in points.tolist())


def _path(points: Floats) -> str:
    """A row of NaN lifts the pen."""
    steps, pen = [], "M"
    for x, y in points.tolist():
        if np.isnan(x):
            pen = "M"
        else:
            steps.append(f"{pen}{x:.0f} {y:.0f}")
            pen = " "
    return "".join(steps)
