"""The pictures of a plan: a map, timelines of beams and channels, and demand against supply."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from bhl.model.diagnostics import Diagnostic, counted, misuse, printable, require_choice, wrong_type
from bhl.model.graph import Floats
from bhl.report import projection, summary
from bhl.report.beam_table import balance
from bhl.report.canvas import drawing, saved
from bhl.report.colourings import Colouring, colourings
from bhl.report.remedies import limiting_beams
from bhl.results.result import Result

BLUE, ORANGE, RED = "#2b6cb0", "#dd6b20", "#c53030"
# A map names up to so many beams in large letters, and up to so many in small ones. It is about so many points wide.
_MOST_NAMED, _MOST_NAMED_AT_ALL, _POINTS_ACROSS_A_MAP = 40, 150, 400
# A timeline with more bars than this is drawn as an image.
_MOST_BARS, _PIXELS = 20_000, 1200
# Small letters fit so many rows of a timeline, and so many go across it.
_MOST_CHANNELS_NAMED, _LETTERS_ACROSS = 20, 90
# The warnings under a picture: so many lines leave it its room, and so many letters fit across it.
_MOST_WARNINGS, _LETTERS_IN_A_FOOTNOTE = 5, 200


def draw_map(axes: Axes, result: Result, colouring: Colouring) -> PatchCollection:
    mission, chart = result.mission, projection.chart(result.mission)
    low, high = chart.frame()
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    if chart.kind == "plane":
        axes.set(xlabel="km east", ylabel="km north")
    else:
        axes.set_axis_off()
    if chart.kind == "graph" and len(mission.adjacency.pairs) <= _MOST_BARS:
        axes.add_collection(
            LineCollection(list(chart.centres[mission.adjacency.pairs]), colors="#999", linewidths=0.5, zorder=0)
        )
    for name, line in chart.graticule:
        axes.plot(*line.T, color="#ccc", linewidth=0.4, zorder=0)
        if (place := projection.place_for_a_name(line, low, high)) is not None:
            axes.text(place[0], place[1], name, color="#888", size=6, ha="left", va="bottom", clip_on=True)
    values = np.ma.masked_invalid(colouring.values)
    footprints = [PathPatch(_closed_path([outline])) for outline in chart.outlines]
    discs = PatchCollection(footprints, array=values, cmap=colouring.colours, norm=colouring.scale)
    discs.set(edgecolor="#555", linewidth=0.4 if len(mission.beams) < 300 else 0.15, alpha=0.85, gid="footprints")
    axes.add_collection(discs)
    if limiting := [chart.outlines[beam] for beam in limiting_beams(mission)]:
        marks = _closed_path(limiting)
        marked = PathPatch(marks, fill=False, edgecolor=RED, linewidth=1.4, zorder=1.6, label="limiting beams")
        axes.legend(
            handles=[axes.add_patch(marked)], loc="lower right", bbox_to_anchor=(1, 1), fontsize=7, borderaxespad=0
        )
    if len(chart.coasts):
        axes.add_collection(LineCollection([chart.coasts], colors="#444", linewidths=0.45, zorder=1.5))
    if len(chart.users):
        axes.plot(*chart.users.T, ".", color="#222", markersize=2.2, markeredgewidth=0, alpha=0.55, rasterized=True)
    _name_the_beams(axes, [_short(beam.name) for beam in mission.beams], chart)
    if chart.kind == "graph":
        axes.set_title("Adjacency")
    else:
        axes.set_title("Footprints and users" if len(chart.users) else "Footprints")
    return discs


def _name_the_beams(axes: Axes, names: list[str], chart: projection.Chart) -> None:
    """Unless most names would run into others, as those of H3 cells do."""
    if len(names) > _MOST_NAMED_AT_ALL:
        return
    size = 8 if len(names) <= _MOST_NAMED else 6
    low, high = chart.frame()
    # The height of a letter, in the map's units. A letter is about half as wide.
    letter = size / _POINTS_ACROSS_A_MAP * (high - low).max()
    widths = letter / 2 * np.array(list(map(len, names)))
    across, down = abs(chart.centres[:, None] - chart.centres).T
    collisions = ((across < (widths[:, None] + widths) / 2) & (down < letter)).sum(axis=1) - 1
    if np.count_nonzero(collisions) <= max(len(names) / 2, 2):
        for name, (x, y) in zip(names, chart.centres, strict=True):
            axes.text(x, y, name, size=size, ha="center", va="center")


def _closed_path(outlines: list[Floats]) -> Path:
    rings = [ring for outline in outlines for ring in projection.rings_in(outline)]
    return Path.make_compound_path(*(Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings))


def draw_timeline(axes: Axes, result: Result) -> None:
    mission, lighting = result.mission, result.supply.lighting
    edges, unit = summary.time_axis(result)
    beams, length = len(mission.beams), edges[-1] or 1
    if len(lighting.beam) <= _MOST_BARS:
        left, right = edges[lighting.entry], edges[lighting.entry + 1]
        top, bottom = lighting.beam - 0.42, lighting.beam + 0.42
        corners = np.stack([left, top, right, top, right, bottom, left, bottom], axis=1).reshape(-1, 4, 2)
        if len(corners):
            axes.add_artist(
                PathPatch(Path.make_compound_path_from_polys(corners), color=BLUE, linewidth=0.25, snap=False)
            )
    else:
        axes.imshow(
            _coverage(result, edges), cmap="Blues", vmin=0, extent=(0, length, beams - 0.5, -0.5), aspect="auto"
        )
    if len(edges) <= 130:
        axes.vlines(edges, -0.5, beams - 0.5, color="#ccc", linewidth=0.4, zorder=0)
    axes.set(xlim=(0, length), ylim=(beams - 0.5, -0.5), xlabel=unit, ylabel="beam", title="The cycle")
    ticks = range(0, beams, 1 if beams <= 24 else -(-beams // 16))
    axes.set_yticks(ticks, [_short(mission.beams[beam].name) for beam in ticks], size=7)


def draw_channels(axes: Axes, result: Result) -> None:
    """A bar for each stretch of one beam, with its name where that fits. A beam has one colour throughout."""
    mission, assignment, (edges, unit) = result.mission, result.channels, summary.time_axis(result)
    count, length, colours = max(len(assignment.names), 1), edges[-1] or 1, colormaps["Set3"]
    bars = [(channel, *bar) for channel in range(len(assignment.names)) for bar in assignment.stretches(channel)]
    if len(bars) > _MOST_BARS:
        entries = np.searchsorted(edges, np.linspace(0, length, _PIXELS, endpoint=False), side="right") - 1
        beams = np.ma.masked_less(assignment.table[entries].T, 0) % colours.N
        extent = (0, length, count - 0.5, -0.5)
        axes.imshow(beams, cmap=colours, vmin=0, vmax=colours.N, extent=extent, aspect="auto", interpolation="nearest")
        bars = []
    corners = [
        [(edges[first], row - 0.42), (edges[end], row - 0.42), (edges[end], row + 0.42), (edges[first], row + 0.42)]
        for row, _, first, end in bars
    ]
    faces = [colours(beam % colours.N) for _, beam, _, _ in bars]
    outline = 0.3 if count <= _MOST_NAMED else 0
    axes.add_collection(PolyCollection(corners, facecolors=faces, edgecolors="#555", linewidths=outline, gid="dwells"))
    for row, beam, first, end in bars if count <= _MOST_CHANNELS_NAMED else ():
        name = _short(mission.beams[beam].name)
        if (edges[end] - edges[first]) / length * _LETTERS_ACROSS >= len(name) + 0.5:
            axes.text((edges[first] + edges[end]) / 2, row, name, size=6, ha="center", va="center", clip_on=True)
    axes.set(xlim=(0, length), ylim=(count - 0.5, -0.5), xlabel=unit, ylabel="channel", title="The channels")
    ticks = range(0, len(assignment.names), 1 if count <= 24 else -(-count // 16))
    axes.set_yticks(ticks, [_short(assignment.names[channel]) for channel in ticks], size=7)


def _coverage(result: Result, edges: Floats) -> Floats:
    """The lit part of each cell of a grid that is no finer than a screen."""
    lighting, beams = result.supply.lighting, len(result.mission.beams)
    rows, columns = min(beams, _PIXELS), _PIXELS
    steps = np.zeros((rows, columns + 2))
    row = lighting.beam * rows // beams
    for entries, sign in ((lighting.entry, 1), (lighting.entry + 1, -1)):
        column, part = np.divmod(edges[entries] * columns / (edges[-1] or 1), 1)
        np.add.at(steps, (row, column.astype(np.int64)), sign * (1 - part))
        np.add.at(steps, (row, column.astype(np.int64) + 1), sign * part)
    return steps.cumsum(axis=1)[:, :columns]


def draw_supply(axes: Axes, result: Result) -> None:
    mission, beams = result.mission, result.supply.worst_first
    demands, supplies, unit, when_equal = balance(result)
    demands, supplies = demands[beams], supplies[beams]
    axes.set_title("Demand against supply")
    if len(beams) <= 24:
        places = np.arange(len(beams))
        axes.barh(places - 0.2, demands, 0.4, color=ORANGE, label="demand")
        axes.barh(places + 0.2, supplies, 0.4, color=BLUE, label="supply")
        axes.set_yticks(places, [_short(mission.beams[beam].name) for beam in beams], size=7)
        axes.set(
            ylim=(max(len(beams), 1) - 0.5, -0.5),
            xlabel=f"demand and supply{unit}",
            ylabel="beam, the worst served first",
        )
    else:
        most = demands.max() * 1.05
        axes.plot([0, most], [0, most], color=ORANGE, linewidth=1, label=when_equal)
        axes.plot(demands, supplies, ".", color=BLUE, markersize=4, label="a beam", rasterized=len(beams) > 2000)
        axes.set(xlim=(0, most), xlabel=f"demand{unit}", ylabel=f"supply{unit}")
        axes.set_ylim(bottom=0)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, fontsize=7, borderaxespad=0)


def _draw_coloured_map(axes: Axes, result: Result, colouring: Colouring) -> None:
    discs = draw_map(axes, result, colouring)
    bar = axes.figure.colorbar(
        discs, ax=axes, location="bottom", label=colouring.title, shrink=0.6, aspect=35, pad=0.01
    )
    if colouring.names:
        bar.set_ticks(colouring.ticks()[0], labels=colouring.ticks()[1], size=6)
    else:
        bar.set_ticks(MaxNLocator(4))  # More would crowd the upper end of a scale that is not linear.


def _draw_usual_map(axes: Axes, result: Result) -> None:
    _draw_coloured_map(axes, result, next(iter(colourings(result).values())))


_PLOTS = {"map": _draw_usual_map, "timeline": draw_timeline, "channels": draw_channels, "supply": draw_supply}


def plot(result: Result, kind: str, axes: Axes | None, colour: str | None, entry: int | None) -> Axes:
    """One picture in the user's own style, on their axes or in a new figure of pyplot's."""
    require_choice("plot", kind, _PLOTS)
    if kind != "map" and (colour is not None or entry is not None):
        raise misuse("colour and entry are for the map")
    colouring = _chosen_colouring(result, colour, entry) if kind == "map" else None
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    elif not isinstance(axes, Axes):
        raise wrong_type("ax", "Matplotlib's Axes", axes)
    with rc_context({"text.parse_math": False}):
        if colouring:
            _draw_coloured_map(axes, result, colouring)
        else:
            _PLOTS[kind](axes, result)
    return axes


def _chosen_colouring(result: Result, colour: str | None, entry: int | None) -> Colouring:
    ways, entries = colourings(result), len(result.plan.entries)
    colour = next(iter(ways)) if colour is None else colour
    require_choice("colour", colour, ways)
    if entry is None:
        return ways[colour]
    if entry not in range(1, entries + 1):
        raise misuse(f"entry is a whole number from 1 to {entries:,}")
    return ways[colour].of_entry(result, int(entry) - 1)


def svg(result: Result) -> bytes:
    return _overview(result, "svg")


def png(result: Result) -> bytes:
    return _overview(result, "png")


def _overview(result: Result, kind: str) -> bytes:
    """All the pictures in one figure, as `svg` or `png`."""
    with drawing():
        rows: Any = [["map", "timeline"], ["map", "supply"]]
        if result.mission.cycle:
            rows = [["map", "timeline"], ["map", "channels"], ["map", "supply"]]
        figure = Figure(figsize=(12, 8.5 if result.mission.cycle else 7), layout="constrained")
        for name, axes in figure.subplot_mosaic(rows, width_ratios=[1.15, 1]).items():
            _PLOTS[name](axes, result)
        verdict = summary.in_one_line(result)
        if not result.valid:
            verdict += "; NOT VALID"
        figure.suptitle(textwrap.fill(f"{summary.title(result.mission)[:300]}: {verdict}", 120), size=12)
        if result.warnings:
            figure.supxlabel(_footnote(result.warnings), x=0.01, ha="left", size=7, color=ORANGE)
        return saved(figure, kind)


def _footnote(warnings: Sequence[Diagnostic]) -> str:
    lines = [textwrap.shorten(one.in_brief(), _LETTERS_IN_A_FOOTNOTE) for one in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        lines.append(f"and {counted(len(warnings) - _MOST_WARNINGS, 'more warning')}")
    return "\n".join(lines)


def _short(name: str) -> str:
    return printable(name if len(name) <= 24 else name[:23] + "…")
