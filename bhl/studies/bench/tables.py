"""A benchmark's results as a table and as CSV."""

from collections.abc import Sequence
from statistics import fmean

from rich.console import Console

from bhl.formats.rows import to_csv
from bhl.model.diagnostics import printable
from bhl.report.text import print_table
from bhl.studies.bench.runs import Run
from bhl.tables.cells import name_cell

_FIGURES = ["efficiency", "error", "patterns", "seconds"]


def as_csv(runs: Sequence[Run]) -> bytes:
    rows: list[Sequence[object]] = [
        ("spec", "beams", "method", "efficiency", "capacity_error", "patterns", "seconds", "remark")
    ]
    for run in runs:
        figures = (
            (run.metrics.efficiency, run.metrics.capacity_error, run.metrics.patterns) if run.metrics else ("",) * 3
        )
        rows.append((name_cell(run.spec), run.beams, run.method, *figures, f"{run.seconds:.3f}", run.remark))
    return to_csv(rows)


def print_results(console: Console, runs: Sequence[Run]) -> None:
    rows = [[printable(run.spec), run.method, *_means([run]), run.remark] for run in runs]
    print_table(
        console, ["spec", "method", *_FIGURES, "" if not any(run.remark for run in runs) else "remark"], rows, left=2
    )
    if len({run.spec for run in runs}) < 2:
        return
    methods, sizes = dict.fromkeys(run.method for run in runs), sorted({run.beams for run in runs})
    rows = []
    for size in [*sizes, None] if len(sizes) > 1 else sizes:
        for method in methods:
            group = [run for run in runs if run.method == method and size in (None, run.beams) and run.metrics]
            rows.append([f"{size:,}" if size else "all", method, str(len(group)), *_means(group)])
    console.print("\nMeans", style="bold")
    print_table(console, ["beams", "method", "plans", *_FIGURES], rows, left=2)
    even = {run.spec: run.metrics.capacity_error for run in runs if run.method == "even" and run.metrics}
    lines = []
    for method in methods:
        ratios = [
            run.metrics.capacity_error / even[run.spec]
            for run in runs
            if run.method == method and run.metrics and even.get(run.spec)
        ]
        if ratios and method not in ("even", "one-beam"):
            lines.append(
                f"The capacity error of {method} is on average {1 - fmean(ratios):.1%} lower than the even split's."
            )
    if lines:
        console.print("\n" + "\n".join(lines))


def _means(runs: Sequence[Run]) -> list[str]:
    figures = [
        (run.metrics.efficiency, run.metrics.capacity_error, run.metrics.patterns, run.seconds)
        for run in runs
        if run.metrics
    ]
    if not figures:
        return ["-"] * len(_FIGURES)
    efficiency, error, patterns, seconds = map(fmean, zip(*figures, strict=True))
    return [f"{efficiency:.4f}", f"{error:.2%}", f"{round(patterns, 1):g}", f"{seconds:.2f}"]
