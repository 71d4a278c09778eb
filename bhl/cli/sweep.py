"""`bhl sweep`."""

import re
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import counted, misuse, quoted, require_choice

if TYPE_CHECKING:
    from bhl.studies.sweeps import Study

EXAMPLES = """\
  bhl sweep mission.bhl --over payload.n_max=1,2,3
  bhl sweep mission.bhl --over payload.n_max=1..2 --over "payload.rate=1 Gbps,2 Gbps" -o rows.csv --plot rows.png"""

# The file is written again after each point, but takes no more than this part of the time.
_TIME_FOR_WRITING = 0.05
# A comma outside brackets and quotes.
_BETWEEN_VALUES = re.compile(r'(?:"[^"]*"|\([^)]*\)|\[[^\]]*\]|[^,])*')


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="The .bhl file, or - for standard input.")],
    over: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=A,B,...", help="A key of --set with its values, or a range such as 4..12. Repeatable."
        ),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write the rows as CSV. A later run does only what it lacks."
        ),
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help="Draw the figures, as .png, .svg or .pdf.")] = None,
    figure: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A figure to draw; by default demand_met, or served_part if some demand is unreachable. Repeatable.",
        ),
    ] = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    changes: shared.Changes = None,
    period: shared.Period = None,
    method: Annotated[shared.Method, typer.Option(help="How to plan; see Methods below.")] = "search",
    objective: shared.ObjectiveOption = None,
    max_error: shared.MaxError = None,
    fairness: shared.Fairness = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each combination.")] = None,
    seed: shared.Seed = 0,
    steady: shared.Steady = True,
    full: Annotated[bool, typer.Option("--full", help="List every period, and not only each worst one.")] = False,
) -> None:
    """Plan every combination of some values, for a trade study."""
    from bhl.api.planning import Options
    from bhl.studies import cluster, sweep_tables
    from bhl.studies.remote import WorkersUnusable
    from bhl.studies.sweeps import LOST, Study

    shared.refuse_jobs_beside_a_scheduler(jobs, scheduler)
    for name in figure or ():
        require_choice("figure", name, sweep_tables.NUMBERS)
    if figure and not plot:
        raise misuse("--figure says what --plot draws", "add --plot figures.png")
    varied = _varied(over)
    mission = shared.load(spec, changes, period, whole_day=True)
    goal = objective, shared.max_error_of(max_error), shared.fairness_of(fairness)
    study = Study(mission, varied, Options(method, *goal, time_limit, seed), steady)
    path, picture = streams.destination(output), streams.destination(plot)
    if path and path.suffix.lower() not in (".csv", ".txt", ""):
        raise misuse(f"a sweep's rows are CSV, which is not what {path} says", "name it .csv")
    shared.require_a_picture(plot)

    rows = _Rows(study, path)
    try:
        with cluster.dask_executor(scheduler) as executor, streams.progress("planning") as progress:
            study.run(jobs, executor, progress, rows.save_in_time, streams.say)
    except (KeyboardInterrupt, WorkersUnusable):
        kept = f"they are in {path}, and the same command goes on from there" if path else "with -o they would be kept"
        done = f"Interrupted with {len(study.done):,} of {counted(len(study.points), 'point')} done"
        streams.say(f"{done}; {kept}" if study.done else done)
        raise
    finally:
        rows.save()
        if study.done and output != "-":
            sweep_tables.print_rows(streams.console(), study, mission, full)
    if output == "-":
        streams.deliver(sweep_tables.as_csv(study, rows.fingerprints), None)
    if picture:
        from bhl.studies import sweep_plots

        figures = figure or [sweep_plots.usual_figure(study)]
        streams.deliver(sweep_plots.picture(study, mission, figures, picture.suffix.lower()[1:]), picture)
    if any(row["status"] == LOST for row in study.rows()):
        raise typer.Exit(1)


def _varied(settings: list[str]) -> dict[str, list[str | None]]:
    varied: dict[str, list[str | None]] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not text:
            raise misuse(f"--over takes KEY=A,B,..., not {quoted(setting)}", "for example --over payload.n_max=4,8,12")
        if key in varied:
            raise misuse(f"--over has the key {key} twice", "give all its values at once")
        varied[key] = list(dict.fromkeys(value for piece in _pieces(text) for value in _values(piece)))
    return varied


def _pieces(text: str) -> list[str]:
    pieces, at = [], 0
    while at <= len(text):
        match = _BETWEEN_VALUES.match(text, at)
        assert match
        pieces.append(match[0].strip())
        at = match.end() + 1
    return pieces


def _values(piece: str) -> list[str | None]:
    """An empty value takes the key out, as it does for --set."""
    ends = re.fullmatch(r"(\d{1,5})\.\.(\d{1,5})", piece)
    if ends and int(ends[1]) <= int(ends[2]):
        return [str(number) for number in range(int(ends[1]), int(ends[2]) + 1)]
    return [piece or None]


class _Rows:
    """The file of a sweep's rows. It is whole at every moment."""

    def __init__(self, study: "Study", path: Path | None) -> None:
        from bhl.studies import sweep_tables

        self.study, self.path, self.fingerprints = study, path, study.fingerprints()
        self.not_before = 0.0
        if path and path.is_file():
            sweep_tables.take_up(study, self.fingerprints, path.read_bytes())
            streams.say(f"{len(study.done):,} of {counted(len(study.points), 'point')} are kept from {path}")

    def save_in_time(self) -> None:
        began = time.monotonic()
        if began >= self.not_before and self.path and (self.path.is_file() or not self.path.exists()):
            self.save()
            self.not_before = began + (time.monotonic() - began) / _TIME_FOR_WRITING

    def save(self) -> None:
        from bhl.studies import sweep_tables

        if self.path and self.study.done:
            streams.deliver(sweep_tables.as_csv(self.study, self.fingerprints), self.path)
