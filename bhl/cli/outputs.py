"""What `-o` and `--emit` ask for. All that can go wrong with it is found before any long work is done."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bhl.api import output
from bhl.checks.lints import unsilenced
from bhl.cli import streams
from bhl.cli.period_files import PLACEHOLDER, file_of_period
from bhl.formats.catalogue import FORMATS, PICTURES
from bhl.model import files_read
from bhl.model.diagnostics import Diagnostic, counted, misuse, note, warning
from bhl.model.mission import Mission
from bhl.model.periods import across_periods
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.model.writing import write_files
from bhl.report.terminal import print_day, print_report

# Endings of files that other programs open as pictures, documents or data.
_NOT_TEXT = (
    *(".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".eps", ".ps", ".emf", ".fig", *PICTURES),
    *(".doc", ".docx", ".ppt", ".pptx", ".odt", ".ods", ".xlsm", ".xlsb"),
    *(".npy", ".npz", ".mat", ".h5", ".pkl", ".parquet", ".zip", ".gz"),
)


class Output(NamedTuple):
    kind: str
    # None is standard output.
    path: Path | None


class Outputs:
    """A presenter is asked for once all input has been read, since no output may replace any of it."""

    def __init__(self, names: Sequence[str] | None, emits: Sequence[str] | None) -> None:
        self.names = list(names or ["-"])
        kinds = _one_for_each(self.names, [str(emit) for emit in emits or ()])
        paths = [streams.destination(name) for name in self.names]
        places = [path and os.path.realpath(path) for path in paths]
        if len(set(places)) < len(places):
            raise misuse("-o names the same file twice")
        self.all = [Output(output.format_for(kind, path), path) for kind, path in zip(kinds, paths, strict=True)]
        self.written = self.files
        for kind, path in self.all:
            if path and path.suffix.lower() in _NOT_TEXT and path.suffix.lower() not in FORMATS[kind].endings:
                message = f"{path} will hold {_described(kind)}, which is not what its name says"
                hint = "for a picture, name it .png, .svg or .pdf; for a workbook, .xlsx; for a page, .html"
                streams.tell([warning("misleading-name", message, hint=hint)])

    @property
    def kinds(self) -> list[str]:
        return [kind for kind, _ in self.all]

    @property
    def files(self) -> list[Path]:
        return [path for _, path in self.all if path]

    def allow_replacing(self, name: str, plan: Plan, is_a_day: bool) -> None:
        """The file that a plan came from may get the new plan, in the same format, if it holds nothing else."""
        holds_more = any(found.code.startswith("unused-") for found in plan.diagnostics)
        for kind, path in self.all:
            if not (path and path.is_file() and os.path.exists(name) and path.samefile(name)):
                continue
            if is_a_day and not FORMATS[kind].holds_a_day:
                continue  # The files that are written have the periods in their names.
            if kind != plan.format:
                cause = f"it would hold {_described(kind)}"
            elif holds_more or (plan.is_of_a_day and not is_a_day):
                cause = "it holds more than the plan"
            elif is_a_day and not plan.is_of_a_day:
                cause = "it would hold the plans of a day"
            else:
                files_read.allow_replacing(name)
                continue
            raise misuse(f"{path} is an input, and would be lost: {cause}", "choose another name for the output")

    def _writers(self, mission: Mission, full: bool) -> dict[str, Callable[[Any], bytes]]:
        for kind, path in self.all:
            if FORMATS[kind].binary and not path and sys.stdout.isatty():
                hint = f"add -o plan{FORMATS[kind].endings[0]}"
                raise misuse(f"{kind} is binary, and would garble the terminal", hint)
            output.is_split_by_satellite(kind, path, mission)
        return {kind: output.writer(kind, mission, full) for kind in self.kinds}

    def presenter_of_day(self, mission: Mission, full: bool = False) -> Callable[[Any], None]:
        """As `presenter`, for a Day, or for a formulation of each period."""
        files = {(kind, path): self._files_of_day(kind, path, mission) for kind, path in self.all}
        self.written = [file for paths in files.values() for file in paths if file]
        if len({os.path.realpath(file).casefold() for file in self.written}) < len(self.written):
            raise misuse("two periods or two outputs would have the same file name", "rename a period, or an output")
        for file in self.written:
            streams.destination(str(file))
        writers = self._writers(mission, full)
        streams.tell(unsilenced(self._offers_of_one_workbook(mission), mission))

        def present(day: Any) -> None:
            contents: dict[Path | None, bytes] = {}
            subjects = day if isinstance(day, dict) else day.results
            for (kind, path), paths in files.items():
                if not FORMATS[kind].holds_a_day:
                    for file, one in zip(paths, subjects.values(), strict=True):
                        contents.update(_contents(kind, file, one, writers[kind], mission).items())
                elif path or kind != "report":
                    contents[path] = output.writer_of_day(kind, full)(day)
            write_files({path: data for path, data in contents.items() if path})
            self.written = list(filter(None, contents))
            streams.tell(output.without_serving(self.kinds, mission))
            if None in contents:
                streams.deliver(contents[None], None)
            elif ("report", None) in self.all:
                print_day(streams.console(), day, full)
            for kind in filter(output.may_have_remarks, writers):
                remarks = across_periods(
                    {period: output.remarks(kind, one) for period, one in subjects.items()}, mission.period_noun
                )
                streams.tell(unsilenced(remarks, mission))

        return present

    def _offers_of_one_workbook(self, mission: Mission) -> list[Diagnostic]:
        if len(mission.periods) == 1 or "periods-xlsx" in self.kinds:
            return []
        message = f"each of the {counted(len(mission.periods), mission.period_noun)} gets a workbook"
        return [
            note("many-workbooks", message, hint=f"for one with them side by side, write {path.stem}.periods.xlsx")
            for kind, path in self.all
            if kind == "xlsx" and path and PLACEHOLDER not in path.name
        ]

    def _files_of_day(self, kind: str, path: Path | None, mission: Mission) -> list[Path | None]:
        if FORMATS[kind].holds_a_day:
            return [path]
        if not path:
            name, first = f"plan{next(iter(FORMATS[kind].endings), '.csv')}", next(iter(mission.periods))
            hint = f"for a file for each, add -o {name}; or pick one, as in {option('period', first)}"
            raise misuse(f"{kind} holds one plan, and the mission has {counted(len(mission.periods), 'period')}", hint)
        return [file_of_period(path, period) for period in mission.periods]

    def presenter(self, mission: Mission, full: bool = False) -> Callable[[Any], None]:
        """What shows or writes a Result, or a formulation. Raises at once if it could not."""
        files_read.refuse_replacing(self.files)
        writers = self._writers(mission, full)

        def present(subject: Any) -> None:
            contents: dict[Path, bytes] = {}
            for kind, path in self.all:
                contents |= _contents(kind, path, subject, writers[kind], mission)
            write_files(contents)
            self.written = list(contents)
            streams.tell(output.without_serving(self.kinds, mission))
            for kind, path in self.all:
                if not path and kind == "report":
                    print_report(streams.console(), subject, full)
                elif not path:
                    streams.deliver(writers[kind](subject), None)
            for kind in writers:
                streams.tell(unsilenced(output.remarks(kind, subject), mission))

        return present


def _contents(
    kind: str, path: Path | None, subject: Any, write: Callable[[Any], bytes], mission: Mission
) -> dict[Path, bytes]:
    """By file. There is none for standard output."""
    if not path:
        return {}
    files = output.files_of(kind, path, subject) if mission.window else {path: subject}
    return {file: write(part) for file, part in files.items()}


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
