"""A sweep's rows as CSV, which a later run can go on from, and as a table in the terminal."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from typing import Any

from rich.console import Console

from bhl.formats.rows import to_csv
from bhl.model.diagnostics import printable
from bhl.model.mission import Mission
from bhl.model.plan import Metrics
from bhl.model.quantities import percent
from bhl.report import summary
from bhl.report.text import print_table, width_of
from bhl.studies.sweeps import LOST, OK, Row, Study
from bhl.tables.cells import cell_name, name_cell

FIGURES = (*(part.name for part in fields(Metrics)), "gap")


def as_csv(study: Study, fingerprints: list[str]) -> bytes:
    lines: list[list[object]] = [[*map(name_cell, study.over), "period", "status", *FIGURES, "reason", "fingerprint"]]
    for number in sorted(study.done):
        for row in study.done[number]:
            cells = [
                *study.points[number].values(),
                *(row.get(key) for key in ("period", "status", *FIGURES, "reason")),
            ]
            lines.append([*map(_cell, cells), fingerprints[number]])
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
        lines = earlier.get(fingerprint, [])[: len(study.periods)]
        is_whole = [cell_name(line.get("period") or "") for line in lines] == [
            cell_name(period or "") for period in study.periods
        ]
        if is_whole and all(line.get("status") not in (None, "", LOST) for line in lines):
            with suppress(ValueError):  # Someone has edited a figure.
                study.done[number] = [_row(line, period) for line, period in zip(lines, study.periods, strict=True)]


def _row(line: dict[str, str], period: str | None) -> Row:
    figures = {key: line[key] if key == "objective" else json.loads(line[key]) for key in FIGURES if line.get(key)}
    reason = {"reason": cell_name(line["reason"])} if line.get("reason") else {}
    return {"period": period, "status": line["status"], **figures, **reason}


def worst_rows(study: Study) -> Iterator[tuple[dict[str, Any], Row]]:
    """Each finished point, with the row of its worst period."""

    def standing(row: Row) -> float:
        if row["status"] != OK:
            return -1
        if not row["patterns"]:
            return math.inf  # The period has no demand.
        return float(row["demand_met" if "demand_met" in row else "efficiency"])

    for number in sorted(study.done):
        yield study.points[number], min(study.done[number], key=standing)


def print_rows(console: Console, study: Study, mission: Mission, full: bool) -> None:
    """Of a day, each point's worst period stands for it, unless all are asked for."""
    pairs = list(worst_rows(study))
    if full:
        pairs = [(study.points[number], row) for number in sorted(study.done) for row in study.done[number]]
    has_rates = any("served" in row for _, row in pairs)
    names = list(study.over)
    if mission.periods:
        names.append("period" if full else "worst period")
    figures = [*(["demand met", "served"] if has_rates else []), "efficiency", "patterns"]
    lines = []
    reasons: dict[str, str] = {}
    for point, row in pairs:
        cells = ["-" if value is None else str(value) for value in point.values()]
        if mission.periods:
            cells.append(row["period"])
        if row["status"] == OK:
            met = percent(row["demand_met"]) if "demand_met" in row else "-"
            traffic = [met, mission.show_amount(row.get("served", 0), summary.DIGITS)] if has_rates else []
            cells += [*traffic, f"{row['efficiency']:.4f}", f"{row['patterns']:,}"]
        else:
            reasons.setdefault(row["status"], f"{', '.join(cells)}: {row['reason']}")
            cells += [*["-"] * (len(figures) - 1), row["status"]]
        lines.append(list(map(printable, cells)))
    print_table(console, _fitted([*map(printable, names), *figures], lines, console), lines, left=len(names))
    console.print(f"\n{summary.WHAT_EFFICIENCY_IS}", style="dim")
    for status, reason in reasons.items():
        console.print(printable(f"No plan ({status}) for {reason}"))


def _fitted(titles: list[str], lines: list[list[str]], console: Console) -> list[str]:
    """If the table is too wide, titles break at a dot or a space, and not in the middle of a word."""
    widths = [max(map(len, column)) + len("  ") for column in zip(titles, *lines, strict=True)]
    if sum(widths) <= width_of(console):
        return titles
    return [title.replace(".", ".\n", 1).replace(" ", "\n", 1) for title in titles]
