"""The weights, starts and ends in a plan's table as whole slots, whatever their unit."""

import math
import re
from fractions import Fraction
from functools import cached_property

from bhl.formats.planfile import PlanFile
from bhl.model import quantities
from bhl.model.diagnostics import Diagnostic, Span, failure, note, quoted
from bhl.tables.header import is_number
from bhl.tables.table import Measure, Table

_SLOTS = re.compile(r"|[-#]|n|no\.?|count|sf|ts|(.* )?(time ?)?slots?|(.* )?(super)?frames?|units?", re.IGNORECASE)
# A time that was printed with a few digits is a whole number of slots if it is this close to one.
_ROUNDING = Fraction(1, 200)
TIME_ROLES = ("weight", "slot", "start", "end")


class Times:
    """`table` has every row, and the methods read those of any part of it."""

    def __init__(self, table: Table, file: PlanFile) -> None:
        self.table, self.mission = table, file.mission
        self.cycle = file.mission.cycle if file.mission else None

    def weights(self, rows: Table) -> list[int]:
        cells = rows.cells("weight")
        # The weights of a plan without a cycle may be far larger than any number in its spec.
        if not rows.columns["weight"].unit and all(
            cell.isascii() and cell.isdigit() and len(cell) < 100 for cell in cells
        ):
            return list(map(int, cells))
        return self.slots(rows, "weight")

    def slots(self, rows: Table, key: str) -> list[int]:
        """A cell that is no whole number of slots is a fault of `table`, and 1 stands in for it."""
        cells, found = rows.cells(key), []
        measures = _measures(rows, key)
        for row, cell in enumerate(cells):
            span, measure = rows.span(row, key), measures.get(row)
            count = self._count(measure, span) if measure else None
            if count is not None and count.denominator == 1:
                found.append(int(count))
                continue
            message, hint = f"the {key} {quoted(cell.strip())} is not a whole number", "a weight counts slots"
            if measure and count is not None and not _SLOTS.fullmatch(measure.unit):
                message, hint = (
                    f"the {key} {quoted(cell.strip())} is {float(count):.4g} slots",
                    "it must be a whole number of them",
                )
            self.table.add([Diagnostic("bad-weight", message, span, hint)])
            found.append(1)
        return found

    def counts_slots(self, key: str) -> bool:
        return bool(_SLOTS.fullmatch(self.table.columns[key].unit)) and not any(
            re.search(r"s\s*$", cell) for cell in self.table.cells(key)[:1]
        )

    def _count(self, measure: Measure, span: Span) -> Fraction:
        value, unit = measure
        if _SLOTS.fullmatch(unit):
            return value
        if unit == "%" and self.cycle:
            count = value * self.cycle.slots / 100
        elif unit.lower().startswith("sym") and self.mission and self.mission.waveform:
            count = value / self.mission.waveform.symbol_rate / self._slot
        else:
            count = value * quantities.unit_size(unit, "time", span) / self._slot
        return Fraction(round(count)) if abs(count - round(count)) <= _ROUNDING else count

    @cached_property
    def _slot(self) -> Fraction:
        """In seconds: the spec's, or with no cycle the longest that divides every time."""
        table = self.table
        if self.cycle and self.cycle.slot:
            return self.cycle.slot
        if self.cycle:
            hint = "give the cycle a slot, such as slot = 1.5 ms; or give the plan in slots"
            raise failure(
                "bad-plan", "the plan is in units of time, but the spec's slots have no length", table.header, hint
            )
        seconds = [
            value * quantities.unit_size(unit, "time", table.header)
            for key in TIME_ROLES
            if key in table.columns
            for value, unit in set(_measures(table, key).values())
            if not _SLOTS.fullmatch(unit)
        ]
        scale = quantities.common_scale(seconds)
        slot = Fraction(math.gcd(*(int(time * scale) for time in seconds)) or 1, scale)
        message = (
            f"with no cycle to go by, a slot was taken as {quantities.show(slot, 'time')}, which divides every time"
        )
        table.remark(note("guessed-layout", message, table.header))
        return slot


def _measures(table: Table, key: str) -> dict[int, Measure]:
    """By row, for the cells that hold a number."""
    rows = [
        row
        for row, cell in enumerate(table.cells(key))
        if is_number(cell) or cell.strip().endswith(("%", "slot", "slots"))
    ]
    numeric = table.of_rows(rows)
    found = {row: measure for row, measure in zip(rows, numeric.measures(key), strict=True) if measure}
    numeric.finish()
    return found
