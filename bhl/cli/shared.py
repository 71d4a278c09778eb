"""The options and steps that several commands have in common."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bhl.cli import streams
from bhl.model.diagnostics import misuse

if TYPE_CHECKING:
    from bhl.model.mission import Mission
    from bhl.model.plan import Findings
    from bhl.report.summary import Summary

Output = Annotated[
    str | None, typer.Option("-o", "--output", metavar="FILE", help="Write to this file, whole or not at all.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print every finding as JSON.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 1 on warnings too.")]
Full = Annotated[bool, typer.Option("--full", help="Leave no beam or pattern out of the report.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best plan so far.")]

Format = Annotated[
    Literal["json", "csv", "bstp", "matrix", "npy", "mat", "schedule", "schedule-csv", "sat-xml", "solution"] | None,
    typer.Option("--format", help="The plan's format, if its content leaves a doubt."),
]
Rows = Annotated[Literal["beams", "slots"] | None, typer.Option(help="What the rows of the plan's matrix are.")]
Variable = Annotated[str | None, typer.Option(metavar="NAME", help="The plan's variable in a MATLAB file.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The plan's sheet in a workbook.")]
FirstBeam = Annotated[
    int | None,
    typer.Option(min=0, max=1, metavar="0|1", help="The plan's numbers are positions in the spec, counted from this."),
]


def one_standard_input(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise misuse("only one file can be read from standard input")


def presenter(kind: str, mission: "Mission", path: Path | None, full: bool) -> Callable[["Summary"], None]:
    """What shows or writes a plan. Raises at once if it could not."""
    from bhl.api import output
    from bhl.report.terminal import print_report

    if kind == "report" and not path:
        return lambda summary: print_report(streams.console(), summary, full)
    if kind in output.BINARY and not path and sys.stdout.isatty():
        raise misuse(f"{kind} is binary, and would garble the terminal", f"add -o plan.{kind}")
    render = output.renderer(kind, mission, full)
    return lambda summary: streams.deliver(render(summary), path)


def print_json(findings: "Findings") -> None:
    from bhl.formats.jsontext import dumps

    streams.deliver(dumps(findings.to_json()).encode(), None)


def finish(findings: "Findings", strict: bool) -> None:
    if not findings.valid or (strict and any(found.severity == "warning" for found in findings.diagnostics)):
        raise typer.Exit(1)
