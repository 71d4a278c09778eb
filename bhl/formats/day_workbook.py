"""The plans of a day or a window as one Excel workbook, with a column for each period. `entries` reads back."""

from functools import partial
from typing import Any

from bhl.formats import sheets, workbook
from bhl.formats.sheets import Row, add_sheet
from bhl.model.diagnostics import counted, failure
from bhl.model.mission import Mission
from bhl.model.quantities import JUST_BELOW
from bhl.report import beam_table, day_summary, summary
from bhl.results.day import Day
from bhl.results.result import Result

# The summary has these columns before those of the periods.
_BEFORE_THE_PERIODS = 3
_SHORT_COLOUR = "#f8c9c4"


def require(mission: Mission) -> None:
    periods, beams = len(mission.periods), len(mission.beams)
    if periods + _BEFORE_THE_PERIODS > sheets.COLUMNS or periods * beams > sheets.MOST_CELLS:
        message = f"{counted(beams, mission.noun)} by {counted(periods, mission.period_noun)} are too many for a sheet"
        raise failure("cannot-emit", message, hint="write the plans as .json")


def write(result: Result) -> bytes:
    """One plan has nothing to stand beside, and so gets its usual workbook."""
    return workbook.write(result)


def write_day(day: Day) -> bytes:
    return sheets.workbook(partial(_fill, day))


def _fill(day: Day, book: Any) -> None:
    mission, periods = day.mission, [sheets.as_text(period) for period in day.summaries]
    entries: list[Row] = [("period", "entry", "weight", "beam")]
    for period, own in zip(periods, day.summaries.values(), strict=True):
        entries += [(period, *row) for row in sheets.rows_of_entries(own.plan)]
    sheets.require_room(len(entries), "write the plans as .json")
    add_sheet(book, "summary", _summary(day), widths=(22, 60, 14, *[12] * len(periods)))
    add_sheet(book, "entries", entries, widths=(12, 8, 10, 18))

    of_periods = [_of_beams(result) for result in day.results.values()]
    for name in of_periods[0]:
        columns = [figures[name] for figures in of_periods]
        rows = zip((beam.name for beam in mission.beams), *columns, strict=True)
        sheet = add_sheet(book, name, [(mission.noun, *day.summaries), *rows], widths=(18,))
        if name == "met":
            is_short = f"=AND(ISNUMBER(B2), B2<{JUST_BELOW!r})"
            marked = {"type": "formula", "criteria": is_short, "format": book.add_format({"bg_color": _SHORT_COLOUR})}
            sheet.conditional_format(1, 1, len(mission.beams), len(periods), marked)


def _summary(day: Day) -> list[Row]:
    overall, meanings = day.overall(), sheets.meanings(day.mission)
    of_periods = [sheets.figures_of(metrics) for metrics in day.metrics.values()]
    present = [key for figures in of_periods for key in figures]
    leading = [key for key in sheets.OF_ALL_DEMAND if key in present and day.has_unreachable]
    rows: list[Row] = [("figure", "meaning", "overall", *day.summaries), ("mission", summary.title(day.mission))]
    for key in dict.fromkeys([*leading, *present]):
        rows.append((key, meanings[key], overall.get(key), *(figures.get(key) for figures in of_periods)))
    return [
        *rows,
        ("valid", "Whether the plan keeps every rule", day.valid, *(own.valid for own in day.summaries.values())),
        ("worst_period", "Where the worst beam gets least; with unreachable demand, where least is served", day.worst),
        ("verdict", day_summary.verdict(day)[1]),
        *sheets.rows_of_warnings(day.warnings),
    ]


def _of_beams(result: Result) -> dict[str, list[Any]]:
    """By the names of their sheets."""
    mission, beams = result.mission, result.supply.beams
    demands, met = beam_table.demand_and_met(result)
    found = {"demand": demands, "lit": beams["lit"]}
    if mission.has_rates:
        found |= {"supply": beams["supply"], "met": met}
    if mission.window:
        found["satellite"] = beams["satellite"]
    if mission.link:
        found["sinr_min"] = beams["sinr_min"]
    return {name: values.tolist() for name, values in found.items()}
