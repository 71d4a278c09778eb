"""A schedule as a table, with times beside the symbols. `superframes` is lengths, or runs such as `3x612540`."""

import re
from bisect import bisect_right
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import groupby

from bhl.dvb.channels import IDLE
from bhl.dvb.layout import idle_dwell, timing_of
from bhl.formats.cutting import plan_of_schedule
from bhl.formats.dwells import checked_schedule, handovers
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import Entries, beam_cells, coded, to_csv
from bhl.model import limits
from bhl.model.diagnostics import Span, quoted
from bhl.model.plan import Plan
from bhl.model.quantities import plain
from bhl.model.schedule import Channel, Dwell, Schedule
from bhl.results.result import Result
from bhl.tables.cells import cell_name, name_cell
from bhl.tables.grid import Grid
from bhl.tables.header import Request, titled_table
from bhl.tables.names import Named, names_in, refuse_names_beyond_the_header
from bhl.tables.table import Table

_OF_A_DWELL = ("start", "symbols", "superframes", "postamble", "guard")
COLUMNS = ("entry", "beam", *_OF_A_DWELL, "symbol_rate")
# Where a channel's dwell is not its entry's, these give it.
_OF_A_CHANNEL = tuple(f"channel_{key}" for key in _OF_A_DWELL)
_RUN = re.compile(r"(?:([0-9]{1,8})x)?([0-9]{1,18})")

require, remarks = timing_of, handovers


def write(result: Result) -> bytes:
    schedule, mission, table = checked_schedule(result), result.mission, result.channels.table
    has_own = mission.independent or any(beam.protection for beam in mission.beams)
    rows: list[tuple[object, ...]] = [
        (*COLUMNS, "slots", "start_us", "duration_us", "channel", *(_OF_A_CHANNEL if has_own else ()))
    ]
    starts = [[dwell.start for dwell in channel.dwells] for channel in schedule.channels]
    for number, (dwell, entry) in enumerate(zip(schedule.dwells, result.plan.entries, strict=True)):
        times = [_microseconds(symbols / schedule.symbol_rate) for symbols in (dwell.start, dwell.symbols)]
        shared = (*_cells(dwell), plain(schedule.symbol_rate), entry.weight, *times)
        channels = {beam: at for at, beam in enumerate(table[number].tolist()) if beam != IDLE}
        for name, cell in zip(dwell.beams or [None], beam_cells(dwell.beams), strict=True):
            of_channel: tuple[object, ...] = ("",) * (1 + has_own * len(_OF_A_CHANNEL))
            if name is not None:
                at = channels[mission.names.find(name)]
                # Before a channel's first dwell, its last runs on.
                own = schedule.channels[at].dwells[bisect_right(starts[at], dwell.start) - 1]
                of_channel = (name_cell(schedule.channels[at].name), *(_cells(own) if has_own else ()))
            rows.append((number + 1, cell, *shared, *of_channel))
    return to_csv(rows)


def _cells(dwell: Dwell) -> tuple[object, ...]:
    runs = [(len(list(run)), length) for length, run in groupby(dwell.superframes)]
    lengths = " ".join(f"{count}x{length}" if count > 1 else str(length) for count, length in runs)
    return dwell.start, dwell.symbols, lengths, dwell.postamble, dwell.guard


def _microseconds(seconds: Fraction) -> str:
    return f"{Decimal(round(seconds * 10**12)).scaleb(-6).normalize():f}"


def _find(grid: Grid) -> Table | None:
    """The rows belong to entries, or else each is a dwell of a channel."""
    needed = ["lit", *_OF_A_DWELL, "symbol_rate"]
    roles = [*needed, "entry", "weight", "channel", *_OF_A_CHANNEL]
    return titled_table(grid, Request(roles, [[*needed, "entry"], [*needed, "channel"]]))


def looks_like(file: PlanFile) -> bool:
    return bool(file.header_rows and _find(file.header_rows))


def read(file: PlanFile) -> Plan:
    table = _find(file.grid)
    if not table or not table.body.height:
        raise file.refuse(f"a schedule's table needs rows under a header with {', '.join(COLUMNS)}")
    refuse_names_beyond_the_header(table, "lit", file.names)
    lit = names_in(table, [table.columns["lit"].number], file.names)
    entries = Entries(table, lit)
    dwells, rates = _dwells(entries, _OF_A_DWELL), _numbers(entries, "symbol_rate")
    if len(set(rates)) > 1 or not rates[0]:
        table.fault("bad-cell", "a schedule has one symbol rate, above 0", 0, table.columns["symbol_rate"].number)
    has_entries = "entry" in table.columns
    slots = sum(_counts(entries, "weight")) if has_entries and "weight" in table.columns else None
    table.finish()
    _check_times(entries, dwells, rates[0])
    schedule = Schedule(rates[0], sum(dwell.symbols for dwell in dwells), dwells if has_entries else (), None, slots)
    if "channel" in table.columns:
        schedule = _with_channels(schedule, entries, lit, dwells, bool(file.mission and file.mission.independent))
    plan = plan_of_schedule(schedule, file.mission, entries.place)
    return replace(plan, diagnostics=(*table.remarks(), *plan.diagnostics))


def _with_channels(
    schedule: Schedule, entries: Entries, lit: Named, dwells: tuple[Dwell, ...], independent: bool
) -> Schedule:
    table = entries.table
    each_row = Table(table.body, {key: column for key, column in table.columns.items() if key != "entry"}, table.head)
    rows = Entries(each_row, lit)
    if all(key in table.columns for key in _OF_A_CHANNEL):
        of_rows = _dwells(rows, _OF_A_CHANNEL)
        each_row.finish()
    else:
        of_rows = tuple(
            dwells[code]._replace(beams=beams) for code, beams in zip(entries.codes.tolist(), rows.beams, strict=True)
        )
    codes, names = coded(table, "channel")
    # For each channel, its dwells with the first row of each.
    found: list[dict[Dwell, int]] = [{} for _ in names]
    for row, (code, dwell) in enumerate(zip(codes.tolist(), of_rows, strict=True)):
        if code >= 0:
            found[code].setdefault(dwell, row)
        elif dwell.beams and names:
            table.fault("bad-cell", "this beam has no channel", row, table.columns["channel"].number)
    table.finish()
    if schedule.dwells:
        cycle = schedule.cycle_symbols
    else:
        cycle = max((sum(dwell.symbols for dwell in own) for own in found), default=0)
    # Rows of entries leave out the channels that are idle.
    filled = [_with_idle_time(own, cycle) if schedule.dwells else dict(sorted(own.items())) for own in found]
    channels = tuple(Channel(name, tuple(own)) for name, own in zip(names, filled, strict=True))
    lengths = {dwell.start: dwell.symbols for dwell in schedule.dwells}
    independent = independent or any(dwell.beams and lengths.get(dwell.start) != dwell.symbols for dwell in of_rows)
    locator = partial(_place, table.body, [list(own.values()) for own in filled])
    return replace(schedule, cycle_symbols=cycle, channels=channels, independent=independent, locator=locator)


def _with_idle_time(rows: dict[Dwell, int], cycle: int) -> dict[Dwell, int]:
    ordered = sorted(rows)
    filled = {}
    for dwell, following in zip(
        ordered, [*(other.start for other in ordered[1:]), ordered[0].start + cycle], strict=True
    ):
        filled[dwell] = rows[dwell]
        if (end := dwell.start + dwell.symbols) < following:
            filled[idle_dwell(end, following - end)] = rows[dwell]
    return filled


def _place(grid: Grid, rows: list[list[int]], channel: int, dwell: int) -> Span:
    return grid.span(rows[channel][dwell] if rows else 0)


def _dwells(entries: Entries, keys: tuple[str, ...]) -> tuple[Dwell, ...]:
    start, symbols, superframes, postamble, guard = keys
    starts, lengths, postambles, guards = (_counts(entries, key) for key in (start, symbols, postamble, guard))
    return tuple(map(Dwell, starts, lengths, entries.beams, _superframes(entries, superframes), postambles, guards))


def _check_times(entries: Entries, dwells: tuple[Dwell, ...], rate: Fraction) -> None:
    """The times follow from the symbols. A column that says just what they do counts as read."""
    table = entries.table
    for title, field in (("start_us", "start"), ("duration_us", "symbols")):
        if title in table.titles:
            times = [_microseconds(getattr(dwell, field) / rate) for dwell in dwells]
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


def _superframes(entries: Entries, key: str) -> list[tuple[int, ...]]:
    heads, found, total = entries.heads(key, "bad-cell"), [], 0
    for row, cell in enumerate(heads.cells(key)):
        matches = [_RUN.fullmatch(run) for run in cell_name(cell).split()]
        if not all(matches):
            message = f"{quoted(cell)} is not a list of lengths, such as 593802 or 3x612540"
            heads.fault("bad-cell", message, row, heads.columns[key].number)
        runs = [(int(match[1] or 1), int(match[2])) for match in matches if match]
        limits.SLOTS.enforce(total := total + sum(count for count, _ in runs), heads.span(row, key))
        found.append(tuple(length for count, length in runs for _ in range(count)))
    entries.table.add(heads.faults)
    return found
