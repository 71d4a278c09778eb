"""The report in a terminal. It needs 80 columns and no colour, fits one screen, and ends on the verdict."""

from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table
from rich.text import Text

from bhl.model.diagnostics import counted, printable
from bhl.report import beam_table, summary, text, text_charts, verdicts
from bhl.results.result import Result

if TYPE_CHECKING:
    from bhl.results.day import Day

# A screen has 24 lines, and the prompt takes one.
_SCREEN = 23
# The lesser figures are left out if they would leave room for fewer beams than this.
_FEWEST_BEAMS = 5
# In columns: the longest name in the short table.
_NAME = 24


def write(result: Result, full: bool = False) -> bytes:
    return text.captured(lambda console: print_report(console, result, full), result.warnings)


def write_day(day: "Day", full: bool = False) -> bytes:
    return text.captured(lambda console: print_day(console, day, full), day.warnings)


def print_report(console: Console, result: Result, full: bool = False) -> None:
    title, verdict = (summary.title(result.mission), summary.subtitle(result)), verdicts.verdict(result)
    above, below = _frame(console, title, summary.lines(result), verdict)
    if full:
        text.print_lines(console, [*above, *_everything(console, result), Text(), *below])
        return
    # Around the beams stand a blank line, the table's titles, a line on what is left out, and a blank line.
    around, order = 4, beam_table.worst_first(result)
    beams = len(order)
    if len(above) + len(below) + around + min(beams, _FEWEST_BEAMS) > _SCREEN:
        above, below = _frame(console, title, summary.lines(result, details=False), verdict)
    shown = order[: max(_SCREEN - len(above) - len(below) - around, 0)]
    table = _worst_beams(console, result, shown)
    while shown and len(above) + len(table) + len(below) + 2 > _SCREEN:  # Some of its lines are folded.
        shown = shown[:-1]
        table = _worst_beams(console, result, shown)
    noun = f"more {result.mission.noun}" if shown else result.mission.noun
    rest = f"{counted(beams - len(shown), noun)}, " if len(shown) < beams else ""
    note = Text(f"--full adds {rest}the patterns and every figure.", "dim")
    text.print_lines(console, [*above, *table, note, Text(), *below])


def print_day(console: Console, day: "Day", full: bool = False) -> None:
    """It has a line for each period. In full, each period's own report comes first."""
    from bhl.report import day_summary

    for period, result in day.results.items() if full else ():
        console.rule(Text(printable(f"{day.mission.period_noun.capitalize()} {period}")))
        print_report(console, result, full)
    if full:
        console.rule("The window" if day.mission.window else "The day")
    title = summary.title(day.mission), printable(day_summary.subtitle(day))
    above, below = _frame(console, title, day_summary.lines(day), day_summary.verdict(day))
    if day.mission.window:
        from bhl.report.window_summary import step_table

        titles, rows, left_out = step_table(day, full)
        table = [*text.table(console, titles, rows), *([Text(left_out, "dim")] if left_out else [])]
    else:
        table = text.table(console, *day_summary.period_table(day))
    text.print_lines(console, [*above, Text(), *table, Text(), *below])


def _frame(
    console: Console, title: tuple[str, str], lines: list[summary.Line], verdict: summary.Line
) -> tuple[list[Text], list[Text]]:
    """What stands above the tables, and what below them."""
    margin = max(len(label) for label, _ in lines)
    head = text.rendered(console, Text.assemble((title[0], "bold"), "\n", title[1]))
    return [*head, Text(), *text.labelled(console, lines, margin)], text.labelled(console, [verdict], margin)


def _worst_beams(console: Console, result: Result, beams: list[int]) -> list[Text]:
    """The columns that the figures leave show when each beam is lit."""
    if not beams:
        return []
    columns = beam_table.columns(result, wide=False)
    rows = beam_table.rows(columns, beams)
    for row in rows:
        row[0] = row[0] if len(row[0]) <= _NAME else row[0][: _NAME - 3] + "..."
    lines = text.table(console, ["worst first", *(column.title for column in columns[1:])], rows)
    taken = max(line.cell_len for line in lines) + 2
    room = text.width_of(console) - taken
    if room >= text_charts.NARROWEST and len(lines) == len(beams) + 1:
        strips = [Text("when lit", "dim"), *(text_charts.strip(console, result, beam, room) for beam in beams)]
        lines = [line + " " * (taken - line.cell_len) + strip for line, strip in zip(lines, strips, strict=True)]
    return [Text(), *lines]


def _everything(console: Console, result: Result) -> list[Text]:
    lines = [*text_charts.beams(console, result), *text.heading("Patterns"), *_patterns(console, result)]
    if result.mission.cycle:
        lines += text_charts.channels(console, result)
    names, *columns = beam_table.columns(result, wide=True)
    tables = {"Demand against supply, the worst served first": [one for one in columns if not one.is_of_signal]}
    if result.mission.link:
        tables["Each beam's worst user"] = [one for one in columns if one.is_of_signal]
    for title, own in tables.items():
        rows = beam_table.rows([names, *own], beam_table.worst_first(result))
        lines += [*text.heading(title), *text.table(console, [column.title for column in (names, *own)], rows)]
    return lines


def _patterns(console: Console, result: Result) -> list[Text]:
    mission = result.mission
    is_timed = bool(mission.cycle and mission.cycle.slot)
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title in ("entry", "weight", *(["dwell"] if is_timed else []), "beams lit"):
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("beams", overflow="fold")
    for number, (beams, weight) in enumerate(result.plan.entries, 1):
        dwell = [summary.time(mission, weight)] if is_timed else []
        table.add_row(
            str(number), f"{weight:,}", *dwell, str(len(beams)), Text(", ".join(map(printable, beams)) or "(idle)")
        )
    return text.rendered(console, table)
