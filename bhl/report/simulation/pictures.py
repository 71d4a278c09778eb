"""A simulation's pictures: the distribution of delay, queues over time, and delay against load."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bhl.model.diagnostics import printable
from bhl.report import summary
from bhl.report.canvas import drawing, saved
from bhl.report.simulation import words
from bhl.simulation.comparison import Comparison

# Okabe and Ito's colours, which most colour-blind readers can tell apart. Each named policy always has its own.
_OF_POLICIES = {
    "plan": "#000000",
    "round-robin": "#e69f00",
    "random": "#cc79a7",
    "longest-queue": "#009e73",
    "max-weight": "#0072b2",
}
_OF_OTHERS = ("#d55e00", "#56b4e9", "#882255", "#999933", "#777777")
_DASHES = ("-", "--", "-.")
# The tail of the delays is drawn down to this part of the packets.
_RAREST = 1e-4
# A delay is only of the packets that get through, so a point at which more than this part is lost gets a mark.
_MUCH_LOST = 0.01
# In inches.
_WIDTH, _HEIGHT = 4.2, 3.3

_Panel = Callable[[Axes, Comparison], None]


def panels_of(comparison: Comparison) -> dict[str, _Panel]:
    """By their titles."""
    found: dict[str, _Panel] = {"Distribution of delay": _delays, "Queues over time": _queues}
    return found | {"Delay against load": _against_load} if comparison.curves else found


def picture(comparison: Comparison, kind: str, only: str | None = None) -> bytes:
    """All panels in a row, or the one of this title."""
    panels = {title: panel for title, panel in panels_of(comparison).items() if only in (None, title)}
    with drawing():
        figure = Figure(figsize=(_WIDTH * len(panels), _HEIGHT + 0.6), layout="constrained")
        for axes, (title, panel) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
            panel(axes, comparison)
            axes.set_title(title)
            axes.grid(color="#eee")
        styles = _styles(comparison)
        handles = [Line2D([], [], **style) for style in styles.values()]
        columns = min(len(styles), 3 * len(panels))
        figure.legend(handles, list(map(printable, styles)), loc="outside lower center", ncols=columns)
        if not only:
            figure.suptitle(f"{summary.title(comparison.mission)}: {words.subtitle(comparison)}", fontsize=10)
        return saved(figure, kind)


def _styles(comparison: Comparison) -> dict[str, dict[str, Any]]:
    others = cycle((colour, dashes) for dashes in _DASHES for colour in _OF_OTHERS)
    styles = {}
    # Each line is a little thinner than the one before, which then still shows if they coincide.
    widths = np.linspace(1, 2.4, len(comparison.replications))[::-1]
    for one, width in zip(comparison.replications, widths, strict=True):
        colour, dashes = (_OF_POLICIES[one.name], "-") if one.name in _OF_POLICIES else next(others)
        styles[one.name] = {"color": colour, "linestyle": dashes, "linewidth": width}
    return styles


def _delays(axes: Axes, comparison: Comparison) -> None:
    styles, growing = _styles(comparison), []
    for one in comparison.replications:
        seconds, packets = one.delays
        if one.metrics.queues_grow:
            growing.append(printable(one.name))
        elif len(packets):
            # The line starts at the top, and ends below the axis.
            later = np.maximum(1 - packets.cumsum() / packets.sum(), _RAREST / 10)
            axes.step([seconds[0], *seconds], [1, *later], where="post", **styles[one.name])
    axes.set(yscale="log", ylim=(_RAREST, 1.5), xlabel="delay", ylabel="packets with a longer delay")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda part, _: f"{part * 100:g}%"))
    _as_logarithmic(axes, "x", words.show_delay)
    if growing:
        axes.set_xlabel("delay; none is drawn where queues grow")


def _queues(axes: Axes, comparison: Comparison) -> None:
    styles, first = _styles(comparison), comparison.first
    for one in comparison.replications:
        seconds, total, _ = one.queues
        if total.any():
            # Empty queues leave gaps in the line, between which a lone point needs a mark.
            marker = "" if total.all() else "."
            axes.plot(seconds, np.where(total > 0, total, np.nan), marker=marker, **styles[one.name])
    if first.warm_up:
        axes.axvspan(0, first.warm_up, color="#f1f1f1", zorder=0)
    axes.set(xlim=(0, first.duration), xlabel="time (s)", ylabel=f"waiting in all {comparison.mission.noun}s")
    _as_logarithmic(axes, "y", words.show_megabits)


def _against_load(axes: Axes, comparison: Comparison) -> None:
    styles = _styles(comparison)
    marked: list[float] = []
    has_losses = False
    for name, points in comparison.curves.items():
        stable = [(load, one.delay_mean) for load, one in points if one.delay_mean and not one.queues_grow]
        if stable:
            axes.plot(*zip(*stable, strict=True), marker="o", markersize=3, **styles[name])
        if lossy := [point for point in stable if (dict(points)[point[0]].loss or 0) > _MUCH_LOST]:
            axes.plot(*zip(*lossy, strict=True), "x", color=styles[name]["color"])
            has_losses = True
        for load in [load for load, one in points if one.queues_grow][:1]:
            at_the_top = axes.get_xaxis_transform()
            # Marks at one load stand one below the other.
            height = 0.98 - 0.035 * marked.count(load)
            axes.plot(load, height, "^", color=styles[name]["color"], transform=at_the_top, clip_on=False)
            marked.append(load)
    highest = max(point.load for points in comparison.curves.values() for point in points)
    marks = "; from ▲ on, queues grow" if marked else ""
    marks += f"\nat ×, over {_MUCH_LOST:.0%} is lost" if has_losses else ""
    axes.set(xlim=(0, 1.05 * highest), xlabel=f"times the demand{marks}", ylabel="mean delay")
    _as_logarithmic(axes, "y", words.show_delay)


def _as_logarithmic(axes: Axes, which: str, shown: Callable[[float], str]) -> None:
    """With a few ticks in words, however many powers of ten it spans."""
    axis, bounds = (axes.xaxis, axes.dataLim.intervalx) if which == "x" else (axes.yaxis, axes.dataLim.intervaly)
    if not np.isfinite(bounds).all():
        axis.set_ticks([])
        axes.text(0.5, 0.5, "nothing to draw", color="#777", ha="center", transform=axes.transAxes)
        return
    low, high = bounds[0] / 1.6, bounds[1] * 1.6
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: shown(value)))
    axis.set_minor_formatter(NullFormatter())
