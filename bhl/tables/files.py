"""Files to bytes and bytes to text: the one place where input is opened and decoded."""

import codecs
import os
import re
import sys
from contextlib import suppress
from io import BufferedReader
from pathlib import Path

from bhl.model import files_read, limits
from bhl.model.diagnostics import Diagnostic, Source, Span, UsageError, failure, misuse, quoted, warning

STDIN = "<stdin>"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(r"[\x00-\x06\x0e-\x19]")
# Other code pages, read as Windows-1252, give long runs of accents and symbols inside words.
_SYMBOL = r"[\xa1-\xa9\xac-\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf\xf7Ÿƒ†‡\u02c6‰\u2039\u203a\u02dc™\u201a„]"
_NOT_WESTERN = re.compile(rf"[À-ÿ]{{4}}|{_SYMBOL}[^\W\d]|[a-zà-ÿ][À-ÞŽŠŒŸ]|[A-Z][À-ÞŽŠŒŸ][a-z]")
_LEGACY = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_LEGACY += ["cp850", "mac_roman", "cp932", "gb18030", "cp949", "cp950"]


def read_bytes(path: str | os.PathLike[str]) -> tuple[str, bytes]:
    """A file's name for messages, and its content. `-` is standard input."""
    name = STDIN if path == "-" else os.fspath(path)
    start = Span(Source(name))
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limits.FILE.most + 1)
        else:
            limits.FILE.enforce(Path(path).stat().st_size, start)
            with open(path, "rb") as file:
                data = file.read(limits.FILE.most + 1)
    except (OSError, ValueError) as error:
        raise _cannot_open(name, error) from None
    limits.FILE.enforce(len(data), start)
    # The shell may have opened a file as standard input.
    files_read.add("/dev/stdin" if path == "-" else path)
    return name, data


def open_large(path: Path) -> BufferedReader:
    """For a file that is read piece by piece, and so may be of any size."""
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        raise _cannot_open(str(path), error) from None
    files_read.add(path)
    return file


def _cannot_open(name: str, error: Exception) -> UsageError:
    cause = getattr(error, "strerror", None) or str(error)
    return misuse(f"cannot open {name}: {cause.lower()}", code="cannot-open")


def opening_of(path: Path, size: int) -> bytes:
    """A file's first bytes, to tell its kind. None are taken from a pipe, nor from a file that cannot be opened."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(size)
    return b""


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def decode(name: str, data: bytes, encoding: str | None = None) -> tuple[Source, list[Diagnostic]]:
    """The text with `\\n` for every line ending, and a warning if its code page had to be guessed."""
    stated = marked_encoding(data) or encoding
    guess = None
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise failure("bad-value", f"no encoding is called {quoted(stated or '')}", Span(Source(name))) from None
    except UnicodeError:
        if stated:
            raise failure("not-text", f"{name} is not valid {stated} text", Span(Source(name))) from None
        _refuse_damaged_utf8(name, data)
        text = data.decode("cp1252", "replace")
        if ("\ufffd" in text or _NOT_WESTERN.search(text)) and not _BINARY.search(text):
            guess = _guess(data)
            text = data.decode(guess, "replace")
    if "\0" in text or _BINARY.search(text, 0, 100_000):
        raise failure("not-text", f"{name} is a binary file, not text", Span(Source(name)))
    source = source_of(name, text)
    if guess is None:
        return source, []
    first = re.search(r"[^\x00-\x7f]", source.text)
    message = f"the file is not UTF-8 and does not name its code page; it was read as {guess}"
    hint = "if this character is wrong, save the file as UTF-8"
    return source, [warning("guessed-encoding", message, source.at(first.start() if first else 0), hint)]


def _refuse_damaged_utf8(name: str, data: bytes) -> None:
    """Text in a code page is hardly ever valid UTF-8, so a file that mostly is has a stray byte."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    if bad <= len(text) - len(text.encode("ascii", "ignore")) - bad and not _BINARY.search(text):
        source = source_of(name, text)
        hint = "type the character again, and save the file as UTF-8"
        raise failure(
            "not-text", "this byte is not UTF-8, though the rest is", source.at(source.text.find("\ufffd")), hint
        )


def source_of(name: str, text: str) -> Source:
    return Source(name, text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"))


def _guess(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data[:1_000_000], cp_isolation=_LEGACY).best()
    return best.encoding if best else "cp1252"
