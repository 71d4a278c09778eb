"""A sweep's figures against what was varied."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bhl.model.diagnostics import printable
from bhl.model.mission import Mission
from bhl.report.beam_table import unit_of
from bhl.report.canvas import drawing, saved
from bhl.studies.sweep_tables import worst_rows
from bhl.studies.sweeps import OK, Row, Study
from bhl.tables import numbers

_AMOUNTS = ("demand", "served", "unused", "traffic", "traffic_served", "unreachable", "offered")
_PARTS = ("served_part", "demand_met", "capacity_error", "changes", "gap")
# More lines than this cannot be told apart by a legend.
_MOST_NAMED = 12


def usual_figure(study: Study) -> str:
    """`demand_met` can rise as users drop out, so it gives way where some demand is unreachable."""
    choices = ("served_part", "unreachable") if study.has_unreachable else ("demand_met",)
    return next((name for name in choices if any(name in row for row in study.rows())), "efficiency")


def picture(study: Study, mission: Mission, figures: Sequence[str], kind: str) -> bytes:
    """The first key that was varied runs along the axis, and the others make the lines."""
    with drawing():
        figure = Figure(figsize=(7, 0.6 + 3.4 * len(figures)), layout="constrained")
        for axes, name in zip(figure.subplots(len(figures), squeeze=False)[:, 0], figures, strict=True):
            draw(axes, study, mission, name)
        return saved(figure, kind)


def draw(axes: Axes, study: Study, mission: Mission, name: str) -> None:
    along, *others = study.over
    places, unit = _places(study.over[along])
    lines: dict[str, dict[float, float]] = {}
    # A short gap in coverage would make every window's worst step the same.
    means = (*_AMOUNTS, "changes", *(["handovers", "served_part"] if mission.window else []))
    is_mean = bool(mission.periods) and name in means
    for number, (point, row) in zip(sorted(study.done), worst_rows(study), strict=True):
        label = ", ".join(f"{key} = {point[key]}" for key in others)
        # A point without a plan leaves a gap.
        value = _mean(study.done[number], name) if is_mean and row["status"] == OK else row.get(name, math.nan)
        lines.setdefault(printable(label), {})[places[study.over[along].index(point[along])]] = value
    for label, values in lines.items():
        axes.plot(sorted(values), [values[place] for place in sorted(values)], "o-", markersize=4, label=label)
    if unit is None:
        axes.set_xticks(places, [printable(str(value)) for value in study.over[along]])
    elif all(place % 1 == 0 for place in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if name in _PARTS:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    if name in ("demand_met", "served_part"):
        axes.axhline(1, color="#888", linewidth=0.8, linestyle="--")
    units, words = (
        _unit_of_figure(name, mission),
        "wait for the beam" if name == "mean_wait" else name.replace("_", " "),
    )
    axes.set(xlabel=printable(f"{along} ({unit})" if unit else along), ylabel=words + units)
    when = (
        f", on average over the {'window' if mission.window else 'day'}"
        if is_mean
        else f", in the worst {mission.period_noun}"
    )
    axes.set_title(words.capitalize() + (when if mission.periods else ""))
    axes.grid(color="#eee")
    if others and len(lines) <= _MOST_NAMED:
        axes.legend(fontsize=8)


def _unit_of_figure(name: str, mission: Mission) -> str:
    if name in _AMOUNTS:
        return unit_of(mission)
    return " (s)" if name == "mean_wait" else ""


def _mean(rows: list[Row], name: str) -> float:
    """The first period has no changes to count. A period with no demand may lack a figure that the others have."""
    if name == "served_part":
        return _mean(rows, "served") / (_mean(rows, "offered") or math.nan)
    rows = rows[1:] if name == "changes" else rows
    if not any(name in row for row in rows):
        return math.nan
    return math.fsum(row.get(name, 0) for row in rows) / len(rows)


def _places(values: list[Any]) -> tuple[list[float], str | None]:
    """Numbers with one unit stand at their values. Anything else is spaced evenly, and has no unit."""
    parts = [numbers.split(str(value)) for value in values]
    digits = [numbers.plain_digits(part[0], ".") for part in parts if part]
    units = {part[1] for part in parts if part}
    if all(parts) and all(digits) and len(units) == 1:
        return [float(found or 0) for found in digits], units.pop()
    return list(map(float, range(len(values)))), None
