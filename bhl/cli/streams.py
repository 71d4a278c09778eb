"""Results go to standard output or a file; progress and diagnostics go to standard error."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.text import Text

from bhl.model.diagnostics import Diagnostic, misuse, printable
from bhl.report.diagnostics import render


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


def destination(output: str | None, inputs: Sequence[str | None] = ()) -> Path | None:
    """The file to write, or None for standard output. It is checked before any long work is done."""
    if output is None or output == "-":
        return None
    path = Path(output)
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise misuse(f"cannot write {output}: {cause}", code="cannot-open")
    if path.is_file() and any(name and os.path.exists(name) and path.samefile(name) for name in inputs):
        raise misuse(f"{output} is an input, and would be lost", "choose another name after -o")
    return path


def deliver(data: bytes, path: Path | None) -> None:
    if path:
        from bhl.api.output import write_files

        write_files({path: data})
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
