"""The paper's three figures, from a benchmark's results."""

from collections.abc import Callable, Sequence
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from bhl.model.plan import Metrics
from bhl.report.canvas import drawing, saved
from bhl.studies.bench.runs import METHODS, Run


def paper_figures(runs: Sequence[Run], kind: str) -> bytes:
    with drawing():
        figure = Figure(figsize=(12, 3.8), layout="constrained")
        error, patterns, seconds = figure.subplots(1, 3)
        _panel(error, runs, "Capacity error", "%", lambda run, metrics: max(100 * metrics.capacity_error, 0.01))
        _panel(
            patterns, runs, "Patterns per beam", "patterns ÷ beams", lambda run, metrics: metrics.patterns / run.beams
        )
        _panel(seconds, runs, "Time to plan", "seconds", lambda run, metrics: run.seconds)
        figure.legend(*error.get_legend_handles_labels(), loc="outside right center")
        return saved(figure, kind)


def _panel(axes: Axes, runs: Sequence[Run], title: str, unit: str, value: Callable[[Run, Metrics], float]) -> None:
    """A dot for each spec, and a line through the means of each size."""
    for method in dict.fromkeys(run.method for run in runs):
        points = [(run.beams, value(run, run.metrics)) for run in runs if run.method == method and run.metrics]
        sizes, colour = sorted({beams for beams, _ in points}), f"C{METHODS.index(method) % 10}"
        axes.plot([beams for beams, _ in points], [height for _, height in points], ".", color=colour, alpha=0.4)
        means = [fmean(height for beams, height in points if beams == size) for size in sizes]
        axes.plot(sizes, means, "-o", color=colour, label=method)
    axes.set(title=title, xlabel="beams", ylabel=unit, xscale="log", yscale="log")
    sizes = sorted({run.beams for run in runs})
    axes.set_xticks(sizes, list(map(str, sizes)))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
