"""Writing files whole or not at all."""

import os
import shutil
import signal
import stat
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from bhl.model import files_read
from bhl.model.diagnostics import misuse, printable

# Those that end a program and can be caught. Windows has only the first two.
_ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
]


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
    """All the files become new or all stay as they were, whether a write fails or a signal comes.

    Each is written under a hidden name beside its own, and then all are renamed.
    """
    files_read.refuse_replacing(contents)
    files = {}
    for path, data in contents.items():
        if path.exists() and not path.is_file():
            with _writing(path), path.open("wb") as device:  # Or a pipe. Neither may be replaced.
                device.write(for_a_terminal(data) if device.isatty() else data)
        else:
            refuse_protected(path)
            files[path] = data
    with _signals_put_off(), ExitStack() as cleanup:
        scratches = {}
        for path, data in files.items():
            target = Path(os.path.realpath(path))
            scratches[target] = scratch = _hidden_beside(target, cleanup)
            with _writing(path):
                scratch.write_bytes(data)
                if target.exists():
                    shutil.copymode(target, scratch)
        _rename_all(scratches, cleanup)


def _hidden_beside(target: Path, cleanup: ExitStack) -> Path:
    """A name for a file that is deleted at the end, if it is still there."""
    hidden = target.with_name(f".bhl-{uuid.uuid4().hex}")
    cleanup.callback(_delete, hidden)
    return hidden


def _delete(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _rename_all(scratches: Mapping[Path, Path], cleanup: ExitStack) -> None:
    """If one file cannot be replaced, as when a spreadsheet has it open on Windows, the others are put back."""
    with ExitStack() as undo:
        for target, scratch in scratches.items():
            with _writing(target):
                old = _kept(target, cleanup) if len(scratches) > 1 and target.exists() else None
                scratch.replace(target)
            if old:
                undo.callback(old.replace, target)
            else:
                undo.callback(_delete, target)
        undo.pop_all()


def _kept(target: Path, cleanup: ExitStack) -> Path:
    """The file's present content under a hidden name."""
    old = _hidden_beside(target, cleanup)
    try:
        os.link(target, old)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(target, old)
    return old


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """A signal that comes during the body takes its effect after it. Only the main thread can arrange that."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    # A handler that Python did not install cannot be put back.
    handlers = {number: handler for number in _ENDING_SIGNALS if (handler := signal.getsignal(number)) is not None}
    try:
        for number in handlers:
            signal.signal(number, lambda number, _: received.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in dict.fromkeys(received):
            signal.raise_signal(pending)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise misuse(f"cannot write {path}: {(error.strerror or str(error)).lower()}", code="cannot-open") from None
