"""Logs of ships or aircraft, which have many rows for each user: one for each report of its position."""

import re
from datetime import UTC

import numpy as np
from numpy.typing import NDArray

from bhl.inputs import periods
from bhl.inputs.columns import rough_numbers
from bhl.inputs.unread import warn_of_column
from bhl.model import period_names
from bhl.model.diagnostics import counted, failure, listed, note, quoted, warning
from bhl.model.graph import Floats
from bhl.model.instants import instant_of
from bhl.model.spelling import table_option
from bhl.tables.header import SAMPLE
from bhl.tables.headings import heading
from bhl.tables.table import Table

_NOTHING = re.compile(r"(?i)|nan|n/?a|null|none")
# AIS says that it has no position with a latitude of 91 and a longitude of 181.
_NO_FIX = {
    "lat": re.compile(rf"{_NOTHING.pattern}|91([.,]0*)?"),
    "lon": re.compile(rf"{_NOTHING.pattern}|181([.,]0*)?"),
    **dict.fromkeys(("x", "y", "beam", "id"), _NOTHING),
}
# Fixes that are within about a kilometre are at one place. These are degrees, and km.
_ONE_PLACE = {"lat": 0.01, "lon": 0.01, "x": 1, "y": 1}
_OF_A_VEHICLE = re.compile(r"mmsi|imo|icao(24)?|callsign|(ship|vessel|aircraft|flight)id")


def at_last_fixes(table: Table) -> Table:
    """One row for each id and period: the last that says where the user is."""
    ids, has_a_fix = table.names("id"), _rows_with_a_fix(table)
    times = _times(table)
    rows = np.flatnonzero(has_a_fix)
    if times:
        # This sorts by its last key first, and keeps the order of rows that tie.
        rows = rows[np.lexsort([column[rows] for column in reversed(times.values())])]
    of_periods = periods.names_of_rows(table) if "period" in table.columns else [""] * len(ids)
    last: dict[tuple[str, str], int] = {}
    before_last: dict[tuple[str, str], int] = {}
    for row in rows.tolist():
        user = of_periods[row], ids[row]
        if user in last:
            before_last[user] = last[user]
        last[user] = row
    _warn_of_rows_without_a_fix(table, ids, has_a_fix)

    order = "the order of the rows"
    if times:
        order = listed([table.called(number) for number in times])
        pairs = [(row, last[user]) for user, row in before_last.items()]
        _warn_of_ties(table, [(one, two) for one, two in pairs if all(at[one] == at[two] for at in times.values())])
    users = counted(len({name for _, name in last}), "user")
    message = f"the log has {counted(len(ids), 'row')} for {users}; only the last fix of each is read, by {order}"
    table.remark(note("unused-row", message, table.header))
    return table.of_rows(sorted(last.values()))


def _warn_of_ties(table: Table, ties: list[tuple[int, int]]) -> None:
    """`ties` are pairs of rows: a user's last two fixes, if they have one time. Two receivers may report one fix."""
    tied = table.of_rows([row for pair in ties for row in pair])
    is_apart = np.zeros(len(ties), bool)
    for key in _ONE_PLACE.keys() & table.columns.keys():
        values = rough_numbers(tied, table.columns[key].number)
        is_apart |= abs(values[::2] - values[1::2]) > _ONE_PLACE[key]
    if len(apart := np.flatnonzero(is_apart)):
        message = f"for {counted(len(apart), 'user')}, two places have the last time, and the later row was read"
        hint = "give the log one column with each fix's whole time, and name it with the option time"
        table.remark(warning("guessed-layout", message, table.body.span(ties[apart[0]][1]), hint))


def _rows_with_a_fix(table: Table) -> NDArray[np.bool_]:
    found = np.ones(table.body.height, bool)
    for key in _NO_FIX.keys() & table.columns.keys():
        numbers, cells = table.distinct(table.columns[key].number)
        found &= np.array([not _NO_FIX[key].fullmatch(cell.strip()) for cell in cells], bool)[numbers]
    return found


def _warn_of_rows_without_a_fix(table: Table, ids: list[str], has_a_fix: NDArray[np.bool_]) -> None:
    lacking = np.flatnonzero(~has_a_fix).tolist()
    if not lacking:
        return
    message = f"no fix or no id, and so left out: {counted(len(lacking), 'row')} of {len(ids):,}"
    placed = {ids[row] for row in np.flatnonzero(has_a_fix).tolist()}
    if never := [name for name in dict.fromkeys(ids[row] for row in lacking) if name and name not in placed]:
        message += f"; there is no fix at all for {listed(list(map(quoted, never)), most=4)}"
    table.remark(warning("unused-row", message, table.body.span(lacking[0])))


def _times(table: Table) -> dict[int, Floats]:
    """By column, a date before a time: a number for each row that rises with it. Empty if the rows' order counts."""
    named = table.columns.get("time")
    columns = [one.number for one in table.unread() if _is_of_a_fix(one.title)]
    dates = [number for number in columns if _has_only_dates(table, number)]
    others = [named.number] if named else [number for number in columns if number not in dates]
    found = {}
    for number in (*dates[:1], *others[:1]):
        cells = [cell.strip() for cell in table.body.column(number)]
        order = _order_of([cell for cell in dict.fromkeys(cells) if not _NOTHING.fullmatch(cell)])
        if order is None:
            message = f"the column {table.called(number)} does not say which fix is the last"
            hint = "write each time as 2026-03-01 12:00:00, or as a number"
            if named and number == named.number:
                raise failure("bad-cell", message, table.span(0, "time"), hint)
            warn_of_column(table, number, f"{message}, so the order of the rows does", hint)
            return {}
        # A fix with no time counts only if its user has no other.
        found[number] = np.array([order.get(cell, -np.inf) for cell in cells], np.float64)
    for number in found:
        table.use(f"time {number}", number)
    return found


def _is_of_a_fix(title: str) -> bool:
    """Whether it may stand over the times of the fixes. A ship also reports when it expects to arrive."""
    found = heading(title)
    return (found.suggests("period") or found.title == "utc") and not re.search(r"\b(eta|arrival)\b", found.words)


def _has_only_dates(table: Table, number: int) -> bool:
    cells = [table.body.row(row)[number] for row in range(min(table.body.height, SAMPLE))]
    return heading(table.titles[number]).suggests("date") and not any(":" in cell for cell in cells)


def _order_of(times: list[str]) -> dict[str, float] | None:
    for as_a_number in (float, _seconds_of):
        try:
            return {time: as_a_number(time) for time in times}
        except (ValueError, OverflowError):
            pass
    if not all(map(period_names.is_a_time, times)):
        return None
    in_order = period_names.in_order_of_time(times)
    return None if in_order is None else {time: place for place, time in enumerate(in_order)}


def _seconds_of(time: str) -> float:
    """Raises ValueError unless the time is as ISO 8601 has it."""
    instant = instant_of(time)
    if instant is None:
        raise ValueError(time)
    return instant.replace(tzinfo=UTC).timestamp()


def hint_to_read_a_log(table: Table) -> str:
    """Empty unless the table looks like one."""
    number = _column_of_vehicles(table)
    return "" if number is None else table_option(table.setting("id", number), "for one user for each of them")


def warn_of_a_log(table: Table) -> None:
    """For a table that is read with a user for each row."""
    if (number := _column_of_vehicles(table)) is not None:
        message = f"each row is a user, though the column {table.called(number)} names some ships or aircraft again"
        warn_of_column(table, number, message, hint_to_read_a_log(table))


def _column_of_vehicles(table: Table) -> int | None:
    """One that is not read, and names the same vehicle twice in a period."""
    for column in table.unread():
        if _OF_A_VEHICLE.fullmatch(heading(column.title).title):
            times = [table.cells(key) for key in ("date", "period") if key in table.columns]
            reports = [row for row in zip(table.body.column(column.number), *times, strict=True) if row[0].strip()]
            if len(set(reports)) < len(reports):
                return column.number
    return None
