"""Reading and linting specs."""

import os
from collections.abc import Sequence
from pathlib import Path

from bhl.checks import lints
from bhl.dvb.timing import with_waveform_timing
from bhl.language.lower import lower
from bhl.language.parser import parse
from bhl.language.syntax import Document
from bhl.model.diagnostics import Diagnostic
from bhl.model.mission import Mission
from bhl.model.plan import Findings
from bhl.tables.files import decode, read_bytes, source_of


def load(path: str | os.PathLike[str]) -> Mission:
    """Reads a spec. Raises BhlError, with every fault that can be found, if it has errors or cannot be opened."""
    source, warnings = decode(*read_bytes(path))
    return from_document(parse(source), Path(path).parent, warnings)


def loads(text: str, folder: str | os.PathLike[str] = ".") -> Mission:
    """Reads a spec from a string. The tables that it names are looked for in `folder`."""
    return from_document(parse(source_of("<string>", text)), Path(folder))


def from_document(document: Document, folder: Path, warnings: Sequence[Diagnostic] = ()) -> Mission:
    return with_waveform_timing(lower(document, folder, warnings))


def lint(mission: Mission) -> Findings:
    """The mission's warnings, and as errors any proof that it has no plan."""
    return Findings(tuple(lints.lint(mission)))
