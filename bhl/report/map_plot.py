"""A plan's map, drawn with Matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from bhl.model.graph import Floats
from bhl.report import projection
from bhl.report.canvas import INK, legend_above, shortened, small_letters
from bhl.report.colourings import Colouring
from bhl.report.remedies import limiting_beams
from bhl.results.result import Result

_SEA, _LAND, _COAST = "#e4eef5", "#f8f5ec", "#44505e"
# Up to so many beams get their names in the usual small letters, and up to so many in smaller ones.
_MOST_NAMED, _MOST_NAMED_AT_ALL = 40, 150
# So many names fit side by side under the scale, if they stand on end.
_MOST_SATELLITES_NAMED = 24
# More lines of adjacency than this would only make a blot.
_MOST_PAIRS = 20_000
# From so many beams on, the footprints' edges are thinner, so as not to hide their colours.
_MANY = 300
# That of a footprint, which lets the land show through.
_OPACITY = 0.85
# An inch has so many points.
_POINTS = 72


def draw(axes: Axes, result: Result, colouring: Colouring) -> projection.Chart:
    """All but the texts on the map, which `name` adds once the axes have their size."""
    mission, chart = result.mission, projection.chart(result.mission)
    if chart.ground:
        _draw_ground(axes, chart)
    elif chart.kind == "graph" and len(mission.adjacency.pairs) <= _MOST_PAIRS:
        pairs = list(chart.centres[mission.adjacency.pairs])
        axes.add_collection(LineCollection(pairs, colors="#999", linewidths=0.5, zorder=0))

    values = np.ma.masked_invalid(colouring.values)
    shades = colouring.colours
    footprints = [PathPatch(_closed_path([outline])) for outline in chart.outlines]
    discs = PatchCollection(footprints, array=values, cmap=shades, norm=colouring.scale, gid="footprints")
    discs.set(edgecolor="#555", linewidth=0.3 if len(mission.beams) < _MANY else 0.1, alpha=_OPACITY)
    axes.add_collection(discs)
    if len(chart.users):
        axes.plot(*chart.users.T, ".", color="#222", markersize=1.8, markeredgewidth=0, alpha=0.55, rasterized=True)

    in_use = {tuple(shade) for shade in shades(colouring.scale(values)).tolist()}
    keys = [Patch(fc=fill, ec="#555", lw=0.3, label=label) for label, fill in colouring.keys if to_rgba(fill) in in_use]
    if limiting := [chart.outlines[beam] for beam in limiting_beams(mission)]:
        marks = PathPatch(_closed_path(limiting), fill=False, ec=INK, lw=1.2, zorder=1.6, gid="limiting")
        axes.add_patch(marks)
        keys.append(Patch(fill=False, ec=INK, lw=1.2, label="limiting beams"))
    if keys:
        legend_above(axes, keys)
    _draw_scale(axes, discs, colouring)

    low, high = chart.frame
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.spines[:].set(visible=True, linewidth=0.5)
    if chart.kind == "plane":
        axes.set(xlabel="km east", ylabel="km north")
    else:
        axes.set(xticks=[], yticks=[])
    axes.set_title("Adjacency" if chart.kind == "graph" else "Footprints")
    return chart


def _draw_ground(axes: Axes, chart: projection.Chart) -> None:
    assert chart.ground
    axes.set_facecolor(_SEA)
    if len(chart.ground.land):
        axes.add_artist(PathPatch(_closed_path([chart.ground.land]), fc=_LAND, lw=0, zorder=0, gid="land"))
    for _, line in chart.ground.graticule:
        axes.plot(*line.T, color="#c4ccd6", linewidth=0.3, zorder=0.5)
    axes.plot(*chart.ground.borders.T, color=_COAST, linewidth=0.25, alpha=0.6, zorder=1.5, gid="borders")
    axes.plot(*chart.ground.coasts.T, color=_COAST, linewidth=0.3, zorder=1.5, gid="coasts")


def _draw_scale(axes: Axes, discs: PatchCollection, colouring: Colouring) -> None:
    bar = axes.figure.colorbar(
        discs, ax=axes, location="bottom", label=colouring.title, aspect=40, pad=0.01, shrink=0.8
    )
    values, labels = colouring.ticks()
    if colouring.choice == "satellite" and len(colouring.names) <= _MOST_SATELLITES_NAMED:
        bar.set_ticks(range(len(colouring.names)), labels=colouring.names, size=small_letters(), rotation=90)
    else:
        bar.set_ticks(values, labels=labels, size=small_letters())
    bar.outline.set_linewidth(0.4)


def fill_the_place(axes: Axes, chart: projection.Chart) -> None:
    """Widens the frame to the shape that the layout has for the axes, which then leave no blank around them."""
    low, high = chart.frame
    shape = np.array(axes.bbox.size)
    middle, half = (low + high) / 2, shape * ((high - low) / shape).max() / 2
    low, high = middle - half, middle + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def name(axes: Axes, result: Result, chart: projection.Chart) -> None:
    """The lines of the graticule, and the beams unless most names would run into others, as those of H3 cells do."""
    low, high = np.array([axes.get_xlim(), axes.get_ylim()]).T
    tiny = 0.75 * small_letters()
    for text, (x, y) in projection.names_of_the_graticule(chart, low, high):
        axes.text(x, y, text, color="#66707e", size=tiny, ha="left", va="bottom", clip_on=True)

    names = [shortened(beam.name) for beam in result.mission.beams]
    if len(names) > _MOST_NAMED_AT_ALL:
        return
    size = small_letters() if len(names) <= _MOST_NAMED else tiny
    axes.apply_aspect()
    # The height of a letter, in the map's units. A letter is about half as wide.
    letter = size * (high - low)[0] / (axes.bbox.width * _POINTS / axes.figure.dpi)
    widths = letter / 2 * np.array(list(map(len, names)))
    across, down = abs(chart.centres[:, None] - chart.centres).T
    collisions = ((across < (widths[:, None] + widths) / 2) & (down < letter)).sum(axis=1) - 1
    if np.count_nonzero(collisions) <= max(len(names) / 2, 2):
        for text, (x, y) in zip(names, chart.centres, strict=True):
            axes.text(x, y, text, size=size, ha="center", va="center", clip_on=True)


def _closed_path(outlines: list[Floats]) -> Path:
    rings = [ring for outline in outlines for ring in projection.rings_in(outline)]
    return Path.make_compound_path(*(Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings))
