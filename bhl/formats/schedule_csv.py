"""A schedule as a table, with times beside the symbols. `superframes` is lengths, or runs such as `3x612540`."""

import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from bhl.dvb.layout import timing_of
from bhl.formats.dwells import checked_schedule, to_plan
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import Entries, beam_cells, to_csv
from bhl.model import limits
from bhl.model.diagnostics import quoted
from bhl.model.plan import Plan
from bhl.model.quantities import plain
from bhl.model.schedule import Dwell, Schedule
from bhl.report.result import Result
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import Request, titled_table
from bhl.tables.names import names_in, refuse_names_beyond_the_header
from bhl.tables.table import Table

COLUMNS = ("entry", "beam", "start", "symbols", "superframes", "postamble", "guard", "symbol_rate")
_RUN = re.compile(r"(?:([0-9]{1,8})x)?([0-9]{1,18})")

require = timing_of


def write(result: Result) -> bytes:
    plan, mission = result.plan, result.mission
    schedule = checked_schedule(plan, mission)
    rows: list[tuple[object, ...]] = [(*COLUMNS, "slots", "start_us", "duration_us")]
    for number, (dwell, entry) in enumerate(zip(schedule.dwells, plan.entries, strict=True), 1):
        runs = [(len(list(run)), length) for length, run in groupby(dwell.superframes)]
        lengths = " ".join(f"{count}x{length}" if count > 1 else str(length) for count, length in runs)
        times = [_microseconds(symbols / schedule.symbol_rate) for symbols in (dwell.start, dwell.symbols)]
        cells = (dwell.start, dwell.symbols, lengths, dwell.postamble, dwell.guard, plain(schedule.symbol_rate))
        rows += [(number, beam, *cells, entry.weight, *times) for beam in beam_cells(dwell.beams)]
    return to_csv(rows)


def _microseconds(seconds: Fraction) -> str:
    return f"{Decimal(round(seconds * 10**12)).scaleb(-6).normalize():f}"


def find(grid: Grid) -> Table | None:
    roles = [role.replace("beam", "lit") for role in COLUMNS]
    return titled_table(grid, Request([*roles, "weight"], [roles]))


def read(file: PlanFile) -> Plan:
    table = find(file.grid)
    if not table or not table.body.height:
        raise file.refuse(f"a schedule's table needs rows under a header with {', '.join(COLUMNS)}")
    refuse_names_beyond_the_header(table, "lit", file.names)
    entries = Entries(table, names_in(table, [table.columns["lit"].number], file.names))
    starts, symbols, postambles, guards = (_counts(entries, key) for key in ("start", "symbols", "postamble", "guard"))
    rates = _numbers(entries, "symbol_rate")
    if len(set(rates)) > 1 or not rates[0]:
        table.fault("bad-cell", "a schedule has one symbol rate, above 0", 0, table.columns["symbol_rate"].number)
    slots = sum(_counts(entries, "weight")) if "weight" in table.columns else None
    dwells = tuple(map(Dwell, starts, symbols, entries.beams, _superframes(entries), postambles, guards))
    table.finish()
    _check_times(entries, {"start_us": starts, "duration_us": symbols}, rates[0])
    plan = to_plan(Schedule(rates[0], sum(symbols), dwells, None, slots), file.mission, entries.place)
    return replace(plan, diagnostics=(*table.remarks(), *plan.diagnostics))


def _check_times(entries: Entries, symbols: dict[str, list[int]], rate: Fraction) -> None:
    """The times follow from the symbols. A column that says just what they do counts as read."""
    table = entries.table
    for title, counts in symbols.items():
        if title in table.titles:
            times = [_microseconds(count / rate) for count in counts]
            cells = table.body.column(table.titles.index(title))
            if all(cell.strip() in ("", times[code]) for cell, code in zip(cells, entries.codes.tolist(), strict=True)):
                table.use(title, table.titles.index(title))


def _numbers(entries: Entries, key: str) -> list[Fraction]:
    heads = entries.heads(key, "bad-cell")
    values = [found.value if found else Fraction(0) for found in heads.measures(key)]
    for row, value in enumerate(values):
        if value < 0 or (value.denominator > 1 and key != "symbol_rate"):
            heads.fault("bad-cell", f"{key} must be a whole number of 0 or more", row, heads.columns[key].number)
    entries.table.add(heads.faults)
    return values


def _counts(entries: Entries, key: str) -> list[int]:
    return list(map(int, _numbers(entries, key)))


def _superframes(entries: Entries) -> list[tuple[int, ...]]:
    heads, found, total = entries.heads("superframes", "bad-cell"), [], 0
    for row, cell in enumerate(heads.cells("superframes")):
        matches = [_RUN.fullmatch(run) for run in cell_name(cell).split()]
        if not all(matches):
            message = f"{quoted(cell)} is not a list of lengths, such as 593802 or 3x612540"
            heads.fault("bad-cell", message, row, heads.columns["superframes"].number)
        runs = [(int(match[1] or 1), int(match[2])) for match in matches if match]
        limits.SLOTS.enforce(total := total + sum(count for count, _ in runs), heads.span(row, "superframes"))
        found.append(tuple(length for count, length in runs for _ in range(count)))
    entries.table.add(heads.faults)
    return found
