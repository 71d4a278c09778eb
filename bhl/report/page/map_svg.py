"""The page's map, as SVG. The page's script colours it, and names the beams that have room for a name."""

from html import escape

import numpy as np

from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.report import projection

# The frame is this many units wide, so whole numbers are fine enough at any zoom that is of use.
_UNITS = 100_000
# More lines of adjacency than this would only make a blot.
_MOST_PAIRS = 20_000
# Factors: of the frame over the furthest satellite, and of its longer side on the page over its shorter one.
_ROOM_AROUND_SATELLITES, _WIDEST_SHAPE = 1.12, 1.2
_CAPTIONS = {
    "graph": "The beams have no positions; lines join adjacent ones.",
    "plane": "Footprints on a plane, {width:,.0f} km across.",
    "globe": "Coastlines from Natural Earth.",
}


def drawn(mission: Mission, chart: projection.Chart) -> str:
    low, high = chart.frame()

    def placed(points: Floats) -> Floats:
        from_top_left = (points - (low[0], high[1])) * (1, -1)
        return np.asarray(np.rint(from_top_left * _UNITS / (high[0] - low[0])), np.float64)

    lines = [line for _, line in chart.graticule]
    if chart.kind == "graph" and len(mission.adjacency.pairs) <= _MOST_PAIRS:
        lines = list(chart.centres[mission.adjacency.pairs])
    names = []
    for name, line in chart.graticule:
        if (place := projection.place_for_a_name(line, low, high)) is not None:
            x, y = placed(place)
            names.append(f'<text data-at="{x:.0f} {y:.0f}">{escape(name)}</text>')
    footprints = "".join(f'<path d="{_path(placed(outline))}z"/>' for outline in chart.outlines)
    users = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in placed(chart.users).tolist())
    caption = _CAPTIONS[chart.kind].format(width=high[0] - low[0]) + (" Dots are users." if users else "")
    return (
        f'<svg id="map" role="img" aria-label="Map" viewBox="0 0 {_UNITS} {placed(low)[1]:.0f}">'
        f'<path id="lines" d="{"".join(_path(placed(line)) for line in lines)}"/><g id="degrees">{"".join(names)}</g>'
        f'<g id="footprints">{footprints}</g><path id="coasts" d="{_path(placed(chart.coasts))}"/>'
        f'<path id="users" d="{users}"/><path id="limiting"/><path id="chosen"/><g id="names"></g></svg>'
        f'<p class="muted">{caption} <span id="limit"></span></p>'
    )


def of_the_sky(chart: projection.Chart, reach: float) -> str:
    """The ground beneath a constellation's satellites, which are up to `reach` km away. Its units are km."""
    assert chart.middle
    half = round(_ROOM_AROUND_SATELLITES * max(reach, float(np.abs(chart.frame()).max())))
    lines, coasts = projection.backdrop(chart.middle, _WIDEST_SHAPE * half)
    downwards = np.array([1, -1])
    graticule = "".join(_path(line * downwards) for _, line in lines)
    cells = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in (chart.centres * downwards).tolist())
    return (
        f'<svg id="sky" role="img" aria-label="Satellites" viewBox="{-half} {-half} {2 * half} {2 * half}">'
        f'<path class="graticule" d="{graticule}"/><path class="coasts" d="{_path(coasts * downwards)}"/>'
        f'<path class="cells" d="{cells}"/><g id="satellites"></g></svg>'
    )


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
