"""`bhl bench`."""

import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bhl.cli import shared, streams
from bhl.model import files_read, limits
from bhl.model.diagnostics import misuse, require_choice
from bhl.model.writing import write_files
from bhl.planners.catalogue import USUAL_RULES

if TYPE_CHECKING:
    from rich.console import Console

    from bhl.studies.bench.constellations import WindowCase
    from bhl.studies.bench.processes import Timed
    from bhl.studies.bench.testbed import Case

EXAMPLES = """\
  bhl bench mission.bhl
  bhl bench mission.bhl --whole-process
  bhl bench --constellation --write-specs testbed
  bhl bench --beams 16,49 --trials 1,2 -o figures.csv --plot figures.png"""


def run(
    specs: Annotated[
        list[str] | None, typer.Argument(metavar="[SPEC...]", help="With none, the paper's test-bed.")
    ] = None,
    methods: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Any of compile's methods, and the baselines one-beam, even and adjacency."),
    ] = None,
    link: Annotated[bool, typer.Option("--link", help="The test-bed under a link, with 49,121,1089 beams.")] = False,
    constellation: Annotated[
        bool, typer.Option("--constellation", help="A test-bed of moving satellites, with 256,1024 cells and trial 1.")
    ] = False,
    queues: Annotated[
        bool, typer.Option("--queues", help="Time `bhl simulate`, by default under a link with 49 beams and trial 1.")
    ] = False,
    beams: Annotated[str | None, typer.Option(metavar="LIST", help="The test-bed's sizes: 16,49,132,1085.")] = None,
    trials: Annotated[str | None, typer.Option(metavar="LIST", help="The test-bed's trials: all of 1 to 8.")] = None,
    whole_process: Annotated[
        bool, typer.Option("--whole-process", help="Time `bhl compile` as a process of its own, with its start-up.")
    ] = False,
    changes: shared.Changes = None,
    period: shared.Period = None,
    seed: shared.Seed = 0,
    time_limit: shared.TimeLimit = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    emit: Annotated[
        Literal["report", "csv"] | None, typer.Option(help="By default csv for -o NAME.csv, else a table.")
    ] = None,
    output: shared.Output = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the paper's three figures, as .png, .svg or .pdf.")
    ] = None,
    write_specs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the test-bed's specs, and run nothing.")
    ] = None,
) -> None:
    """Compare the methods on the same specs."""
    from bhl import api
    from bhl.api.arguments import as_mission
    from bhl.planners import catalogue
    from bhl.studies import cluster
    from bhl.studies.bench import processes, runs, tables

    shared.refuse_jobs_beside_a_scheduler(jobs, scheduler)
    if specs and (beams or trials or link or constellation or write_specs):
        message = "--beams, --trials, --link, --constellation and --write-specs are for the test-bed"
        raise misuse(message, "leave out the specs")
    if queues:
        if constellation or jobs or scheduler or plot or write_specs or time_limit or "-" in (specs or ()):
            raise misuse("--queues takes only specs in files, --methods, --beams, --trials, --set, --period and --seed")
        cases = _cases(beams or "49", trials or "1", seed, link=True, constellation=False)
        _time_queues(specs, cases, methods, changes, period, emit, output)
        return
    if link and constellation:
        raise misuse("--link and --constellation are two test-beds", "choose one")
    if whole_process and "-" in (specs or ()):
        raise misuse("--whole-process reads each spec several times, and so not from standard input", "name its file")
    changed = shared.changes_of(changes)
    # A fault in any spec is told before the first is timed.
    loaded = [api.load(spec, changed, period=period) for spec in specs or ()]
    windows = [mission.window is not None for mission in loaded] or [constellation]
    timing = "a constellation is timed as a whole process, which" if any(windows) else "--whole-process"
    whole_process |= any(windows)
    if whole_process and (jobs or scheduler or plot):
        raise misuse(f"{timing} runs one spec at a time, and takes no --jobs, --scheduler or --plot")
    if any(windows) and "-" in (specs or ()):
        raise misuse(f"{timing} reads each spec several times, and so not from standard input", "name its file")
    if methods is None:
        methods = _usual_methods(link, whole_process, all(windows))
    chosen = list(dict.fromkeys(method.strip() for method in methods.split(",")))
    for method in chosen:
        require_choice("method", method, catalogue.METHODS if whole_process else runs.METHODS)
    path, picture = streams.destination(output), streams.destination(plot)
    shared.require_a_picture(plot)
    if path and picture and path.resolve() == picture.resolve():
        raise misuse("-o and --plot name the same file")
    if write_specs and changes:
        raise misuse("--write-specs writes the test-bed as it is, and takes no --set")
    cases = _cases(beams, trials, seed, link, constellation)
    if write_specs:
        write_specs.mkdir(parents=True, exist_ok=True)
        write_files({write_specs / f"{case.name}.bhl": case.spec().encode() for case in cases})
        streams.say(f"Wrote {len(cases)} specs to {write_specs}")
        return

    if whole_process:
        files_read.refuse_replacing(filter(None, [path]))
        options = [f"--seed={seed}", *(f"--set={change}" for change in changes or ())]
        options += [
            f"--{key}={value}" for key, value in (("period", period), ("time-limit", time_limit)) if value is not None
        ]
        timed = _time_processes(specs, cases, chosen, options)
        _present(processes.as_csv(timed), lambda console: processes.print_results(console, timed), emit, path)
        return

    if specs:
        missions = [(Path(spec).stem, as_mission(mission)) for spec, mission in zip(specs, loaded, strict=True)]
    else:
        missions = [(case.name, api.vary(api.loads(case.spec()), changed)) for case in cases]
    files_read.refuse_replacing(filter(None, [path, picture]))
    with cluster.dask_executor(scheduler) as executor, streams.progress("measuring") as progress:
        # One at a time by default, since jobs that share a machine slow one another.
        results = runs.measure_all(missions, chosen, seed, time_limit, jobs or 1, executor, progress, streams.say)
    _present(tables.as_csv(results), lambda console: tables.print_results(console, results), emit, path)
    if picture:
        from bhl.studies.bench.figures import paper_figures

        streams.deliver(paper_figures(results, picture.suffix.lower()[1:]), picture)


def _cases(
    beams: str | None, trials: str | None, seed: int, link: bool, constellation: bool
) -> "Sequence[Case | WindowCase]":
    from bhl.studies.bench import constellations, testbed

    if constellation:
        sizes = _numbers("--beams", beams, constellations.SIZES, limits.LINK_BEAMS.most)
        chosen = _numbers("--trials", trials, constellations.USUAL_TRIALS, len(testbed.TRIALS))
        return [constellations.WindowCase(cells, trial, seed) for cells in sizes for trial in chosen]
    sizes = _numbers("--beams", beams, testbed.SIZES_WITH_A_LINK if link else testbed.SIZES, limits.BEAMS.most)
    return testbed.cases(sizes, _numbers("--trials", trials, testbed.TRIALS, len(testbed.TRIALS)), seed, link)


def _usual_methods(link: bool, whole_process: bool, for_windows: bool) -> str:
    if for_windows:
        return ",".join([*USUAL_RULES, "search"])
    if whole_process:
        return "search"
    return "dp2,adjacency,search" if link else "even,one-beam,dp2,search"


def _time_processes(
    specs: list[str] | None, cases: "Sequence[Case | WindowCase]", methods: list[str], options: list[str]
) -> list["Timed"]:
    """The specs, or else the test-bed's cases."""
    from bhl.studies.bench import processes

    found = []
    with tempfile.TemporaryDirectory() as folder, streams.progress("measuring") as progress:
        written = {} if specs else {Path(folder, f"{case.name}.bhl"): case.spec().encode() for case in cases}
        write_files(written)
        for spec in [*map(Path, specs or ()), *written]:
            for method in methods:
                progress(f"{spec.stem} with {method}")
                found.append(processes.measure(spec, method, options))
    return found


def _time_queues(
    specs: list[str] | None,
    cases: "Sequence[Case | WindowCase]",
    methods: str | None,
    changes: list[str] | None,
    period: str | None,
    emit: str | None,
    output: str | None,
) -> None:
    """The specs, or else the test-bed's cases. The methods are policies."""
    from bhl import api
    from bhl.api.arguments import as_mission
    from bhl.simulation.catalogue import POLICIES
    from bhl.studies.bench import queues

    known = [*POLICIES, queues.IN_PYTHON]
    policies = [policy.strip() for policy in methods.split(",")] if methods else known
    for policy in policies:
        require_choice("policy", policy, known)
    options = [*(f"--set={change}" for change in changes or ()), *([f"--period={period}"] if period else [])]
    found = []
    with tempfile.TemporaryDirectory() as folder, streams.progress("measuring") as progress:
        written = {} if specs else {Path(folder, f"{case.name}.bhl"): case.spec().encode() for case in cases}
        write_files(written)
        paths = [*map(Path, specs or ()), *written]
        missions = {spec: as_mission(api.load(spec, shared.changes_of(changes), period=period)) for spec in paths}
        path = streams.destination(output)
        for spec, mission in missions.items():
            for timed in queues.measure(spec, mission, policies, options):
                progress(f"{spec.stem} after {timed.policy}")
                found.append(timed)
    _present(queues.as_csv(found), lambda console: queues.print_results(console, found), emit, path)


def _present(as_csv: bytes, print_table: Callable[["Console"], None], emit: str | None, path: Path | None) -> None:
    """The table is shown unless CSV goes to the terminal."""
    from rich.console import Console

    wants_csv = emit == "csv" or (not emit and path and path.suffix.lower() == ".csv")
    if wants_csv:
        streams.deliver(as_csv, path)
    elif path:
        text = io.StringIO()
        print_table(Console(file=text, width=100, color_system=None))
        streams.deliver(text.getvalue().encode(), path)
    if path or not wants_csv:
        print_table(streams.console())


def _numbers(option: str, text: str | None, default: Iterable[int], most: int) -> list[int]:
    parts = [part.strip() for part in (text or "").split(",")]
    if text is not None and not all(part.isdecimal() and len(part) < 10 and 1 <= int(part) <= most for part in parts):
        raise misuse(f"{option} is a list of whole numbers from 1 to {most:,}, with commas between them")
    return list(default if text is None else map(int, parts))
