"""What `-o` and `--emit` ask for. All that can go wrong with it is found before any long work is done."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bhl.api import output
from bhl.cli import streams
from bhl.formats.catalogue import FORMATS
from bhl.model.diagnostics import counted, misuse
from bhl.model.mission import Mission
from bhl.report.terminal import print_report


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

    @property
    def kinds(self) -> list[str]:
        return [kind for kind, _ in self.all]

    @property
    def files(self) -> list[Path]:
        return [path for _, path in self.all if path]

    def presenter(self, mission: Mission, full: bool = False) -> Callable[[Any], None]:
        """What shows or writes a Result, or a formulation. Raises at once if it could not."""
        for name in self.names:
            streams.destination(name, mission.origins.tables)
        for kind, path in self.all:
            if FORMATS[kind].binary and not path and sys.stdout.isatty():
                raise misuse(f"{kind} is binary, and would garble the terminal", f"add -o plan.{kind}")
        writers = {kind: output.writer(kind, mission, full) for kind in self.kinds}

        def present(subject: Any) -> None:
            output.write_files({path: writers[kind](subject) for kind, path in self.all if path})
            for kind, path in self.all:
                if not path and kind == "report":
                    print_report(streams.console(), subject, full)
                elif not path:
                    streams.deliver(writers[kind](subject), None)

        return present


def _one_for_each(names: list[str], emits: list[str]) -> Sequence[str | None]:
    if not emits:
        return [None] * len(names)
    if len(names) == 1:
        return emits[-1:]
    if len(emits) != len(names):
        message = f"--emit is given {counted(len(emits), 'time')} for {len(names)} files"
        raise misuse(message, "give one for each -o, in the same order; or none, and the files' names decide")
    return emits
