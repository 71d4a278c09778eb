"""An option in a message is spelt as its reader types it: `--max-error 0.2`, or in Python `max_error=0.2`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)
# The arguments whose flag is not simply their name with hyphens.
_FLAGS = {"start": "--from-plan", "mission": "--spec"}
# A doubt about a file will come up wherever the file is read, so Python gives the flag that settles it too.
_OF_A_FILE = ("format", "rows", "variable", "sheet", "first_beam", "skip_unknown")


def is_on_the_command_line() -> bool:
    return _AS_FLAGS.get()


def option(name: str, value: object = None) -> str:
    """`name` is the Python argument."""
    if _AS_FLAGS.get():
        return _flag(name, value)
    argument = name if value is None else f"{name}={value!r}".replace("'", '"')
    return f"{argument} ({_flag(name, value)})" if name in _OF_A_FILE else argument


def _flag(name: str, value: object) -> str:
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is False:
        return flag.replace("--", "--no-")
    return flag if value is None or value is True else f"{flag} {value}"


@contextmanager
def on_the_command_line() -> Iterator[None]:
    before = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(before)
