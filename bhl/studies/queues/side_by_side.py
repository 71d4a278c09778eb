"""A program's own runs, with the report and the pictures of `bhl simulate`."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bhl.api.arguments import as_path, is_collection
from bhl.checks.lints import from_reading
from bhl.formats import runs as files
from bhl.model.diagnostics import misuse, quoted, wrong_type
from bhl.model.writing import write_files
from bhl.report.simulation import terminal
from bhl.simulation.comparison import Comparison, Point, Replications
from bhl.simulation.remarks import remarks_on
from bhl.simulation.run import Run


@dataclass(frozen=True, eq=False, repr=False)
class SideBySide(Comparison):
    """`print` gives the report, and a notebook shows it with its pictures."""

    def __repr__(self) -> str:
        return terminal.write(self).decode()

    def _repr_html_(self) -> str:
        from bhl.report.simulation.page import notebook_view

        return notebook_view(self)

    def write(self, path: str | os.PathLike[str]) -> None:
        """What the file's name suggests, as after `-o`."""
        write_files(files.files_of(self, as_path(path)))


def side_by_side(runs: Iterable[Run]) -> SideBySide:
    """Runs of one name and several seeds get confidence intervals. Those at other loads than the first make curves."""
    found = list(runs) if is_collection(runs) else []
    if not found or not all(isinstance(run, Run) for run in found):
        raise wrong_type("runs", "a list of runs, as simulate gives", runs)
    first = found[0]
    if any((run.mission, run.duration, run.warm_up) != (first.mission, first.duration, first.warm_up) for run in found):
        raise misuse("the runs are not all of one mission, with one duration and one warm-up")
    if first.duration <= first.warm_up:
        raise misuse("the runs have no slots to show yet")
    arrivals: dict[tuple[float, int], Run] = {}
    for run in found:
        other = arrivals.setdefault((run.load, run.seed), run)
        if not np.array_equal(run.beams["arrived"], other.beams["arrived"]):
            raise misuse(f"the runs {quoted(other.name)} and {quoted(run.name)} did not get the same arrivals")

    by_name: dict[str, dict[tuple[float, int], Run]] = {}
    for run in found:
        if (run.load, run.seed) in by_name.setdefault(run.name, {}):
            raise misuse(f"two runs with one seed and load are called {quoted(run.name)}", "pass name= to simulate")
        by_name[run.name][run.load, run.seed] = run
    groups = [[run for run in own.values() if run.load == first.load] for own in by_name.values()]
    if len({frozenset(run.seed for run in group) for group in groups}) > 1:
        raise misuse("the plans and policies were not all run with the same seeds at the first run's load")

    curves: dict[str, list[Point]] = {}
    if any(run.load != first.load for run in found):
        for name, own in by_name.items():
            curves[name] = [Point(load, own[load, seed].metrics) for load, seed in sorted(own) if seed == first.seed]
    return SideBySide(list(map(Replications, groups)), curves, [*from_reading(first.mission), *remarks_on(found)])
