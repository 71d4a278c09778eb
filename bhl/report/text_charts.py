"""The cycle in characters: a line for each beam, or for each transmission channel."""

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from bhl.model.diagnostics import printable
from bhl.report import summary
from bhl.report.text import heading, width_of
from bhl.results.result import Result

# In columns: the longest name beside a chart, and the narrowest chart.
_NAME, NARROWEST = 16, 10
# A column is drawn as lit when the beam is lit for more than this part of its time, and as dark below a rounding error.
_MOSTLY, _ROUNDING = 0.75, 1e-6


def _shades(console: Console) -> list[str]:
    """For dark, partly lit and lit."""
    return list(".+#" if console.options.ascii_only else "·▒█")


def strip(console: Console, result: Result, beam: int, room: int) -> Text:
    """When one beam is lit. Where there is room, a slot takes a whole number of columns."""
    lighting, (dark, partly, lit) = result.supply.lighting, _shades(console)
    length = lighting.length
    columns = int(room // length * length) if 0 < length <= room else room
    ends, edges = np.append(0, lighting.weights.cumsum()), np.linspace(0, length, columns + 1)
    time = np.zeros(len(ends))
    time[lighting.entries_of(beam) + 1] = lighting.weights[lighting.entries_of(beam)]
    parts = np.diff(np.interp(edges, ends, time.cumsum())) * columns / (length or 1)
    row = Text("".join(np.select([parts > _MOSTLY, parts > _ROUNDING], [lit, partly], dark)), "cyan")
    row.highlight_regex(rf"\{dark}+", "dim default")
    return row


def beams(console: Console, result: Result) -> list[Text]:
    mission, (_, partly, lit) = result.mission, _shades(console)
    names = [printable(mission.beams[beam].name) for beam in mission.active]
    room = _room_beside(console, names)
    rows = [strip(console, result, beam, room) for beam in mission.active]
    return _chart(console, result, f"Beams by time ({lit} lit, {partly} partly)", names, rows)


def channels(console: Console, result: Result) -> list[Text]:
    """Each dwell starts with a bar, and has its beam's name if there is room."""
    mission, assignment, weights = result.mission, result.channels, result.supply.lighting.weights
    if not weights.sum():
        return []
    names = [printable(name) for name in assignment.names]
    dark, bar, lit = ".|-" if console.options.ascii_only else "·│─"
    room = _room_beside(console, names)
    edges = np.rint(np.append(0, weights.cumsum()) * room / weights.sum()).astype(np.int64).tolist()
    rows = []
    for channel in range(len(names)):
        row = Text()
        for beam, first, end in assignment.stretches(channel):
            row.append(dark * (edges[first] - row.cell_len), "dim")
            width, label = edges[end] - edges[first], printable(mission.beams[beam].name)
            label = label if cell_len(label) < width else ""
            row.append(bar * min(width, 1) + label + lit * (width - 1 - cell_len(label)), "cyan")
        rows.append(row.append(dark * (room - row.cell_len), "dim"))
    return _chart(console, result, f"Channels by time ({bar} starts a beam, {dark} idle)", names, rows)


def _margin(names: list[str]) -> int:
    return min(max(map(cell_len, names), default=0), _NAME)


def _room_beside(console: Console, names: list[str]) -> int:
    return max(width_of(console) - _margin(names) - 1, NARROWEST)


def _chart(console: Console, result: Result, title: str, names: list[str], rows: list[Text]) -> list[Text]:
    if not rows:
        return []
    lines, margin = heading(title), _margin(names)
    for name, row in zip(names, rows, strict=True):
        label = Text(name)
        label.truncate(margin, overflow="crop" if console.options.ascii_only else "ellipsis", pad=True)
        lines.append(label + " " + row)
    end = summary.time(result.mission, result.supply.lighting.length)
    return [*lines, Text(f"{'':{margin}} 0{end:>{max(rows[0].cell_len - 1, 0)}}", "dim")]
