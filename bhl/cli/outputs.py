"""What `-o` and `--emit` ask for. All that can go wrong with it is found before any long work is done."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bhl.api import output
from bhl.checks.lints import unsilenced
from bhl.cli import streams
from bhl.formats.catalogue import FORMATS
from bhl.model.diagnostics import counted, misuse, warning
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.writing import write_files
from bhl.report.terminal import print_report

# Endings of files that other programs open as pictures, documents or data.
_NOT_TEXT = (
    *(".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".eps", ".ps", ".emf", ".fig", ".png", ".svg"),
    *(".doc", ".docx", ".ppt", ".pptx", ".odt", ".ods", ".xlsm", ".xlsb"),
    *(".npy", ".npz", ".mat", ".h5", ".pkl", ".parquet", ".zip", ".gz"),
)


class Output(NamedTuple):
    kind: str
    # None is standard output.
    path: Path | None


class Outputs:
    """`inputs` are the files that must not be written over."""

    def __init__(self, names: Sequence[str] | None, emits: Sequence[str] | None, inputs: Sequence[str | None]) -> None:
        self.names = list(names or ["-"])
        kinds = _one_for_each(self.names, [str(emit) for emit in emits or ()])
        paths = [streams.destination(name, inputs) for name in self.names]
        places = [path and os.path.realpath(path) for path in paths]
        if len(set(places)) < len(places):
            raise misuse("-o names the same file twice")
        self.all = [Output(output.format_for(kind, path), path) for kind, path in zip(kinds, paths, strict=True)]
        for kind, path in self.all:
            if path and path.suffix.lower() in _NOT_TEXT and path.suffix.lower() not in FORMATS[kind].endings:
                message = f"{path} will hold {_described(kind)}, which is not what its name says"
                hint = "for a picture, name it .png or .svg; for a workbook, .xlsx; for a page, .html"
                streams.tell([warning("misleading-name", message, hint=hint)])

    @property
    def kinds(self) -> list[str]:
        return [kind for kind, _ in self.all]

    @property
    def files(self) -> list[Path]:
        return [path for _, path in self.all if path]

    def refuse_to_lose(self, name: str, plan: Plan) -> None:
        """The file that a plan came from may get the new plan, in the same format, if it holds nothing else."""
        holds_more = any(found.code.startswith("unused-") for found in plan.diagnostics)
        for kind, path in self.all:
            if path and streams.is_same_file(path, name) and (kind != plan.format or holds_more):
                cause = "it holds more than the plan" if kind == plan.format else f"it would hold {_described(kind)}"
                raise misuse(f"{path} is an input, and would be lost: {cause}", "choose another name after -o")

    def presenter(self, mission: Mission, full: bool = False) -> Callable[[Any], None]:
        """What shows or writes a Result, or a formulation. Raises at once if it could not."""
        for name in self.names:
            streams.destination(name, mission.origins.tables)
        for kind, path in self.all:
            if FORMATS[kind].binary and not path and sys.stdout.isatty():
                raise misuse(f"{kind} is binary, and would garble the terminal", f"add -o plan.{kind}")
        writers = {kind: output.writer(kind, mission, full) for kind in self.kinds}

        def present(subject: Any) -> None:
            write_files({path: writers[kind](subject) for kind, path in self.all if path})
            for kind, path in self.all:
                if not path and kind == "report":
                    print_report(streams.console(), subject, full)
                elif not path:
                    streams.deliver(writers[kind](subject), None)
            for kind in writers:
                streams.tell(unsilenced(output.remarks(kind, subject), mission))

        return present


def _described(kind: str) -> str:
    return "the report as text" if kind == "report" else f"the format {kind}"


def _one_for_each(names: list[str], emits: list[str]) -> Sequence[str | None]:
    if not emits:
        return [None] * len(names)
    if len(names) == 1:
        return emits[-1:]
    if len(emits) != len(names):
        message = f"--emit is given {counted(len(emits), 'time')} for {len(names)} files"
        raise misuse(message, "give one for each -o, in the same order; or none, and the files' names decide")
    return emits
