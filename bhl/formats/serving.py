"""A table of step, cell and satellite. It can stand for the `serving` of a window's plans."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from bhl.formats.rows import to_csv
from bhl.model.diagnostics import Span, failure, listed, quoted
from bhl.model.mission import Mission, clean_name
from bhl.model.plan import Plan
from bhl.model.quantities import plain
from bhl.results.day import Day
from bhl.results.result import Result
from bhl.tables.cells import cell_name, name_cell
from bhl.tables.grid import Grid
from bhl.tables.reading import read_grid

# The titles that each column may have, with the one that is written first.
_TITLES = {
    "step": ("step", "period", "time", "start", "t"),
    "cell": ("cell", "beam"),
    "satellite": ("satellite", "sat", "serving"),
}
# A title may end in one of these words, or in a unit of seconds.
_AFTER_A_TITLE = re.compile(r"[ _-]*(id|name|\(s\)|\[s\])$|_s$")
# In place of a satellite, these say that the cell has none.
_NONE = ("", "-", "none", "nan", "null", "na", "n/a")
# So many show the pattern of the names.
_STEPS_IN_A_HINT = 3


def require(mission: Mission) -> None:
    if not mission.window:
        raise failure("cannot-emit", "only a constellation has satellites to give to cells", mission.origins.of())


def write(result: Result) -> bytes:
    return _table({result.mission.period or "": result.plan})


def write_day(day: Day) -> bytes:
    return _table({step: summary.plan for step, summary in day.summaries.items()})


def _table(plans: Mapping[str, Plan]) -> bytes:
    rows = [
        (step, name_cell(cell), name_cell(satellite))
        for step, plan in plans.items()
        for cell, satellite in (plan.serving or {}).items()
    ]
    return to_csv([tuple(_TITLES), *rows])


@dataclass(frozen=True)
class StepOfTable:
    """The rows of one step. `rows` has each cell's."""

    serving: dict[str, str]
    rows: dict[str, int]
    grid: Grid
    column: int

    def place(self, cell: str) -> Span:
        return self.grid.span(self.rows.get(cell, min(self.rows.values(), default=0)), self.column)

    def given_to(self, plan: Plan) -> Plan:
        return replace(plan, serving=self.serving, serving_locator=self.place)


def read(name: str, data: bytes, mission: Mission) -> dict[str, StepOfTable]:
    """For each step of the mission, which is a window or one step of it. A step with no row has no satellites."""
    require(mission)
    assert mission.window
    grid = read_grid(name, data).without_title()
    columns = _columns(grid, needs_a_step=bool(mission.periods))
    wanted = list(mission.periods) or [mission.period or ""]
    steps = {step: StepOfTable({}, {}, grid, columns["satellite"]) for step in wanted}
    cells, satellites = (grid.column(columns[role]) for role in ("cell", "satellite"))
    written = grid.column(columns["step"]) if "step" in columns else wanted * grid.height
    names: dict[str, str] = {}
    for row in range(1, grid.height):
        if written[row] not in names:
            names[written[row]] = _step_called(written[row], mission, grid.span(row, columns.get("step")))
        if (step := steps.get(names[written[row]])) is None:
            continue
        cell, satellite = _name(cells[row]), _name(satellites[row])
        if cell in step.rows and step.serving.get(cell, "") != satellite:
            message = f"cell {quoted(cell)} has two satellites in step {names[written[row]]}"
            raise failure("bad-plan", message, grid.span(row), f"the other is at {step.place(cell)}")
        step.rows[cell] = row
        if satellite.casefold() not in _NONE:
            step.serving[cell] = satellite
    return steps


def _name(cell: str) -> str:
    """A spreadsheet or pandas may have made 7.0 of 7."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", clean_name(cell_name(cell.strip())))


def _columns(grid: Grid, needs_a_step: bool) -> dict[str, int]:
    titles = [_AFTER_A_TITLE.sub("", title.strip().casefold()) for title in (grid.row(0) if grid.height else [])]
    found = {}
    for role, known in _TITLES.items():
        if fitting := [titles.index(title) for title in known if title in titles]:
            found[role] = fitting[0]
    if missing := [role for role in _TITLES if role not in found and (role != "step" or needs_a_step)]:
        span = grid.span(0) if grid.height else Span(grid.source)
        raise failure(
            "missing-column",
            f"the table has no column {listed(missing, 'or')}",
            span,
            "its header is step,cell,satellite",
        )
    return found


def _step_called(text: str, mission: Mission, span: Span) -> str:
    """A step is called by its start in seconds."""
    assert mission.window
    step, steps = mission.window.step, mission.window.steps
    try:
        seconds = float(text.strip().removesuffix("s").replace(",", "."))
        number = round(seconds / step)
    except (ValueError, OverflowError):
        seconds = number = -1
    if not 0 <= number < steps or abs(number * step - seconds) > 1e-6 * step:
        first = [str(plain(at * step)) for at in range(min(steps, _STEPS_IN_A_HINT))]
        if steps > _STEPS_IN_A_HINT:
            first.append("so on")
        hint = f"a step is called by its start in seconds: {listed(first)}"
        raise failure("bad-plan", f"the window has no step {quoted(text.strip())}", span, hint)
    return str(plain(number * step))
