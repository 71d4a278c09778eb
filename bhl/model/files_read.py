"""The record of the files that a run has read, so that no output replaces one.

`tables.files` is the one place that opens input, and it adds each file here. `writing.write_files` is the one
place that writes files, and it asks here. So it makes no difference how a file was named.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from bhl.model.diagnostics import misuse

# The records that are open, the outermost first. A command has one, and each spec that it loads has its own inside.
_RECORDS: ContextVar[tuple[list[str], ...]] = ContextVar("files_read", default=())


@contextmanager
def recording(earlier: Iterable[str] = ()) -> Iterator[list[str]]:
    """Gives the absolute paths of the files that are read in the body, after those that were read `earlier`."""
    paths = list(earlier)
    before = _RECORDS.set((*_RECORDS.get(), paths))
    try:
        yield paths
    finally:
        _RECORDS.reset(before)


def latest() -> tuple[str, ...]:
    """The files of the innermost record."""
    records = _RECORDS.get()
    return tuple(records[-1]) if records else ()


def add(path: str | os.PathLike[str]) -> None:
    for paths in _RECORDS.get():
        paths.append(os.path.abspath(path))


def allow_replacing(path: str | os.PathLike[str]) -> None:
    """For a file that is rewritten with nothing lost. If it was read a second time, as something else, that stands."""
    for paths in _RECORDS.get():
        with suppress(ValueError):
            paths.remove(os.path.abspath(path))


def refuse_replacing(outputs: Iterable[Path]) -> None:
    inputs = {_identity(path) for paths in _RECORDS.get() for path in paths} - {None}
    for output in outputs:
        if output.is_file() and _identity(output) in inputs:
            raise misuse(f"{output} is an input, and would be lost", "choose another name for the output")


def _identity(path: str | Path) -> tuple[int, int] | None:
    """It is the same for every link to a file, and for every spelling of its path."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
