"""A plan as a table with a header. Ours is `entry,weight,beam`."""

import re
from dataclasses import replace

from bhl.formats import other_columns, timed
from bhl.formats.numbering import without_padding
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import Entries, beam_cells, coded, to_csv
from bhl.formats.times import Times
from bhl.model.diagnostics import note
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan
from bhl.results.result import Result
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE, Request, titled_table
from bhl.tables.headings import heading
from bhl.tables.matrix import OTHER, bit
from bhl.tables.names import names_in, refuse_names_beyond_the_header
from bhl.tables.table import Table

COLUMNS = ("entry", "weight", "beam")
# The columns that can say when a row's beams are lit. The first set that a table has is read.
_FORMS = (
    ("entry", "weight"),
    ("start", "weight"),
    ("start", "end"),
    ("slot", "weight"),
    ("slot",),
    ("weight",),
    ("start",),
    ("entry",),
)
_NUMBERED = re.compile(r"(beam|cell|spot|channel|ch|tx|transmitter|amplifier|amp|hpa|twta|bhtc)\d+")


def write(result: Result) -> bytes:
    return of_plan(result.plan)


def of_plan(plan: Plan) -> bytes:
    entries = enumerate(plan.entries, 1)
    return to_csv(
        [COLUMNS, *((number, weight, cell) for number, (beams, weight) in entries for cell in beam_cells(beams))]
    )


def _find(grid: Grid, mission: Mission | None) -> Table | None:
    """The table, with the roles of one form. Its beams are under "lit", or under "lit 1", "lit 2" and so on."""
    for form in _FORMS:
        roles = [*form, "lit"]
        if table := titled_table(grid, Request(roles, [roles])):
            return table
    for form in _FORMS:
        table = titled_table(grid, Request(form, [form]))
        if table and (columns := _columns_of_beams(table, mission)):
            for place, number in enumerate(columns, 1):
                table.use(f"lit {place}", number)
            table.refuse_broken_cells()
            return table
    return None


def _columns_of_beams(table: Table, mission: Mission | None) -> list[int]:
    """Titles such as "Beam 1" or "ch2" above beams' names, and not above the zeros and ones of a matrix."""
    columns = [one.number for one in table.unread() if _NUMBERED.fullmatch(heading(one.title).title)]
    cells = [cell for number in columns for cell in table.body.column(number)[:SAMPLE] if cell.strip()]
    others = {cell for cell in cells if bit(cell, with_marks=True) == OTHER}
    is_one_for_each_beam = bool(mission and len(columns) == len(mission.beams))
    return columns if len(others) > 1 or (others and not is_one_for_each_beam) else []


def looks_like(file: PlanFile) -> bool:
    return bool(file.header_rows and _find(file.header_rows, file.mission))


def read(file: PlanFile) -> Plan:
    return _plan(file, _table_in(file))


def read_day(file: PlanFile) -> dict[str, Plan] | None:
    """None unless a column says for which of several periods each row is."""
    first_rows = file.grid.cells[: SAMPLE * file.grid.width]
    if not any(heading(cell).suggests("period") for cell in set(first_rows)):
        return None
    table = _table_in(file)
    column = other_columns.column_of_periods(table, file)
    if column is None:
        return None
    table.use("period", column.number)
    table.refuse_broken_cells()
    plans = {}
    for period, rows in other_columns.rows_of_periods(table).items():
        own = table.of_rows(rows)
        own.body, own.columns = replace(own.body, warnings=list(own.body.warnings)), dict(own.columns)
        own.skipped = set()
        own.faults = list(table.faults)
        plans[period] = _plan(file, own)
    return plans


def _table_in(file: PlanFile) -> Table:
    table = _find(replace(file.grid, warnings=list(file.grid.warnings)), file.mission)
    if not table:
        raise file.refuse(
            "a plan's table needs a header with entry, weight and beam; slot and beam; or start, duration and beam"
        )
    other_columns.find_flags(table)
    return table


def _plan(file: PlanFile, table: Table) -> Plan:
    roles = [role for role in table.columns if role.startswith("lit")]
    refuse_names_beyond_the_header(table, roles[-1], file.names)
    other_columns.refuse_beams_under_other_titles(table, file)
    lit = names_in(table, [table.columns[role].number for role in roles], file.names)
    lit = other_columns.only_lit(table, lit)
    if roles != ["lit"]:
        lit = without_padding(lit, file, table)
    if not table.body.height:
        return Plan(())
    if "weight" in table.columns and "slot" in table.columns and _counts_up(table, "slot"):
        table.columns["entry"] = table.columns.pop("slot")
    if "start" in table.columns or "slot" in table.columns:
        return timed.read(file, table, lit)

    entries = Entries(table, lit)
    if "weight" in table.columns:
        weights = Times(table, file).weights(entries.heads("weight", "bad-weight"))
        _note_bare_durations(table, file)
    else:
        weights = [1] * len(entries.beams)
        table.remark(
            note("guessed-layout", "the table has no weights, so each entry was read as one slot", table.header)
        )
    other_columns.warn_of_other_readings(table, file, entries.beams)
    diagnostics = (*table.remarks(), *table.faults)
    read_as = "" if "entry" in table.columns else "a table with a row for each entry"
    return Plan(
        tuple(map(Entry, entries.beams, weights)), diagnostics=diagnostics, locator=entries.place, read_as=read_as
    )


def _counts_up(table: Table, key: str) -> bool:
    """Beside durations, slots that are numbered without a gap are the entries, however long each is."""
    labels = coded(table, key)[1]
    numbers = [int(label) for label in labels if label.isdecimal() and len(label) < 19]
    return len(numbers) == len(labels) > 0 and max(numbers) - min(numbers) < len(numbers)


def _note_bare_durations(table: Table, file: PlanFile) -> None:
    """The cycle's length would show a wrong unit. Without one, nothing does."""
    column = table.columns["weight"]
    if (
        not file.slots
        and not column.unit
        and heading(table.titles[column.number]).title.startswith(("duration", "dwell"))
    ):
        message = f"the column {table.called(column.number)} has no unit; it was read as slots"
        table.remark(note("guessed-layout", message, table.header, 'for times, call it as in "duration (ms)"'))
