"""A digest of all that a sweep's row depends on, by which a later run knows that it may keep the row."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np

from bhl.model.diagnostics import Diagnostic, Source, Span
from bhl.model.raster import Raster

# These say where a value was written, and change no figure.
_PLACES = {"pair_places", "repeats", "files", "file", "lines"}
# In hexadecimal digits: 64 bits, which no two rows share by chance.
_LENGTH = 16


def fingerprint(*values: object) -> str:
    """It starts with a letter, so that a spreadsheet does not take it for a number."""
    digest = hashlib.sha256(program())
    for piece in _pieces(values):
        digest.update(len(piece).to_bytes(8) + piece)
    return "f" + digest.hexdigest()[:_LENGTH]


@cache
def program() -> bytes:
    """A digest of BHL itself, since another version may give other plans. Line endings differ between checkouts."""
    folder = Path(__file__).parents[1]
    files = sorted(path.as_posix() for path in folder.rglob("*") if path.suffix in (".py", ".csv"))
    return hashlib.sha256(b"".join(Path(file).read_bytes().replace(b"\r\n", b"\n") for file in files)).digest()


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, Span | Source):
        yield b"None"
    elif isinstance(value, Diagnostic):
        if value.severity != "note":  # A row carries the warnings, without their places.
            yield value.in_brief().encode(errors="replace")
    elif isinstance(value, np.ndarray):
        yield from (repr(value.shape).encode(), value.tobytes())
    elif hasattr(value, "wkb"):  # A polygon, whose repr is cut short.
        yield value.wkb
    elif isinstance(value, Raster):
        yield value.digest()
    elif is_dataclass(value):
        yield from _pieces([getattr(value, part.name) for part in fields(value) if part.name not in _PLACES])
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, frozenset):
        yield from _pieces(sorted(value))
    elif isinstance(value, list | tuple):
        yield b"["
        for item in value:
            yield from _pieces(item)
        yield b"]"
    else:
        yield repr(value).encode()
