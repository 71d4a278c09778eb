"""A file that a spec names, with all that its reader needs."""

from dataclasses import dataclass
from pathlib import Path

from bhl.inputs.file_cache import FileCache
from bhl.model.diagnostics import Span
from bhl.model.faults import Faults
from bhl.model.given import Settings


@dataclass(frozen=True)
class NamedFile:
    """What a statement such as `users from "towns.csv" { unit = Mbps }` says."""

    # The kind of statement, such as "users from".
    kind: str
    # Relative to `folder`, with forward slashes. A `*` in it stands for several files.
    name: str
    options: Settings
    # Where the name is written, unless it was given in Python or on the command line.
    span: Span | None
    folder: Path
    cache: FileCache
    # The spec's faults, to which the reader adds what it notices.
    faults: Faults

    @property
    def path(self) -> Path:
        return self.folder / self.name
