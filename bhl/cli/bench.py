"""`bhl bench`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

import typer

from bhl.cli import shared, streams
from bhl.model import files_read, limits
from bhl.model.diagnostics import misuse, require_choice
from bhl.model.writing import write_files

EXAMPLES = """\
  bhl bench mission.bhl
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
    beams: Annotated[str | None, typer.Option(metavar="LIST", help="The test-bed's sizes: 16,49,132,1085.")] = None,
    trials: Annotated[str | None, typer.Option(metavar="LIST", help="The test-bed's trials: all of 1 to 8.")] = None,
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
        str | None, typer.Option(metavar="FILE", help="Draw the paper's three figures, as .png or .svg.")
    ] = None,
    write_specs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the test-bed's specs, and run nothing.")
    ] = None,
) -> None:
    """Compare the methods on the same specs."""
    from bhl import api
    from bhl.api.arguments import as_mission
    from bhl.studies import cluster
    from bhl.studies.bench import runs, tables, testbed

    shared.refuse_jobs_beside_a_scheduler(jobs, scheduler)
    if methods is None:
        methods = "dp2,adjacency,search" if link else "even,one-beam,dp2,search"
    chosen = list(dict.fromkeys(method.strip() for method in methods.split(",")))
    for method in chosen:
        require_choice("method", method, runs.METHODS)
    if specs and (beams or trials or link or write_specs):
        raise misuse("--beams, --trials, --link and --write-specs are for the test-bed", "leave out the specs")
    path, picture = streams.destination(output), streams.destination(plot)
    if plot and not (picture and picture.suffix.lower() in (".png", ".svg")):
        raise misuse("--plot needs a file that ends in .png or .svg")
    if path and picture and path.resolve() == picture.resolve():
        raise misuse("-o and --plot name the same file")
    if write_specs and changes:
        raise misuse("--write-specs writes the test-bed as it is, and takes no --set")
    sizes = _numbers("--beams", beams, testbed.SIZES_WITH_A_LINK if link else testbed.SIZES, limits.BEAMS.most)
    cases = testbed.cases(sizes, _numbers("--trials", trials, testbed.TRIALS, len(testbed.TRIALS)), seed, link)
    if write_specs:
        write_specs.mkdir(parents=True, exist_ok=True)
        write_files({write_specs / f"{case.name}.bhl": case.spec().encode() for case in cases})
        streams.say(f"Wrote {len(cases)} specs to {write_specs}")
        return

    changed = shared.changes_of(changes)
    if specs:
        missions = [(Path(spec).stem, as_mission(api.load(spec, changed, period=period))) for spec in specs]
    else:
        missions = [(case.name, api.vary(api.loads(case.spec()), changed)) for case in cases]
    files_read.refuse_replacing(filter(None, [path, picture]))
    with cluster.dask_executor(scheduler) as executor, streams.progress("measuring") as progress:
        # One at a time by default, since jobs that share a machine slow one another.
        results = runs.measure_all(missions, chosen, seed, time_limit, jobs or 1, executor, progress, streams.say)
    as_csv = emit == "csv" or (not emit and path and path.suffix.lower() == ".csv")
    if as_csv or path:
        streams.deliver(tables.as_csv(results) if as_csv else tables.as_text(results), path)
    if path or not as_csv:
        tables.print_results(streams.console(), results)
    if picture:
        from bhl.studies.bench.figures import paper_figures

        streams.deliver(paper_figures(results, picture.suffix.lower()[1:]), picture)


def _numbers(option: str, text: str | None, default: Iterable[int], most: int) -> list[int]:
    parts = [part.strip() for part in (text or "").split(",")]
    if text is not None and not all(part.isdecimal() and len(part) < 10 and 1 <= int(part) <= most for part in parts):
        raise misuse(f"{option} is a list of whole numbers from 1 to {most:,}, with commas between them")
    return list(default if text is None else map(int, parts))
