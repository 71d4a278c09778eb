"""`bhl compile` timed as a user meets it: a whole process, from the start of Python to the plan's file.

Machines differ, and so does one machine from minute to minute. So each time is also given in *baselines*, the time that
Python takes to start and import what the smallest spec needs. That is measured beside every run.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from rich.console import Console

from bhl.formats.rows import to_csv
from bhl.model.diagnostics import failure, printable
from bhl.model.quantities import percent
from bhl.report.text import print_table
from bhl.tables.cells import name_cell

BASELINE = "import numpy, lark, typer, rich.console"
# The median of so many runs counts. One more comes first, and fills the caches.
_RUNS = 3
# A run of over so many seconds is timed only once, since it evens out the machine's moods by itself.
_LONG_RUN = 10
_FIGURES = ("efficiency", "demand_met", "served", "changes")
_FIGURES_OF_A_WINDOW = ("served_part", "handovers")


class Timed(NamedTuple):
    spec: str
    method: str
    # Those of the plan, or of a whole day, as JSON holds them.
    figures: dict[str, Any]
    seconds: float
    baselines: float
    # Of a constellation's window.
    steps: int | None = None


def measure(spec: Path, method: str, options: Sequence[str]) -> Timed:
    """`options` are further arguments of `bhl compile`. Raises BhlError if that fails."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        command = ["-m", "bhl", "compile", "--method", method, *options, "-o", str(plan), "--", str(spec)]
        seconds, baselines = timed(command)
        written = json.loads(plan.read_text("utf-8"))
    figures = written.get("overall") or written["metrics"]
    steps = len(written.get("periods", [written])) if "handovers" in figures or "serving" in written else None
    return Timed(spec.stem, method, figures, seconds, baselines, steps)


def timed(command: Sequence[str]) -> tuple[float, float]:
    """The time that Python takes with these arguments, in seconds and in baselines."""
    _seconds(command)
    runs: list[float] = []
    baselines = []
    for _ in range(_RUNS):
        if not runs or runs[0] <= _LONG_RUN:
            runs.append(_seconds(command))
        baselines.append(_seconds(["-c", BASELINE]))
    return median(runs), median(runs) / median(baselines)


def _seconds(arguments: Sequence[str]) -> float:
    began = time.perf_counter()
    # With -P, no file of the user's in the working folder can pass for a module.
    ended = subprocess.run([sys.executable, "-P", *arguments], capture_output=True, encoding="utf-8", check=False)
    if ended.returncode:
        errors = [line for line in ended.stderr.splitlines() if line.startswith("error")]
        cause = errors[0] if errors else f"it ended with status {ended.returncode}"
        raise failure("no-plan", f"the run on {arguments[-1]} failed: {cause}")
    return time.perf_counter() - began


def as_csv(runs: Sequence[Timed]) -> bytes:
    has_windows = any(run.steps for run in runs)
    rows: list[list[object]] = [["spec", "method", *_FIGURES, "seconds", "baselines"]]
    rows[0] += [*_FIGURES_OF_A_WINDOW, "steps"] if has_windows else []
    for run in runs:
        figures = (run.figures.get(key, "") for key in _FIGURES)
        rows.append([name_cell(run.spec), run.method, *figures, f"{run.seconds:.3f}", f"{run.baselines:.1f}"])
        if has_windows:
            rows[-1] += [*(run.figures.get(key, "") for key in _FIGURES_OF_A_WINDOW), run.steps or ""]
    return to_csv(rows)


def print_results(console: Console, runs: Sequence[Timed]) -> None:
    if still := [run for run in runs if not run.steps]:
        titles = ["spec", "method", "efficiency", "demand met", "seconds", "baselines"]
        print_table(console, titles, list(map(_row, still)), left=2)
    if windows := [run for run in runs if run.steps]:
        titles = ["spec", "method", "served", "handovers", "seconds", "baselines a step"]
        print_table(console, titles, list(map(_row_of_a_window, windows)), left=2)
    console.print(f'\nA baseline is the time of: python -c "{BASELINE}"', highlight=False)


def _row(run: Timed) -> list[str]:
    figures = f"{run.figures['efficiency']:.4f}", _part(run, "demand_met")
    return [printable(run.spec), run.method, *figures, f"{run.seconds:.2f}", f"{run.baselines:.1f}"]


def _row_of_a_window(run: Timed) -> list[str]:
    assert run.steps
    figures = _part(run, "served_part"), f"{run.figures.get('handovers', 0):,}"
    return [printable(run.spec), run.method, *figures, f"{run.seconds:.2f}", f"{run.baselines / run.steps:.1f}"]


def _part(run: Timed, key: str) -> str:
    return percent(run.figures[key]) if key in run.figures else "-"
