"""The pieces of a report in a terminal, as lines that can be counted before they are printed."""

import io
from collections.abc import Callable, Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from bhl.model.diagnostics import Diagnostic

# In columns. Lines that are longer than this are hard to follow.
_WIDEST = 120
_COLUMNS_IN_A_FILE = 80


def width_of(console: Console) -> int:
    return min(console.width, _WIDEST)


def rendered(console: Console, content: Table | Text) -> list[Text]:
    """Rich pads every line to a table's width; a saved report is better without the padding."""
    found = []
    for segments in console.render_lines(content, console.options.update_width(width_of(console)), pad=False):
        found.append(Text.assemble(*((segment.text, segment.style or "") for segment in segments)))
        found[-1].rstrip()
    return found


def labelled(console: Console, lines: Iterable[tuple[str, str]], margin: int) -> list[Text]:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True, min_width=margin)
    grid.add_column(overflow="fold")
    for label, text in lines:
        grid.add_row(label, Text(text))
    return rendered(console, grid)


def table(console: Console, titles: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> list[Text]:
    """The first `left` columns hold names, and the rest figures."""
    found = Table(box=None, pad_edge=False, header_style="dim")
    for number, title in enumerate(titles):
        found.add_column(Text(title), justify="left" if number < left else "right", overflow="fold")
    for row in rows:
        found.add_row(*map(Text, row))
    return rendered(console, found)


def heading(text: str) -> list[Text]:
    return [Text(), Text(text, "bold")]


def print_lines(console: Console, lines: Iterable[Text]) -> None:
    console.print(Text("\n").join(lines), soft_wrap=True)


def print_table(console: Console, titles: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    print_lines(console, table(console, titles, rows, left))


def captured(printing: Callable[[Console], None], warnings: Sequence[Diagnostic]) -> bytes:
    """The warnings stand above the report, as they do in a terminal."""
    file = io.StringIO()
    console = Console(file=file, width=_COLUMNS_IN_A_FILE, color_system=None, legacy_windows=False)
    for warning in warnings:
        print_lines(console, [*rendered(console, Text(str(warning))), Text()])
    printing(console)
    return file.getvalue().encode()
