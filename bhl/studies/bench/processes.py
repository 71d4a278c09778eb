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
_FIGURES = ("efficiency", "demand_met", "served", "changes")


class Timed(NamedTuple):
    spec: str
    method: str
    # Those of the plan, or of a whole day, as JSON holds them.
    figures: dict[str, Any]
    seconds: float
    baselines: float


def measure(spec: Path, method: str, options: Sequence[str]) -> Timed:
    """`options` are further arguments of `bhl compile`. Raises BhlError if that fails."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        command = ["-m", "bhl", "compile", "--method", method, *options, "-o", str(plan), "--", str(spec)]
        _, *runs = [(_seconds(command), _seconds(["-c", BASELINE])) for _ in range(1 + _RUNS)]
        written = json.loads(plan.read_text("utf-8"))
    seconds, baseline = (median(column) for column in zip(*runs, strict=True))
    return Timed(spec.stem, method, written.get("overall") or written["metrics"], seconds, seconds / baseline)


def _seconds(arguments: Sequence[str]) -> float:
    began = time.perf_counter()
    # With -P, no file of the user's in the working folder can pass for a module.
    ended = subprocess.run([sys.executable, "-P", *arguments], capture_output=True, encoding="utf-8", check=False)
    if ended.returncode:
        errors = [line for line in ended.stderr.splitlines() if line.startswith("error")]
        cause = errors[0] if errors else f"it ended with status {ended.returncode}"
        raise failure("no-plan", f"compiling {arguments[-1]} failed: {cause}")
    return time.perf_counter() - began


def as_csv(runs: Sequence[Timed]) -> bytes:
    rows: list[Sequence[object]] = [("spec", "method", *_FIGURES, "seconds", "baselines")]
    for run in runs:
        figures = (run.figures.get(key, "") for key in _FIGURES)
        rows.append((name_cell(run.spec), run.method, *figures, f"{run.seconds:.3f}", f"{run.baselines:.1f}"))
    return to_csv(rows)


def print_results(console: Console, runs: Sequence[Timed]) -> None:
    rows = []
    for run in runs:
        met = percent(run.figures["demand_met"]) if "demand_met" in run.figures else "-"
        times = f"{run.seconds:.2f}", f"{run.baselines:.1f}"
        rows.append([printable(run.spec), run.method, f"{run.figures['efficiency']:.4f}", met, *times])
    print_table(console, ["spec", "method", "efficiency", "demand met", "seconds", "baselines"], rows, left=2)
    console.print(f'\nA baseline is the time of: python -c "{BASELINE}"', highlight=False)
