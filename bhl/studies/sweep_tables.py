"""A sweep's rows as CSV, which a later run can go on from, and as a table in the terminal."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields
from typing import Any

from rich.console import Console

from bhl.formats.rows import to_csv
from bhl.model.diagnostics import counted, printable
from bhl.model.mission import Mission
from bhl.model.plan import Metrics
from bhl.model.quantities import SHOWN_DIGITS, percent
from bhl.report import summary
from bhl.report.text import print_table, width_of
from bhl.results.worst_period import worst_of
from bhl.studies.sweeps import BETWEEN_WARNINGS, LOST, OK, Row, Study
from bhl.tables.cells import cell_name, name_cell

FIGURES = (*(part.name for part in fields(Metrics)), "gap")
_OF_ALL_DEMAND = ("unreachable", "offered", "served_part")
_OF_THE_FAIRNESS = ("fairness", "alternative")
# The figures that are words, and not JSON.
_WORDS = ("objective", "fairness")
NUMBERS = tuple(key for key in FIGURES if key not in (*_WORDS, *_OF_THE_FAIRNESS))
# What follows the keys that were varied. Programs may count columns, so new ones go at the end.
_COLUMNS = (
    "period",
    "status",
    *(key for key in FIGURES if key not in (*_OF_ALL_DEMAND, *_OF_THE_FAIRNESS, "handovers")),
    "reason",
    "fingerprint",
    *_OF_ALL_DEMAND,
    "warnings",
    *_OF_THE_FAIRNESS,
    "handovers",
)
_WARNING = re.compile(rf"(warning\[[a-z-]+\]): (.*?)(?={re.escape(BETWEEN_WARNINGS)}|$)")
# The figures that any plan has. The report of a sweep needs them.
_IN_EVERY_ROW = {"patterns", "efficiency", "load_bound", "unreachable", "offered"}


def as_csv(study: Study, fingerprints: list[str]) -> bytes:
    lines = [[*map(name_cell, study.titles), *_COLUMNS]]
    for number in sorted(study.done):
        for row in study.done[number]:
            whole = {**row, "fingerprint": fingerprints[number]}
            lines.append(list(map(_cell, [*study.points[number].values(), *map(whole.get, _COLUMNS)])))
    return to_csv(lines)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    # A negative number is no formula.
    return value if re.fullmatch(r"-?[\d.]+( \w+)?", value) else name_cell(value)


def take_up(study: Study, fingerprints: list[str], data: bytes) -> None:
    """Marks as done the points whose rows an earlier run has left whole in this file."""
    earlier: dict[str, list[dict[str, str]]] = {}
    try:
        for line in csv.DictReader(io.StringIO(data.decode("utf-8-sig"))):
            earlier.setdefault(line.get("fingerprint") or "", []).append(line)
    except (UnicodeError, csv.Error):
        return
    for number, fingerprint in enumerate(fingerprints):
        periods = study.periods_of(number)
        lines = earlier.get(fingerprint, [])[: len(periods)]
        is_whole = [cell_name(line.get("period") or "") for line in lines] == [
            cell_name(period or "") for period in periods
        ]
        if is_whole and all(line.get("status") not in (None, "", LOST) for line in lines):
            with suppress(ValueError):  # Someone has edited a figure, or taken one out.
                study.done[number] = [_row(line, period) for line, period in zip(lines, periods, strict=True)]


def _row(line: dict[str, str], period: str | None) -> Row:
    figures = {key: line[key] if key in _WORDS else json.loads(line[key]) for key in FIGURES if line.get(key)}
    has_lost_a_column = not line.keys() >= set(FIGURES)
    if has_lost_a_column or (line["status"] == OK and not figures.keys() >= _IN_EVERY_ROW):
        raise ValueError("a figure is missing")
    texts = {key: cell_name(line[key]) for key in ("reason", "warnings") if line.get(key)}
    return {"period": period, "status": line["status"], **figures, **texts}


def worst_rows(study: Study) -> Iterator[tuple[dict[str, Any], Row]]:
    """Each finished point, with the row of its worst period. None is worse than one without a plan."""
    for number in sorted(study.done):
        rows = study.done[number]
        without_a_plan = [row for row in rows if row["status"] != OK]
        yield study.points[number], without_a_plan[0] if without_a_plan else rows[worst_of(rows)]


def print_rows(console: Console, study: Study, mission: Mission, full: bool) -> None:
    """Of a day, each point's worst period stands for it, unless all are asked for."""
    if mission.window and mission.periods and not full:
        _print_windows(console, study, mission)
        return
    pairs = list(worst_rows(study))
    if full:
        pairs = [(study.points[number], row) for number in sorted(study.done) for row in study.done[number]]
    names = list(study.over)
    if mission.periods:
        names.append("period" if full else "worst period")
    figures = _shown_figures(study, mission)
    lines = []
    reasons: dict[str, str] = {}
    for point, row in pairs:
        cells = _values(point)
        if mission.periods:
            cells.append(row["period"])
        if row["status"] == OK:
            # With no beam to serve, there is no worst beam whose efficiency could be shown.
            known = row.keys() if row["patterns"] else row.keys() - {"efficiency"}
            cells += [show(row[key]) if key in known else "-" for key, show in figures.items()]
        else:
            reasons.setdefault(row["status"], f"{', '.join(cells)}: {row['reason']}")
            cells += [*["-"] * (len(figures) - 1), row["status"]]
        lines.append(list(map(printable, cells)))
    titles = [*map(printable, names), *(key.replace("_", " ") for key in figures)]
    print_table(console, _fitted(titles, lines, console), lines, left=len(names))
    console.print(f"\n{summary.WHAT_EFFICIENCY_IS}", style="dim")
    if study.has_unreachable:
        console.print("Only the served part counts the unreachable demand. The other figures leave it out.")
    _print_remarks(console, study, reasons)


def _print_windows(console: Console, study: Study, mission: Mission) -> None:
    """A constellation is judged by its whole window. Its worst step may well have no satellite."""
    lines: list[list[str]] = []
    reasons: dict[str, str] = {}
    for number in sorted(study.done):
        rows, cells = study.done[number], _values(study.points[number])
        if failed := next((row for row in rows if row["status"] != OK), None):
            reasons.setdefault(failed["status"], f"{', '.join(cells)}: {failed['reason']}")
            lines.append([*cells, *["-"] * 4, failed["status"]])
            continue
        served, unreachable, offered, handovers = (
            sum(row[key] for row in rows) for key in ("served", "unreachable", "offered", "handovers")
        )
        met = [row["demand_met"] for row in rows if "demand_met" in row]
        parts = [percent(amount / offered) if offered else "-" for amount in (served, unreachable)]
        cells += [mission.show_amount(served / len(rows), SHOWN_DIGITS), *parts]
        lines.append([*cells, percent(min(met)) if met else "-", f"{handovers:,}"])
    titles = [*map(printable, study.over), "mean served", "of all", "unreachable", "worst cell", "handovers"]
    lines = [list(map(printable, line)) for line in lines]
    print_table(console, _fitted(titles, lines, console), lines, left=len(study.over))
    _print_remarks(console, study, reasons)


def _print_remarks(console: Console, study: Study, reasons: dict[str, str]) -> None:
    """`reasons` has the first point with each status that is no plan."""
    for status, reason in reasons.items():
        console.print(printable(f"No plan ({status}) for {reason}"))
    for line in _warnings(study):
        console.print(line)


def _values(point: dict[str, Any]) -> list[str]:
    return ["-" if value is None else str(value) for value in point.values()]


def _shown_figures(study: Study, mission: Mission) -> dict[str, Callable[[Any], str]]:
    """Their keys, each with its format. A figure that no row has is left out."""

    def amount(value: float) -> str:
        return mission.show_amount(value, SHOWN_DIGITS)

    rows = study.rows()
    traffic: dict[str, Callable[[Any], str]] = {"demand_met": percent, "served": amount}
    if study.has_unreachable:
        traffic = {"served_part": percent, "unreachable": amount, **traffic}
    known = {key: show for key, show in traffic.items() if any(key in row for row in rows)}
    return {**known, "efficiency": "{:.4f}".format, "patterns": "{:,}".format}


def _warnings(study: Study) -> Iterator[str]:
    """For each kind of warning: its first, and how many other points have one. A day's worst period comes first."""
    first: dict[str, str] = {}
    points: dict[str, set[int]] = {}
    for number in sorted(study.done):
        point = study.points[number]
        settings = ", ".join(f"{key}={value}" for key, value in zip(point, _values(point), strict=True))
        planned = [row for row in study.done[number] if row["status"] == OK]
        worst = [planned[worst_of(planned)]] if planned else []
        for row in (*worst, *study.done[number]):
            where = f"{settings}, in period {row['period']}" if row.get("period") else settings
            for kind, message in _WARNING.findall(row.get("warnings", "")):
                first.setdefault(kind, f"{kind} for {where}: {message}")
                points.setdefault(kind, set()).add(number)
    for kind, line in first.items():
        others = len(points[kind]) - 1
        yield printable(f"{line}; and likewise for {counted(others, 'more combination')}" if others else line)


def _fitted(titles: list[str], lines: list[list[str]], console: Console) -> list[str]:
    """If the table is too wide, titles break at a dot or a space, and not in the middle of a word."""
    widths = [max(map(len, column)) + len("  ") for column in zip(titles, *lines, strict=True)]
    if sum(widths) <= width_of(console):
        return titles
    return [title.replace(".", ".\n", 1).replace(" ", "\n", 1) for title in titles]
