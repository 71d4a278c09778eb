"""A plan file on its way in: its content, decoded when a reader asks, and the user's answers about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from numpy.typing import NDArray

from bhl.formats.first_rows import FirstRows
from bhl.model.diagnostics import BhlError, Diagnostic, Source, Span, failure
from bhl.model.mission import Mission, Names
from bhl.model.spelling import option
from bhl.tables import arrays, workbooks
from bhl.tables.delimited import text_grid
from bhl.tables.files import decode
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE
from bhl.tables.json_arrays import json_grid

# The name of the matrix in our own MATLAB files.
OWN_VARIABLE = "illumination"
# So many characters tell the format of a text.
_OPENING = 100_000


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

    @property
    def names(self) -> Names | None:
        return self.mission.names if self.mission else None

    @property
    def slots(self) -> int | None:
        """Of the spec's cycle, if it has one."""
        return self.mission.cycle.slots if self.mission and self.mission.cycle else None

    def fits(self, height: int, width: int) -> bool:
        """Whether a matrix of this shape is one of the spec's beams by its slots, either way round."""
        if not self.mission:
            return False
        beams = len(self.mission.beams)
        return any(one == beams and self.slots in (None, other) for one, other in ((height, width), (width, height)))

    @cached_property
    def grid(self) -> Grid:
        if kind := arrays.kind_of(self.name, self.data):
            array, remarks = self.array(kind)
            grid = arrays.as_grid(Source(self.name), array)
        elif workbooks.is_workbook(self.data):
            return workbooks.read_sheet(self.name, self.data, self.sheet)
        else:
            grid, remarks = self.json_arrays or text_grid(self.source, repetitive=True), self._decoded[1]
        grid.warnings.extend(remarks)
        return grid

    @cached_property
    def json_arrays(self) -> Grid | None:
        return None if workbooks.is_workbook(self.data) else json_grid(self.source)

    @cached_property
    def opening(self) -> str:
        """The start of its text. It is empty for a workbook and for arrays in JSON, which are tables."""
        if workbooks.is_workbook(self.data) or self.json_arrays:
            return ""
        return self.source.text[:_OPENING].lstrip()

    @property
    def is_json(self) -> bool:
        """It may be damaged, and lack its first brace."""
        has_a_key = re.search(r'"(patterns|dwells|channels|periods)"\s*:', self.opening)
        return bool(has_a_key or re.match(r"\{|\[\s*[{[\n]", self.opening))

    @cached_property
    def header_rows(self) -> Grid | None:
        """The rows among which a table's header would be. Arrays in JSON have none."""
        if self.json_arrays:
            return None
        if not self.grid.height:
            raise self.refuse("the plan is empty")
        return replace(self.grid.pick(range(min(self.grid.height, 2 * SAMPLE))), warnings=[])

    @cached_property
    def first_rows(self) -> FirstRows:
        return FirstRows(self.grid.without_title(), self.names)

    def array(self, kind: str) -> tuple[NDArray[Any], list[Diagnostic]]:
        """The plan's variable in a file of this kind, and a note of the others."""
        file = arrays.Arrays(self.name, self.data, kind, "bad-plan", lambda name: f"pass {option('variable', name)}")
        among = file.called(self.variable)
        if OWN_VARIABLE in among:
            return file.load(OWN_VARIABLE), []
        matrices = file.matrices(among)
        fitting = [name for name in matrices if self._could_be_the_plan(file.variables[name].shape)]
        name = file.only(fitting or matrices, "the plan")
        return file.load(name), file.unread(among, [name])

    def _could_be_the_plan(self, shape: Iterable[int]) -> bool:
        sizes = list(shape)
        return len(sizes) == 2 and (self.fits(*sizes) or self.slots in sizes)

    def refuse(self, message: str, hint: str = "", code: str = "bad-plan") -> BhlError:
        source = self.grid.source if workbooks.is_workbook(self.data) else Source(self.name)
        return failure(code, message, Span(source), hint)


def whole_weight(value: Fraction | None, shown: str, span: Span, faults: list[Diagnostic]) -> int:
    """The weight. One that is not whole is reported, and 1 stands in so that the other checks can go on."""
    if value is not None and value.denominator == 1:
        return int(value)
    faults.append(Diagnostic("bad-weight", f"the weight {shown} is not a whole number", span, "a weight counts slots"))
    return 1
