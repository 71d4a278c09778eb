"""The options and steps that several commands have in common."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import typer

from bhl.cli import streams
from bhl.formats import catalogue as formats
from bhl.model.diagnostics import listed, misuse, quoted, warning
from bhl.model.objectives import AIMS, OBJECTIVES
from bhl.model.periods import needs_a_period
from bhl.planners import catalogue as planners

if TYPE_CHECKING:
    from bhl.model.mission import Mission
    from bhl.model.plan import Findings

    # A type checker cannot follow choices that are looked up.
    Method = Any
    Objective = Any
    Read = Any
    Written = Any
    View = Any
else:
    Method, Objective = Literal[tuple(planners.METHODS)], Literal[tuple(OBJECTIVES)]
    Read = Literal[formats.READ]
    # Typer takes a list of choices only as a list of an Enum.
    Written, View = (StrEnum("Format", {name: name for name in names}) for names in (formats.WRITTEN, formats.VIEWS))

Output = Annotated[
    str | None, typer.Option("-o", "--output", metavar="FILE", help="Write to this file, whole or not at all.")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write to this file. Repeat it for several: all or none."),
]
EMIT = typer.Option(help="By default what the name after -o suggests, else report. With several -o, give one for each.")
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a value of the spec, as in payload.n_max=8. Repeatable."),
]
Period = Annotated[
    str | None, typer.Option(metavar="NAME", help="Take only this period of the spec, or this step of its window.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print every finding as JSON.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 1 on warnings too.")]
Full = Annotated[bool, typer.Option("--full", help="Report every figure, beam, pattern and channel.")]
ObjectiveOption = Annotated[
    Objective | None,
    typer.Option(
        help=f"{AIMS} By default the spec's goal; else served with a link, throughput with a cycle, and "
        "patterns without."
    ),
]
MaxError = Annotated[
    str | None,
    typer.Option(metavar="PART", help="How far the split of supply may be from that of demand; 10% by default."),
]
Fairness = Annotated[
    str | None,
    typer.Option(
        metavar="PART|balanced",
        help="For served: the part of its best that the worst beam keeps; 99% by default. balanced: the part that "
        "gives the highest served × demand met.",
    ),
]
Steady = Annotated[
    bool,
    typer.Option(help="Keep a period's plan close to the one before, and a constellation's handovers few; or not."),
]
Serving = Annotated[
    str | None, typer.Option(metavar="TABLE", help="For a constellation: a table of step, cell and satellite.")
]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many run at once on this machine.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster that has this scheduler.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best plan so far.")]

Format = Annotated[Read | None, typer.Option("--format", help="The plan's format, if its content leaves a doubt.")]
Rows = Annotated[Literal["beams", "slots"] | None, typer.Option(help="What the rows of the plan's matrix are.")]
Variable = Annotated[str | None, typer.Option(metavar="NAME", help="The plan's variable in a MATLAB or NumPy file.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The plan's sheet in a workbook.")]
FirstBeam = Annotated[
    int | None,
    typer.Option(min=0, max=1, metavar="0|1", help="The plan's numbers are positions in the spec, counted from this."),
]
SkipUnknown = Annotated[
    bool, typer.Option("--skip-unknown", help="Leave the beams that the spec lacks out of the plan, with a warning.")
]


class Reading(NamedTuple):
    """The options that settle a doubt about a plan's file, by the names that `read_plan` has for them."""

    format: str | None
    rows: Literal["beams", "slots"] | None
    variable: str | None
    sheet: str | None
    first_beam: int | None
    skip_unknown: bool


def one_standard_input(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise misuse("only one file can be read from standard input")


def refuse_jobs_beside_a_scheduler(jobs: int | None, scheduler: str | None) -> None:
    if jobs and scheduler:
        raise misuse("--jobs is for this machine, and --scheduler for a cluster", "give one of them")


def part(flag: str, text: str | None) -> float | None:
    """A number such as 0.05, or 5%."""
    if text is None:
        return None
    try:
        return float(text.removesuffix("%")) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise misuse(f"{flag} is a number such as 0.05 or 5%, not {quoted(text)}") from None


def fairness_of(text: str | None) -> Any:
    """A word is passed on as it is, and checked with the other options."""
    return text if text is not None and text.isalpha() else part("--fairness", text)


def max_error_of(text: str | None) -> float | None:
    error = part("--max-error", text)
    if text and error and error >= 1 and not text.endswith("%"):
        message = f"--max-error {text} allows a capacity error of {error:.0%}"
        streams.tell([warning("loose-limit", message, hint=f"for {text} per cent, write {text}%")])
    return error


def changes_of(settings: list[str] | None) -> dict[str, str | None]:
    """What `--set` gives, as `vary` takes it. An empty value takes the key out."""
    changes: dict[str, str | None] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise misuse(f"--set takes KEY=VALUE, not {quoted(setting)}", "for example --set payload.n_max=8")
        changes[key.strip()] = value.strip() or None
    return changes


def load(spec: str, settings: list[str] | None, period: str | None = None, whole_day: bool = False) -> "Mission":
    """The mission, after any warnings from reading it. Only a command that says so can take a whole day."""
    from bhl import api
    from bhl.checks.lints import from_reading

    mission = api.load(spec, changes_of(settings), period=period)
    if mission.periods and not whole_day:
        raise needs_a_period(list(mission.periods), mission.period_noun)
    streams.tell(from_reading(mission))
    return mission


def print_json(document: dict[str, Any]) -> None:
    from bhl.formats.jsontext import dumps

    streams.deliver(dumps(document).encode(), None)


def finish(findings: "Findings", strict: bool) -> None:
    if not findings.valid or (strict and any(found.severity == "warning" for found in findings.diagnostics)):
        raise typer.Exit(1)


def require_a_picture(plot: str | None) -> None:
    if plot and not plot.lower().endswith(formats.PICTURES):
        raise misuse(f"--plot needs a file that ends in {listed(formats.PICTURES, 'or')}")
