"""Reading and linting specs."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bhl.api.arguments import as_any_mission, as_path
from bhl.api.changes import Changes, with_changes
from bhl.checks import lints
from bhl.derive.grids import beams_of_grid
from bhl.derive.mission import mission_of
from bhl.inputs.file_cache import FileCache
from bhl.language.lower import lower
from bhl.language.parser import parse
from bhl.language.syntax import Document
from bhl.model import files_read
from bhl.model.diagnostics import Diagnostic, wrong_type
from bhl.model.mission import Mission
from bhl.model.periods import period_called
from bhl.model.plan import Findings
from bhl.tables.files import decode, read_bytes, source_of


def load(path: str | os.PathLike[str], changes: Changes | None = None, *, period: str | None = None) -> Mission:
    """Reads a spec, with any `changes` as `vary` takes them. Of a spec with periods, `period` picks one.

    Raises BhlError, with every fault that can be found, if it has errors or cannot be opened.
    """
    folder = as_path(path).parent
    with files_read.recording():
        source, warnings = decode(*read_bytes(path))
        return from_document(parse(source), folder, warnings, changes, period)


def loads(text: str, folder: str | os.PathLike[str] = ".") -> Mission:
    """Reads a spec from a string. The tables that it names are looked for in `folder`."""
    if not isinstance(text, str):
        raise wrong_type("text", "a str", text)
    with files_read.recording():
        return from_document(parse(source_of("<string>", text)), as_path(folder, "folder"))


def from_document(
    document: Document,
    folder: Path,
    warnings: Sequence[Diagnostic] = (),
    changes: Changes | None = None,
    period: str | None = None,
    cache: FileCache | None = None,
) -> Mission:
    spec, faults = lower(document, folder, beams_of_grid, warnings, cache)
    if period is not None and spec.has_a_constellation:
        spec = replace(spec, step=str(period))
    elif period is not None and not faults.has_errors:
        name = period_called(str(period), list(spec.periods))
        spec = spec.periods[name]
    if changes is not None and not faults.has_errors:
        spec = with_changes(spec, changes)
        faults.report(*spec.warnings)  # A change may have read another table.
    return mission_of(spec, faults)


def lint(mission: Mission) -> Findings:
    """The mission's warnings, and as errors any proof that it has no plan."""
    return Findings(tuple(lints.lint(as_any_mission(mission))))
