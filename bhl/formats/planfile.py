"""A plan file on its way in: its content, decoded when a reader asks, and the user's answers about it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from bhl.model.diagnostics import BhlError, Diagnostic, Source, Span, failure
from bhl.model.mission import Mission
from bhl.tables import excel
from bhl.tables.files import decode
from bhl.tables.grid import Grid, read_grid, text_grid


@dataclass(frozen=True)
class PlanFile:
    name: str
    data: bytes
    mission: Mission | None = None
    rows: Literal["beams", "slots"] | None = None
    variable: str | None = None
    sheet: str | None = None
    first_beam: int | None = None

    @cached_property
    def _decoded(self) -> tuple[Source, list[Diagnostic]]:
        return decode(self.name, self.data)

    @property
    def source(self) -> Source:
        return self._decoded[0]

    @cached_property
    def grid(self) -> Grid:
        if excel.is_workbook(self.data):
            return read_grid(self.name, self.data, self.sheet)
        grid = text_grid(self.source)
        grid.warnings.extend(self._decoded[1])
        return grid

    def refuse(self, message: str, hint: str = "", code: str = "bad-plan") -> BhlError:
        return failure(code, message, Span(Source(self.name)), hint)


def whole_weight(value: Fraction | None, shown: str, span: Span, faults: list[Diagnostic]) -> int:
    """The weight. One that is not whole is reported, and 1 stands in so that the other checks can go on."""
    if value is not None and value.denominator == 1:
        return int(value)
    faults.append(Diagnostic("bad-weight", f"the weight {shown} is not a whole number", span, "a weight counts slots"))
    return 1
