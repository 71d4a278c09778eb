"""Logs of ships or aircraft, which have many rows for each user: one for each report of its position."""

import re
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from bhl.inputs import periods
from bhl.inputs.unread import warn_of_column
from bhl.model import period_names
from bhl.model.diagnostics import counted, failure, listed, note, quoted, warning
from bhl.model.graph import Floats
from bhl.model.spelling import table_option
from bhl.tables.headings import heading
from bhl.tables.table import Table

_NOTHING = re.compile(r"(?i)|nan|n/?a|null|none")
# AIS says that it has no position with a latitude of 91 and a longitude of 181.
_NO_FIX = {
    "lat": re.compile(rf"{_NOTHING.pattern}|91([.,]0*)?"),
    "lon": re.compile(rf"{_NOTHING.pattern}|181([.,]0*)?"),
    **dict.fromkeys(("x", "y", "beam", "id"), _NOTHING),
}
_OF_A_VEHICLE = re.compile(r"mmsi|imo|icao(24)?|callsign|(ship|vessel|aircraft|flight)id")


def at_last_fixes(table: Table) -> Table:
    """One row for each id and period: the last that says where the user is."""
    ids, has_a_fix = table.names("id"), _rows_with_a_fix(table)
    times = _times(table)
    rows = np.flatnonzero(has_a_fix)
    if times is not None:
        rows = rows[np.argsort(times[rows], kind="stable")]
    of_periods = periods.names_of_rows(table) if "period" in table.columns else [""] * len(ids)
    last = {(of_periods[row], ids[row]): row for row in rows.tolist()}
    _warn_of_rows_without_a_fix(table, ids, has_a_fix)

    order = (
        "in the order of the rows" if times is None else f"by the column {table.called(table.columns['time'].number)}"
    )
    users = counted(len({name for _, name in last}), "user")
    message = f"{counted(len(ids), 'row')} give {users}; only the last fix of each is read, {order}"
    table.remark(note("unused-row", message, table.header))
    return table.of_rows(sorted(last.values()))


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


def _times(table: Table) -> Floats | None:
    """A number for each row that rises with its time. None if the rows' own order is to count."""
    is_named = "time" in table.columns
    columns = [one.number for one in table.unread() if heading(one.title).suggests("period")]
    if is_named:
        columns.insert(0, table.columns["time"].number)
    if not columns:
        return None
    cells = [cell.strip() for cell in table.body.column(columns[0])]
    has_a_date_and_a_time = [heading(table.titles[one]).title for one in columns[:2]] == ["date", "time"]
    if has_a_date_and_a_time:
        cells = [f"{date} {time}".strip() for date, time in zip(cells, table.body.column(columns[1]), strict=True)]
    order = _order_of([cell for cell in dict.fromkeys(cells) if not _NOTHING.fullmatch(cell)])
    if order is None:
        message = f"the column {table.called(columns[0])} does not say which fix is the last"
        hint = "write each time as 2026-03-01 12:00:00, or as a number"
        if is_named:
            raise failure("bad-cell", message, table.span(0, "time"), hint)
        warn_of_column(table, columns[0], f"{message}, so the order of the rows does", hint)
        return None
    table.use("time", columns[0])
    if has_a_date_and_a_time:
        table.use("time of day", columns[1])
    # A fix with no time counts only if its user has no other.
    return np.array([order.get(cell, -np.inf) for cell in cells], np.float64)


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
    """Of a time as ISO 8601 has it. It is in UTC unless it says otherwise."""
    moment = datetime.fromisoformat(time.upper())
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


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
