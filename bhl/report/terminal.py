"""The report in a terminal. It needs 80 columns and no colour, and stays short for any number of beams."""

from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bhl.checks import bounds
from bhl.model.diagnostics import printable
from bhl.report.summary import Summary

# Lists up to the first length are shown whole, and longer ones are cut to the second.
_WHOLE, _CUT = 50, 20
_NAME = 16
_WIDEST = 120


def print_report(console: Console, summary: Summary, full: bool = False) -> None:
    """A compiled plan gets its chart and patterns; a plan under validation only its figures and worst beams."""
    console.print(Text(summary.title, "bold"))
    console.print(Text(summary.subtitle + "\n"))
    verdict = Table.grid(padding=(0, 2))
    verdict.add_column(style="bold", no_wrap=True)
    verdict.add_column(overflow="fold")
    for label, text in summary.verdict():
        verdict.add_row(label, Text(text))
    _print_table(console, verdict)
    compiled = bool(summary.metrics.objective)
    if compiled or full:
        _chart(console, summary, full)
        _patterns(console, summary, full)
    worst = summary.worst_first
    shown = (
        worst if full or (len(worst) <= _WHOLE and (compiled or summary.budget)) else worst[: _CUT if compiled else 10]
    )
    _heading(console, "Demand against supply, the worst served first")
    print_table(console, *summary.beam_table(shown))
    _rest(console, len(worst) - len(shown), "beams, all served at least as well")


def print_table(console: Console, titles: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold names, and the rest figures."""
    table = Table(box=None, pad_edge=False, header_style="dim")
    for number, title in enumerate(titles):
        table.add_column(title, justify="left" if number < left else "right", no_wrap=number >= left, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    _print_table(console, table)


def _print_table(console: Console, table: Table) -> None:
    """Rich pads every line to the table's width; a saved report is better without the padding."""
    for segments in console.render_lines(table, console.options.update_width(min(console.width, _WIDEST)), pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def _heading(console: Console, text: str) -> None:
    console.print(Text(f"\n{text}", "bold"))


def _rest(console: Console, count: int, what: str) -> None:
    if count:
        console.print(Text(f"... and {count:,} more {what} (--full shows them)", "dim"))


def _chart(console: Console, summary: Summary, full: bool) -> None:
    mission, lighting = summary.mission, summary.lighting
    beams, which = mission.served, ""
    if len(beams) > _WHOLE and not full:
        limiting = bounds.load_bound(mission).beams
        busiest = sorted(beams, key=lambda beam: -mission.needs[beam])
        beams = sorted(list(dict.fromkeys([*limiting * (len(limiting) <= _CUT), *busiest]))[:_CUT])
        which = f": the {_CUT} busiest or limiting beams"
    dark, partly, lit = ".+#" if console.options.ascii_only else "·▒█"
    _heading(console, f"Beams by time{which} ({lit} lit, {partly} partly)")
    names = [printable(mission.beams[beam].name) for beam in beams]
    margin = min(max(map(cell_len, names)), _NAME)
    length = lighting.weights.sum()
    room = max(min(console.width, _WIDEST) - margin - 1, 10)
    # Where there is room, a slot takes a whole number of columns.
    columns = int(room // length * length) if 0 < length <= room else room
    ends, edges = np.append(0, lighting.weights.cumsum()), np.linspace(0, length, columns + 1)
    for beam, name in zip(beams, names, strict=True):
        time = np.zeros(len(ends))
        time[lighting.entries_of(beam) + 1] = lighting.weights[lighting.entries_of(beam)]
        parts = np.diff(np.interp(edges, ends, time.cumsum())) * columns / (length or 1)
        label = Text(name)
        label.truncate(margin, overflow="crop" if console.options.ascii_only else "ellipsis", pad=True)
        row = Text("".join(lit if part > 0.75 else partly if part > 1e-6 else dark for part in parts), "cyan")
        row.highlight_regex(rf"\{dark}+", "dim default")
        console.print(label + " " + row, soft_wrap=True)
    console.print(Text(f"{'':{margin}} 0{summary.time(length):>{columns - 1}}", "dim"), soft_wrap=True)


def _patterns(console: Console, summary: Summary, full: bool) -> None:
    mission, entries = summary.mission, summary.plan.entries
    shown = entries if full or len(entries) <= _WHOLE else entries[:_CUT]
    timed = bool(mission.cycle and mission.cycle.slot)
    _heading(console, "Patterns" if mission.shared else "Patterns (power: in units of one lit beam)")
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title in ["entry", "weight", *["dwell"] * timed, "lit" if mission.shared else "power"]:
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("beams", overflow="fold")
    room = min(console.width, _WIDEST) - 19 - 11 * timed - max(6, *(len(f"{weight:,}") for _, weight in shown))
    for number, (beams, weight) in enumerate(shown, 1):
        names = [printable(beam) for beam in beams]
        cells = [str(number), f"{weight:,}", *[summary.time(weight)] * timed, str(len(beams))]
        table.add_row(
            *cells,
            Text(", ".join(names) if full else _within(names, room if len(mission.served) > _WHOLE else 4 * room)),
        )
    _print_table(console, table)
    _rest(console, len(entries) - len(shown), "entries")


def _within(names: list[str], room: int) -> str:
    """As many names as fit, and a count of the rest."""
    if sum(len(name) + 2 for name in names) - 2 <= room:
        return ", ".join(names) or "(idle)"
    kept = max(1, int(np.searchsorted(np.cumsum([len(name) + 2 for name in names]), room - len(f"+{len(names)} more"))))
    return ", ".join(names[:kept]) + f", +{len(names) - kept} more" * (kept < len(names))
