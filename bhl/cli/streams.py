"""Results go to standard output or a file; progress and diagnostics go to standard error."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.text import Text

from bhl.model import files_read
from bhl.model.diagnostics import Diagnostic, misuse, printable
from bhl.model.writing import for_a_terminal, refuse_protected, write_files
from bhl.report.diagnostics import render

_CANNOT_TAKE_MORE = (errno.EPIPE, errno.EFBIG, errno.ENOSPC, errno.EDQUOT, errno.EAGAIN, errno.EIO, errno.EBADF)


@contextmanager
def whole_output() -> Iterator[None]:
    """Makes sure that output which cannot be written in full is an error, and not lost in silence."""
    if sys.stdout is None:
        raise misuse("standard output is closed", code="cannot-open")
    # Under PYTHONUNBUFFERED a write may take only a part of the bytes, and say so only in its result.
    if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        sys.stdout = open(sys.stdout.fileno(), "w", 1, sys.stdout.encoding, closefd=False)  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.filename or error.errno not in _CANNOT_TAKE_MORE:
            raise
        # Python would try again as it exits, and report the failure in its own words.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE:
            sys.exit(1)  # The reader has gone, and wants no message.
        raise misuse(f"standard output is cut short: {os.strerror(error.errno).lower()}", code="cannot-open") from None


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(line: str, stderr: bool = True) -> None:
    console(stderr).print(Text(printable(line)), soft_wrap=True)


def tell(diagnostics: Sequence[Diagnostic], most_of_a_kind: int = 20) -> None:
    errors = console(stderr=True)
    for text in render(diagnostics, most_of_a_kind):
        errors.print(text, soft_wrap=True)


@contextmanager
def progress(doing: str) -> Iterator[Callable[[str], None]]:
    """A line that shows what is being done, on a terminal only."""
    errors = console(stderr=True)
    if not sys.stderr.isatty():
        yield lambda doing: None
        return
    with errors.status(Text(doing), spinner="line") as status:
        yield lambda doing: status.update(Text(printable(doing)))


def destination(output: str | None) -> Path | None:
    """The file to write, or None for standard output. Ask once the input is read, and before any long work."""
    if output is None or output == "-":
        return None
    path = Path(output)
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise misuse(f"cannot write {output}: {cause}", code="cannot-open")
    files_read.refuse_replacing([path])
    refuse_protected(path)
    return path


def deliver(data: bytes, path: Path | None) -> None:
    if path:
        write_files({path: data})
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(for_a_terminal(data) if sys.stdout.isatty() else data)
        sys.stdout.buffer.flush()
