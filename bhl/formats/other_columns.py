"""The columns of a plan's table beside those of its beams and its times. Some change what the table means."""

import re
from collections.abc import Sequence

import numpy as np

from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import warning
from bhl.model.period_names import PeriodFinder, first_spellings
from bhl.tables.cells import cell_name
from bhl.tables.header import holds_numbers
from bhl.tables.headings import heading
from bhl.tables.matrix import OTHER, bit
from bhl.tables.names import Named
from bhl.tables.table import Table, Unread

# Under these titles, 1 or 0 says whether the row's beam is lit.
_FLAGS = (
    "lit",
    "islit",
    "on",
    "active",
    "isactive",
    "illuminated",
    "illumination",
    "enabled",
    "state",
    "status",
    "transmissionon",
)
# Under these, rows belong to different plans, or to different turns of one.
_OF_SEVERAL_PLANS = re.compile(
    r"cycle|frame|superframe|round|plan|run|trial|episode|seed|iteration|method|algorithm|scheme|solver|policy|strategy"
)
# What a solver calls its variables.
_OF_A_SOLVER = ("x", "y", "z", "value", "val")
_OF_AN_END = re.compile(r"\b(end|stop|off|until|duration|dwell|length|(on|lit|illumination|hop) time)\b")
_FURTHER_BEAM = re.compile(r"(second|other|further) (beam|cell|spot)s?|(beam|cell|spot) ?(\d+|[a-z])")
# The columns that say when a row is, the most telling first.
_TIMES = ("entry", "slot", "start")


def _times(table: Table) -> list[str] | None:
    return next((table.cells(key) for key in _TIMES if key in table.columns), None)


def _parts_rows_of_one_time(table: Table, number: int) -> bool:
    times = _times(table)
    return times is not None and len(set(zip(times, table.body.column(number), strict=True))) > len(set(times))


def column_of_periods(table: Table, file: PlanFile) -> Unread | None:
    """One that says for which of several periods each row is. A time of day may also only say when an entry is."""
    mission = file.mission
    periods = PeriodFinder(filter(None, [*mission.periods, mission.period]) if mission else ())
    for column in table.unread():
        title = heading(column.title)
        if not title.suggests("period"):
            continue
        names = {cell_name(cell) for cell in set(table.body.column(column.number))} - {""}
        is_told_by_its_title = title.title in ("period", "hour")
        if _times(table) is None:
            stands_for_periods = is_told_by_its_title and any(map(periods.find, names))
        else:
            stands_for_periods = (is_told_by_its_title or any(map(periods.find, names))) and (
                _parts_rows_of_one_time(table, column.number)
            )
        if len(names) > 1 and stands_for_periods:
            return column
    return None


def rows_of_periods(table: Table) -> dict[str, list[int]]:
    """A row that leaves its period out has that of the row above."""
    names = table.names("period")
    spellings = first_spellings(names)
    rows: dict[str, list[int]] = {}
    period = None
    for row, name in enumerate(names):
        if name:
            period = spellings[name]
        if period is None:
            table.fault("bad-cell", "this row has no period", row, table.columns["period"].number)
            table.finish()
        rows.setdefault(period or "", []).append(row)
    return rows


def find_flags(table: Table) -> None:
    """Gives the role "flag" to a column that says whether each row's beam is lit."""
    for number, title, _ in table.unread():
        cells = table.distinct(number)[1] if heading(title).title in _FLAGS else []
        if any(map(str.strip, cells)) and all(bit(cell, with_marks=True) != OTHER for cell in cells):
            table.use("flag", number)
            return


def only_lit(table: Table, lit: Named) -> Named:
    """Less the beams of the rows that a column marks as dark. Such a row still says that its time is in the plan."""
    if "flag" not in table.columns:
        return lit
    codes, cells = table.distinct(table.columns["flag"].number)
    kept = np.array([bit(cell, with_marks=True) for cell in cells])[codes][lit.rows] == 1
    times = _times(table) or []
    is_for_every_beam = len(kept) == len(set(times)) * len(lit.names)
    if table.columns.keys().isdisjoint({"entry", "weight", "end"}) and not kept.all() and not is_for_every_beam:
        message = "a beam was read as dark wherever it has no row, but the rows may only say when it switches"
        hint = "if so, give each beam a start and an end; if not, delete the rows of beams that are dark"
        table.remark(warning("guessed-layout", message, table.header, hint))
    return Named(lit.rows[kept], lit.columns[kept], lit.codes[kept], lit.names)


def refuse_beams_under_other_titles(table: Table, file: PlanFile) -> None:
    """Where each row lists several beams without quotes, all but the first slide under the titles to their right."""
    last = max(column.number for role, column in table.columns.items() if role.startswith("lit"))
    unread = {column.number: column for column in table.unread()}
    untitled = [number for number, column in unread.items() if number > last and not column.title]
    if untitled and last + 1 in unread and _holds_other_beams(table, last + 1, file):
        message = f"this row has more cells than the header, and the one under {table.called(last + 1)} is a beam"
        hint = "list a row's beams in one cell, as in 1;3, or give each a column: beam 1, beam 2"
        row = next(row for row, cell in enumerate(table.body.column(untitled[0])) if cell.strip())
        table.fault("bad-table", message, row, last + 1, hint)


def _holds_other_beams(table: Table, number: int, file: PlanFile) -> bool:
    """Whether it has only beams, and in no row the one that is read there."""
    own = next(column.number for role, column in table.columns.items() if role.startswith("lit"))
    pairs = {
        (cell_name(one), cell_name(other))
        for one, other in set(zip(table.body.column(own), table.body.column(number), strict=True))
    }
    pairs = {(one, other) for one, other in pairs if other}
    if file.names is None:
        return bool(pairs) and all(other.isdecimal() and other != one for one, other in pairs)
    find = file.names.find
    return bool(pairs) and all(find(other) is not None and find(other) != find(one) for one, other in pairs)


def warn_of_other_readings(table: Table, file: PlanFile, patterns: Sequence[tuple[str, ...]]) -> None:
    """A column that is not read gets a warning in place of its note if it could well change the plan."""
    for number, _, span in table.unread():
        if reason := _other_reading(table, number, file, patterns):
            cause, hint = reason
            table.remark(
                warning("unused-column", f"the column {table.called(number)} is not read, {cause}", span, hint)
            )
            table.skipped.add(number)


def _other_reading(
    table: Table, number: int, file: PlanFile, patterns: Sequence[tuple[str, ...]]
) -> tuple[str, str] | None:
    """What follows from not reading the column, and the way out."""
    title, cells = heading(table.titles[number]), table.distinct(number)[1]
    is_of_plans = _OF_SEVERAL_PLANS.fullmatch(title.title) or title.suggests("date") or title.is_only("period")
    if is_of_plans and _parts_rows_of_one_time(table, number):
        return "so rows that differ in it are lit together", "keep the rows of one, or number the entries through"
    is_of_beams = title.is_only("beam") or _FURTHER_BEAM.fullmatch(title.words)
    if is_of_beams and file.names and _holds_other_beams(table, number, file):
        return "though it names further beams", "give each beam a row of its own, or call the columns beam 1, beam 2"
    is_zeros_and_ones = {bit(cell, with_marks=True) for cell in cells if cell.strip()} == {0, 1}
    if is_zeros_and_ones and len({frozenset(beams) for beams in patterns}) == 1 < len(patterns):
        return "so every entry lights the same beams", 'if it says whether a beam is lit, call it "lit"'
    if is_zeros_and_ones and title.title in _OF_A_SOLVER:
        return "so the beams with a 0 in it are lit too", 'if it says whether a beam is lit, call it "lit"'
    if not holds_numbers(table.body, number) or not table.columns.keys().isdisjoint({"weight", "end"}):
        return None
    if _OF_AN_END.search(title.words) and (len(cells) > 1 or "start" in table.columns):
        return "so it does not say how long a row lasts", 'if it should, call it "end" or "duration"'
    # With a cycle, its length would show that the weights are missing. They are whole, or are parts of the cycle.
    has_no_weights = table.columns.keys().isdisjoint({"slot", "start"}) and not file.slots
    could_be_weights = all(re.fullmatch(r"\d*|0[.,]\d+", cell_name(cell)) for cell in cells)
    is_of_entries = len(cells) > 1 and not _parts_rows_of_one_time(table, number)
    if has_no_weights and could_be_weights and is_of_entries and table.titles[number]:
        return "so each entry is one slot", 'if it has the weights, call it "weight"'
    return None
