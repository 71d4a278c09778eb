"""The files of a simulation: its figures, its pictures, and the trace of what was lit. A file's name says which."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from bhl.formats import jsontext, plan_csv, plan_json
from bhl.formats.rows import to_csv
from bhl.model.diagnostics import misuse
from bhl.model.file_names import with_label
from bhl.model.mission import Mission
from bhl.model.plan import Plan, beam_records
from bhl.simulation.comparison import Comparison
from bhl.simulation.run import RunMetrics
from bhl.tables.cells import name_cell

# The first of these that a name ends with counts. A name may also be such an ending without its first dot.
_KINDS = {
    ".trace.csv": "trace-csv",
    ".trace.json": "trace-json",
    ".trace": "trace-json",
    ".beams.csv": "beams",
    ".csv": "csv",
    ".json": "json",
    ".html": "html",
    ".htm": "html",
    ".png": "png",
    ".svg": "svg",
    ".pdf": "pdf",
    ".txt": "report",
}
PICTURES, TRACES = ("html", "png", "svg", "pdf"), ("trace-csv", "trace-json")
# In the name of a trace, this stands for that of the plan or the policy.
_PLACEHOLDER = "{run}"


def kind_of(path: Path, mission: Mission) -> str:
    """Raises BhlError if the name suggests nothing that can be written."""
    kind = next((kind for ending, kind in _KINDS.items() if f".{path.name.lower()}".endswith(ending)), None)
    if kind is None:
        hint = "end it in .html, .png, .svg, .pdf, .csv, .beams.csv, .json, .txt, .trace.csv or .trace.json"
        raise misuse(f"the name {path} does not say what to write", hint)
    if kind == "trace-csv" and mission.window:
        hint = f"write {path.with_suffix('.json')}"
        raise misuse("a trace of a constellation names the satellites too, which CSV does not", hint)
    return kind


def trace_files(path: Path, names: Sequence[str]) -> list[Path]:
    """One for each plan or policy."""
    if len(names) == 1 and _PLACEHOLDER not in path.name:
        return [path]
    files = [with_label(path, _PLACEHOLDER, name) for name in names]
    if len({str(file).casefold() for file in files}) < len(files):
        raise misuse("two traces would have the same file, since the names of their runs are so alike")
    return files


def files_of(comparison: Comparison, path: Path, full: bool = False) -> dict[Path, bytes]:
    kind = kind_of(path, comparison.mission)
    if kind not in TRACES:
        return {path: _written(comparison, kind, full)}
    runs, found = [one.runs[0] for one in comparison.replications], {}
    for file, run in zip(trace_files(path, [run.name for run in runs]), runs, strict=True):
        if run.trace is None:
            raise misuse(f"the run {run.name} has kept no trace", "pass trace=True to simulate")
        if kind == "trace-csv" and isinstance(run.trace, Plan):
            found[file] = plan_csv.of_plan(run.trace)
        else:
            found[file] = plan_json.without_figures(run.trace, comparison.mission)
    return found


def _written(comparison: Comparison, kind: str, full: bool) -> bytes:
    if kind == "json":
        return jsontext.dumps(comparison.to_json()).encode()
    if kind in ("csv", "beams"):
        return to_csv(_rows_of_runs(comparison) if kind == "csv" else _rows_of_beams(comparison))
    if kind == "report":
        from bhl.report.simulation import terminal

        return terminal.write(comparison, full)
    from bhl.report.simulation import page, pictures  # They import Matplotlib, which is slow.

    return page.write(comparison) if kind == "html" else pictures.picture(comparison, kind)


def _rows_of_runs(comparison: Comparison) -> Iterator[list[object]]:
    """One for each plan or policy, seed and load."""
    yield ["run", "seed", "load", *(part.name for part in fields(RunMetrics))]
    for one in comparison.replications:
        rows = {(run.load, run.seed): run.metrics for run in one.runs}
        rows |= {(load, comparison.first.seed): metrics for load, metrics in comparison.curves.get(one.name, ())}
        for (load, seed), metrics in rows.items():
            yield [name_cell(one.name), seed, load, *map(_cell, asdict(metrics).values())]


def _rows_of_beams(comparison: Comparison) -> Iterator[list[object]]:
    """One for each plan or policy, and beam."""
    keys = [key for key in comparison.first.beams if key != "name"]
    yield ["run", "beam", *keys]
    for one in comparison.replications:
        for beam in beam_records(one.beams):
            yield [name_cell(one.name), name_cell(beam["name"]), *(_cell(beam.get(key)) for key in keys)]


def _cell(value: object) -> object:
    return int(value) if isinstance(value, bool) else value
