"""Writing files whole or not at all."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from bhl.model.diagnostics import misuse, printable


def refuse_protected(path: Path) -> None:
    """Renaming would replace a file that may not be written. The superuser may write any, but was told not to."""
    writable = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
    if path.is_file() and not (os.access(path, os.W_OK) and path.stat().st_mode & writable):
        raise misuse(f"cannot write {path}: it is write-protected", code="cannot-open")


def for_a_terminal(data: bytes) -> bytes:
    """Text with every character that could steer a terminal spelt out."""
    lines = data.decode(errors="backslashreplace").split("\n")
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines).encode()


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Writes beside each file, and renames once all are written, so that a failure changes none."""
    scratches: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            with _writing(path):
                if path.exists() and not path.is_file():
                    with path.open("wb") as device:  # Or a pipe. Neither may be replaced.
                        device.write(for_a_terminal(data) if device.isatty() else data)
                    continue
                refuse_protected(path)
                target = Path(os.path.realpath(path))
                scratches[target] = scratch = target.with_name(f".bhl-{uuid.uuid4().hex}")
                scratch.write_bytes(data)
                if target.exists():
                    shutil.copymode(target, scratch)
        for target, scratch in scratches.items():
            with _writing(target):
                scratch.replace(target)
    finally:
        for scratch in scratches.values():
            with suppress(OSError):
                scratch.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise misuse(f"cannot write {path}: {(error.strerror or str(error)).lower()}", code="cannot-open") from None
