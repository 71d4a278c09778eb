"""A simulation's report in a terminal. It needs 80 columns, and ends on the verdict."""

from rich.console import Console
from rich.text import Text

from bhl.model.diagnostics import printable, warnings_in
from bhl.report import summary, text
from bhl.report.simulation import verdict, words
from bhl.simulation.comparison import Comparison

# In columns: a longer name, such as a file's, would leave no room for the words beside it.
_WIDEST_LABEL = 24


def write(comparison: Comparison, full: bool = False) -> bytes:
    warnings = warnings_in(comparison.diagnostics)
    return text.captured(lambda console: print_report(console, comparison, full), warnings)


def print_report(console: Console, comparison: Comparison, full: bool = False, with_loads: bool = True) -> None:
    """In full, it has every beam."""
    mission, common = comparison.mission, words.lines(comparison)
    worst = [(_shortened(name), how) for name, how in words.worst_beams(comparison)]
    margin = max(len(label) for label, _ in [*common, *worst])
    lines = text.rendered(console, Text.assemble((summary.title(mission), "bold"), "\n", words.subtitle(comparison)))
    lines += [Text(), *text.labelled(console, common, margin), Text(), *text.table(console, *words.table(comparison))]
    if remark := words.under_the_table(comparison):
        lines += text.rendered(console, Text(remark, "dim"))
    if comparison.curves and with_loads:
        lines += [*text.heading("Mean delay against load"), *text.table(console, *words.table_of_loads(comparison))]
    for one in comparison.replications if full else ():
        lines += [*text.heading(printable(one.name)), *text.table(console, *words.table_of_beams(one, mission.noun))]
    lines += [*text.heading(f"Worst {mission.noun}s"), *text.labelled(console, worst, margin)]
    text.print_lines(console, [*lines, Text(), *text.labelled(console, [verdict.line(comparison)], margin)])


def _shortened(name: str) -> str:
    """The end of a path says most."""
    return name if len(name) <= _WIDEST_LABEL else "…" + name[1 - _WIDEST_LABEL :]
