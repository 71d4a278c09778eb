"""A plan's table whose rows say when their beams are lit: by a slot, or by a start with a length or an end."""

from itertools import groupby

import numpy as np

from bhl.formats.other_columns import warn_of_other_readings
from bhl.formats.overlay import overlay
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import Places, carried_down, coded, note_idle_rows, patterns
from bhl.formats.times import Times
from bhl.model import limits
from bhl.model.diagnostics import counted, note, warning
from bhl.model.graph import Ints, Rows
from bhl.model.plan import Entry, Plan
from bhl.tables.names import Named
from bhl.tables.table import Table

# Slots are held in 64 bits. Clocks that count from some epoch stay far below this.
_LATEST = 2**60


def read(file: PlanFile, table: Table, lit: Named) -> Plan:
    times = Times(table, file)
    key = "start" if "start" in table.columns else "slot"
    stated = carried_down(table, key, coded(table, key)[0])
    starts = _slots(times, key, stated)
    ends = _ends(file, times, starts, stated, key)
    for row in np.flatnonzero(ends <= starts).tolist() if not table.faults else ():
        table.fault("bad-weight", "this row lasts for less than one slot", row, table.columns[key].number)
    table.finish()

    origin = _origin(file, starts, ends, times.counts_slots(key))
    limits.SLOTS.enforce(int(ends.max()) - origin, table.header)
    boundaries, within = overlay(
        starts[lit.rows], ends[lit.rows], np.concatenate([starts, ends, [origin]]), table.header
    )
    weights, beams = np.diff(boundaries).tolist(), patterns(within, lit)
    note_idle_rows(table, lit, np.diff(within.starts)[np.searchsorted(boundaries, starts)] > 0)
    by_start = np.argsort(starts, kind="stable")
    rows = by_start[np.minimum(np.searchsorted(starts[by_start], boundaries[:-1]), len(starts) - 1)]
    covered = np.diff(overlay(starts, ends, boundaries).within.starts) > 0
    if not covered.all():
        gaps = int(np.diff(boundaries)[~covered].sum())
        message = f"no row is for {counted(gaps, 'slot')}, the first just before this row; that time was read as idle"
        # Slots alone may list only where the pattern changes. A cycle's length tells which it is.
        is_in_doubt = bool(file.mission) and not file.slots and table.columns.keys().isdisjoint({"weight", "end"})
        hint = (
            "give idle slots a row with no beam; if each row lasts until the next, add durations" if is_in_doubt else ""
        )
        remark = warning if is_in_doubt else note
        table.remark(remark("guessed-layout", message, table.body.span(int(rows[covered.argmin()])), hint))

    # Slots that are listed one by one make an entry where they are equal, as in a matrix.
    by_slot = bool((ends - starts == 1).all())
    runs = [list(run) for _, run in groupby(range(len(beams)), lambda at: sorted(beams[at]) if by_slot else at)]
    firsts = np.array([run[0] for run in runs])
    entries = tuple(Entry(beams[run[0]], sum(weights[at] for at in run)) for run in runs)
    warn_of_other_readings(table, file, beams)
    items, owners = within.gather(firsts)
    places = Places(table.body, rows[firsts].tolist(), Rows.of(len(runs), owners, items), lit)
    return Plan(entries, diagnostics=tuple(table.remarks()), locator=places, read_as="a table of when each beam is lit")


def _slots(times: Times, key: str, rows: Ints) -> Ints:
    """The column's value in each of these rows. Each distinct cell is read once."""
    table = times.table
    codes = table.distinct(table.columns[key].number)[0][rows]
    _, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
    values = times.slots(table.of_rows(rows[firsts].tolist()), key)
    for row, value in zip(rows[firsts].tolist(), values, strict=True):
        if not 0 <= value < _LATEST:
            table.fault("bad-cell", f"this {key} is negative or out of range", row, table.columns[key].number)
    table.finish()
    return np.array(values, np.int64)[inverse]


def _ends(file: PlanFile, times: Times, starts: Ints, stated: Ints, start_key: str) -> Ints:
    table = times.table
    key = next((key for key in ("weight", "end") if key in table.columns), None)
    if key is None:
        return _until_the_next(file, table, starts) if start_key == "start" and _is_sparse(starts) else starts + 1
    # A row that leaves out its start leaves out its length too.
    rows = np.where(coded(table, key)[0] < 0, stated, np.arange(len(starts)))
    values = _slots(times, key, rows)
    if key == "weight":
        return starts + values
    if not times.counts_slots(key):
        return values
    # The slot under "end" may be the last that is lit, or the first that is not.
    length = int(values.max() - starts.min())
    if file.slots in (length, length + 1):
        is_lit, is_sure = file.slots == length + 1, True
    else:
        meets_a_start, precedes_a_start = bool(np.isin(values, starts).any()), bool(np.isin(values + 1, starts).any())
        has_one_slot = bool((values == starts).any())
        is_lit, is_sure = has_one_slot or not meets_a_start, has_one_slot or meets_a_start != precedes_a_start
    message = f"each end was read as the {'last slot that is' if is_lit else 'first slot that is not'} lit"
    remark = note if is_sure or not file.mission else warning  # With no mission there are no figures.
    table.remark(remark("guessed-layout", message, table.header, "a column of durations leaves no doubt"))
    return values + 1 if is_lit else values


def _is_sparse(starts: Ints) -> bool:
    return bool((np.diff(np.unique(starts)) > 1).any())


def _until_the_next(file: PlanFile, table: Table, starts: Ints) -> Ints:
    """With starts alone, each lasts until the next, and the last until the cycle ends."""
    if not file.slots:
        raise file.refuse(
            "nothing says when the last row ends", "add a column of durations, or give a spec with a cycle"
        )
    table.remark(note("guessed-layout", "each row was read as lasting until the next start", table.header))
    distinct = np.unique(starts)
    following = np.append(distinct[1:], max(distinct[0] + file.slots, distinct[-1] + 1))
    return following[np.searchsorted(distinct, starts)]


def _origin(file: PlanFile, starts: Ints, ends: Ints, counts_slots: bool) -> int:
    """Where the cycle starts: at 0, at slot 1, or with the first row if a clock has run before it."""
    first = int(starts.min())
    if file.slots and int(ends.max()) - file.slots in (0, int(counts_slots and first > 0), first):
        return int(ends.max()) - file.slots
    if first > int(ends.max()) - first:
        return first
    return min(first, 1) if counts_slots else 0
