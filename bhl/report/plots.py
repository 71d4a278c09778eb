"""The pictures of a plan: a map, timelines of beams and channels, and demand against supply."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from bhl.model.diagnostics import Diagnostic, counted, errors_in, misuse, printable, require_choice, wrong_type
from bhl.model.graph import Floats, Ints
from bhl.report import map_plot, summary
from bhl.report.beam_table import balance, falling_short, worst_first
from bhl.report.canvas import BLUE, NAVY, RED, drawing, legend_above, saved, shortened, small_letters
from bhl.report.colourings import Colouring, colourings, usual
from bhl.report.remedies import limiting_beams, limiting_first
from bhl.results.result import Result

# In inches: the text of a journal's page is about this wide, and this height leaves room for a caption.
_SIZE = 7.2, 5.0
# In points: the letters of a figure that is printed at that size; and the dots an inch that journals ask for.
_LETTERS, _DPI = 7, 300
# A timeline with more bars than this is drawn as an image.
_MOST_BARS, _PIXELS = 20_000, 1200
# More dots than this would make a vector file large and slow, and so they are drawn as an image.
_MOST_DOTS = 2000
# Small letters fit so many rows of a timeline, and so many go across it.
_MOST_ROWS_NAMED, _LETTERS_ACROSS = 12, 50
# A timeline has a line at each change of pattern, unless there are more than this.
_MOST_LINES = 130
# The findings under a picture: so many lines leave it its room. So many letters fit a line of them, and of the title.
_MOST_FINDINGS, _LETTERS_IN_A_FOOTNOTE, _LETTERS_IN_A_TITLE = 5, 160, 110
# Matplotlib's pale colours for categories, less the red.
_OF_BEAMS = ListedColormap([colormaps["Set3"](number) for number in range(12) if number != 3])


def draw_timeline(axes: Axes, result: Result) -> None:
    """The limiting beams come first, and are darker."""
    mission, lighting, order = result.mission, result.supply.lighting, limiting_first(result)
    edges, unit = summary.time_axis(result)
    beams, length, rows = len(order), edges[-1] or 1, np.argsort(order)[lighting.beam]
    if len(rows) <= _MOST_BARS:
        left, right = edges[lighting.entry], edges[lighting.entry + 1]
        top, bottom = rows - 0.42, rows + 0.42
        corners = np.stack([left, top, right, top, right, bottom, left, bottom], axis=1).reshape(-1, 4, 2)
        is_limiting = rows < len(limiting_beams(mission))
        for bars, colour in ((corners[is_limiting], NAVY), (corners[~is_limiting], BLUE)):
            if len(bars):
                path = Path.make_compound_path_from_polys(bars)
                axes.add_artist(PathPatch(path, color=colour, linewidth=0.2, snap=False))
    else:
        lit = _coverage(result, edges, rows)
        axes.imshow(lit, cmap="Blues", vmin=0, extent=(0, length, beams - 0.5, -0.5), aspect="auto")
    if len(edges) <= _MOST_LINES:
        axes.vlines(edges, -0.5, beams - 0.5, color="#e0e0e0", linewidth=0.3, zorder=0)
    first = "limiting" if limiting_beams(mission) else "busiest"
    axes.set(xlim=(0, length), xlabel=unit, ylabel=f"{mission.noun}, {first} first", title="The cycle")
    _name_the_rows(axes, [mission.beams[beam].name for beam in order])


def _name_the_rows(axes: Axes, names: Sequence[str]) -> None:
    """From the top down. Of many, only some are named."""
    rows = range(0, len(names), max(math.ceil(len(names) / _MOST_ROWS_NAMED), 1))
    axes.set_yticks(rows, [shortened(names[row]) for row in rows], size=small_letters())
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)


def draw_channels(axes: Axes, result: Result) -> None:
    """A bar for each stretch of one beam, with its name where that fits. A beam has one colour throughout."""
    mission, assignment, (edges, unit) = result.mission, result.channels, summary.time_axis(result)
    count, length, colours = max(len(assignment.names), 1), edges[-1] or 1, _OF_BEAMS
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
    outline = 0.2 if count <= _MOST_ROWS_NAMED else 0
    axes.add_collection(PolyCollection(corners, facecolors=faces, edgecolors="#555", linewidths=outline, gid="dwells"))
    for row, beam, first, end in bars if count <= _MOST_ROWS_NAMED else ():
        name = shortened(mission.beams[beam].name)
        if (edges[end] - edges[first]) / length * _LETTERS_ACROSS >= len(name) + 0.5:
            middle = (edges[first] + edges[end]) / 2
            axes.text(middle, row, name, size=small_letters(), ha="center", va="center", clip_on=True)
    axes.set(xlim=(0, length), xlabel=unit, ylabel="channel", title="The channels")
    _name_the_rows(axes, assignment.names)


def _coverage(result: Result, edges: Floats, rows_of_items: Ints) -> Floats:
    """The lit part of each cell of a grid that is no finer than a screen."""
    lighting, beams = result.supply.lighting, len(result.mission.beams)
    rows, columns = min(beams, _PIXELS), _PIXELS
    steps = np.zeros((rows, columns + 2))
    row = rows_of_items * rows // beams
    for entries, sign in ((lighting.entry, 1), (lighting.entry + 1, -1)):
        column, part = np.divmod(edges[entries] * columns / (edges[-1] or 1), 1)
        np.add.at(steps, (row, column.astype(np.int64)), sign * (1 - part))
        np.add.at(steps, (row, column.astype(np.int64) + 1), sign * part)
    return steps.cumsum(axis=1)[:, :columns]


def draw_supply(axes: Axes, result: Result) -> None:
    mission, beams = result.mission, worst_first(result)
    demands, supplies, unit, when_equal = balance(result)
    demands, supplies, is_short = demands[beams], supplies[beams], np.isin(beams, falling_short(result))
    if len(beams) <= _MOST_ROWS_NAMED:
        rows = np.arange(len(beams))
        axes.barh(rows - 0.2, demands, 0.4, color="#b8bfc9", label="demand")
        for chosen, colour, label in ((is_short, RED, "short supply"), (~is_short, BLUE, "supply")):
            if chosen.any():
                axes.barh(rows[chosen] + 0.2, supplies[chosen], 0.4, color=colour, label=label)
        axes.set(xlabel=f"demand and supply{unit}", ylabel=f"{mission.noun}, worst first")
        _name_the_rows(axes, [mission.beams[beam].name for beam in beams])
    else:
        most = demands.max() * 1.05
        axes.plot([0, most], [0, most], color="#777", linewidth=0.7, label=when_equal)
        is_an_image = len(beams) > _MOST_DOTS
        for chosen, colour, label in ((is_short, RED, "falls short"), (~is_short, BLUE, "")):
            if chosen.any():
                [dots] = axes.plot(demands[chosen], supplies[chosen], ".", color=colour, markersize=3, label=label)
                dots.set(rasterized=is_an_image, clip_on=False)
        axes.set(xlim=(0, most), xlabel=f"demand{unit}", ylabel=f"supply{unit}")
        axes.set_ylim(bottom=0)
    axes.set_title(f"Each {mission.noun}")
    legend_above(axes, axes.get_legend_handles_labels()[0])


_BESIDE_THE_MAP = {"timeline": draw_timeline, "channels": draw_channels, "supply": draw_supply}


def plot(result: Result, kind: str, axes: Axes | None, colour: str | None, entry: int | None) -> Axes:
    """One picture in the user's own style, on their axes or in a new figure of pyplot's."""
    require_choice("plot", kind, ["map", *_BESIDE_THE_MAP])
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
            map_plot.name(axes, result, map_plot.draw(axes, result, colouring))
        else:
            _BESIDE_THE_MAP[kind](axes, result)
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


def pdf(result: Result) -> bytes:
    return _overview(result, "pdf")


def _overview(result: Result, kind: str) -> bytes:
    """All the pictures in one figure, at the size at which a paper prints it."""
    with drawing(_LETTERS):
        figure = Figure(figsize=_SIZE, layout="constrained")
        [[left, right]] = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.2, 1])
        map_axes = left.subplots()
        ways = colourings(result)
        chart = map_plot.draw(map_axes, result, ways[usual(result, ways)])
        panels = [draw for name, draw in _BESIDE_THE_MAP.items() if name != "channels" or result.mission.cycle]
        others = right.subplots(len(panels))
        for axes, draw in zip(others, panels, strict=True):
            draw(axes, result)
        for letter, axes in zip("abcd", [map_axes, *others], strict=False):
            axes.set_title(f"({letter}) {axes.get_title('left')}")
        figure.suptitle(_title(result), x=0.006, ha="left", size=_LETTERS + 1)
        if findings := [*errors_in(result.diagnostics), *result.warnings]:
            figure.supxlabel(_footnote(findings), x=0.006, ha="left", size=small_letters(), color="#975a16")
        # The layout is worked out with a map of any shape, and is then kept.
        map_axes.set_aspect("auto")
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        map_plot.fill_the_place(map_axes, chart)
        map_plot.name(map_axes, result, chart)
        return saved(figure, kind, _DPI)


def _title(result: Result) -> str:
    mission = result.mission
    name = summary.title(mission)[: 2 * _LETTERS_IN_A_TITLE]
    if mission.period is not None:
        name += printable(f", {mission.period_noun} {mission.period}")
    verdict = summary.in_one_line(result) + ("" if result.valid else "; NOT VALID")
    return textwrap.fill(f"{name}: {verdict}", _LETTERS_IN_A_TITLE)


def _footnote(findings: Sequence[Diagnostic]) -> str:
    lines = [textwrap.shorten(one.in_brief(), _LETTERS_IN_A_FOOTNOTE) for one in findings[:_MOST_FINDINGS]]
    if len(findings) > _MOST_FINDINGS:
        lines.append(f"and {counted(len(findings) - _MOST_FINDINGS, 'more finding')}")
    return "\n".join(lines)
