"""The report in a terminal. It needs 80 columns and no colour, and stays short for any number of beams."""

import io
from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bhl.bounds.load import load_bound
from bhl.model.diagnostics import printable
from bhl.report import summary
from bhl.report.result import Result

# Lists up to the first length are shown whole, and longer ones are cut to the second.
_WHOLE, _CUT = 50, 20
# A plan that is only being checked lists this many of its worst beams.
_WORST = 10
# In columns: the longest name beside the chart, the widest report, and the report in a file.
_NAME, _WIDEST, _IN_A_FILE = 16, 120, 80
# A column of the chart is drawn as lit when the beam is lit for more than this part of its time.
_MOSTLY = 0.75


def write(result: Result, full: bool = False) -> bytes:
    text = io.StringIO()
    print_report(Console(file=text, width=_IN_A_FILE, color_system=None, legacy_windows=False), result, full)
    return text.getvalue().encode()


def print_report(console: Console, result: Result, full: bool = False) -> None:
    """A compiled plan gets its chart and patterns; a plan under validation only its figures and worst beams."""
    console.print(Text(summary.title(result.mission), "bold"))
    console.print(Text(summary.subtitle(result) + "\n"))
    verdict = Table.grid(padding=(0, 2))
    verdict.add_column(style="bold", no_wrap=True)
    verdict.add_column(overflow="fold")
    for label, text in summary.verdict(result):
        verdict.add_row(label, Text(text))
    _print_table(console, verdict)
    compiled = bool(result.metrics.objective)
    if compiled or full:
        _chart(console, result, full)
        _patterns(console, result, full)
    if result.mission.cycle and (compiled or full or result.symbols):
        _channels(console, result, full)
    worst = result.supply.worst_first
    if full or (len(worst) <= _WHOLE and (compiled or result.symbols)):
        shown = worst
    else:
        shown = worst[: _CUT if compiled else _WORST]
    _heading(console, "Demand against supply, the worst served first")
    print_table(console, *summary.beam_table(result, shown))
    _rest(console, len(worst) - len(shown), "beams, all served at least as well")


def print_table(console: Console, titles: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold names, and the rest figures."""
    table = Table(box=None, pad_edge=False, header_style="dim")
    for number, title in enumerate(titles):
        table.add_column(Text(title), justify="left" if number < left else "right", overflow="fold")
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


def _chart(console: Console, result: Result, full: bool) -> None:
    mission, lighting = result.mission, result.supply.lighting
    beams, which = mission.active, ""
    if len(beams) > _WHOLE and not full:
        limiting = load_bound(mission).beams
        busiest = sorted(beams, key=lambda beam: -mission.needs[beam])
        first = [*limiting, *busiest] if len(limiting) <= _CUT else busiest
        beams = sorted(list(dict.fromkeys(first))[:_CUT])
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
        row = Text("".join(np.select([parts > _MOSTLY, parts > 1e-6], [lit, partly], dark)), "cyan")
        row.highlight_regex(rf"\{dark}+", "dim default")
        console.print(_label(console, name, margin) + " " + row, soft_wrap=True)
    console.print(Text(f"{'':{margin}} 0{summary.time(mission, length):>{columns - 1}}", "dim"), soft_wrap=True)


def _channels(console: Console, result: Result, full: bool) -> None:
    """Each dwell starts with a bar, and has its beam's name if there is room."""
    mission, assignment, weights = result.mission, result.channels, result.supply.lighting.weights
    names = [printable(name) for name in assignment.names]
    if not names or not weights.sum():
        return
    shown = names if full or len(names) <= _WHOLE else names[:_CUT]
    dark, bar, lit = ".|-" if console.options.ascii_only else "·│─"
    _heading(console, f"Channels by time ({bar} starts a beam, {dark} idle)")
    margin = min(max(map(cell_len, shown)), _NAME)
    room = max(min(console.width, _WIDEST) - margin - 1, 10)
    edges = np.rint(np.append(0, weights.cumsum()) * room / weights.sum()).astype(np.int64).tolist()
    for channel, name in enumerate(shown):
        row = Text()
        for beam, first, end in assignment.stretches(channel):
            row.append(dark * (edges[first] - row.cell_len), "dim")
            width, label = edges[end] - edges[first], printable(mission.beams[beam].name)
            label = label if cell_len(label) < width else ""
            row.append(bar * min(width, 1) + label + lit * (width - 1 - cell_len(label)), "cyan")
        row.append(dark * (room - row.cell_len), "dim")
        console.print(_label(console, name, margin) + " " + row, soft_wrap=True)
    console.print(Text(f"{'':{margin}} 0{summary.time(mission, weights.sum()):>{room - 1}}", "dim"), soft_wrap=True)
    _rest(console, len(names) - len(shown), "channels")


def _label(console: Console, name: str, width: int) -> Text:
    label = Text(name)
    label.truncate(width, overflow="crop" if console.options.ascii_only else "ellipsis", pad=True)
    return label


def _patterns(console: Console, result: Result, full: bool) -> None:
    mission, entries = result.mission, result.plan.entries
    shown = entries if full or len(entries) <= _WHOLE else entries[:_CUT]
    timed = bool(mission.cycle and mission.cycle.slot)
    _heading(console, "Patterns" if mission.shared else "Patterns (power: in units of one lit beam)")
    columns = {
        "entry": [str(number) for number in range(1, len(shown) + 1)],
        "weight": [f"{weight:,}" for _, weight in shown],
    }
    if timed:
        columns["dwell"] = [summary.time(mission, weight) for _, weight in shown]
    columns["lit" if mission.shared else "power"] = [str(len(beams)) for beams, _ in shown]
    table = Table(box=None, pad_edge=False, header_style="dim")
    room = min(console.width, _WIDEST)
    for title, cells in columns.items():
        table.add_column(title, justify="right", no_wrap=True)
        room -= max(map(len, [title, *cells])) + 2
    table.add_column("beams", overflow="fold")
    if len(mission.active) <= _WHOLE:
        room *= 4  # With few beams, a pattern may take several lines.
    for (beams, _), *cells in zip(shown, *columns.values(), strict=True):
        names = [printable(beam) for beam in beams]
        table.add_row(*cells, Text(", ".join(names) if full else _within(names, room)))
    _print_table(console, table)
    _rest(console, len(entries) - len(shown), "entries")


def _within(names: list[str], room: int) -> str:
    """As many names as fit, and a count of the rest."""
    if sum(len(name) + 2 for name in names) - 2 <= room:
        return ", ".join(names) or "(idle)"
    kept = max(1, int(np.searchsorted(np.cumsum([len(name) + 2 for name in names]), room - len(f"+{len(names)} more"))))
    if kept == len(names):
        return ", ".join(names)
    return f"{', '.join(names[:kept])}, +{len(names) - kept} more"
