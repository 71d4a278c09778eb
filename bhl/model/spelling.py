"""An option in a message is spelt as its reader types it: `--max-error 0.2`, or in Python `max_error=0.2`.

So is an option of a table. Each works when it is pasted as it stands.
"""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)
# The arguments whose flag is not simply their name with hyphens.
_FLAGS = {"start": "--from-plan", "mission": "--spec"}
# A doubt about a file will come up wherever the file is read, so Python gives the flag that settles it too.
_OF_A_FILE = ("format", "rows", "variable", "sheet", "first_beam", "skip_unknown")
# How the file that is being read gets its options: the words before and after their braces. A plan's file has none.
_AROUND_OPTIONS: ContextVar[tuple[str, str] | None] = ContextVar("around_options", default=None)


def is_on_the_command_line() -> bool:
    return _AS_FLAGS.get()


def option(name: str, value: object = None) -> str:
    """`name` is the Python argument."""
    if _AS_FLAGS.get():
        return _flag(name, value)
    argument = name if value is None else f"{name}={quote(value) if isinstance(value, str) else value}"
    return f"{argument} ({_flag(name, value)})" if name in _OF_A_FILE else argument


def _flag(name: str, value: object) -> str:
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is False:
        return flag.replace("--", "--no-")
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"


@contextmanager
def on_the_command_line() -> Iterator[None]:
    before = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(before)


def quote(text: str) -> str:
    """The text as a string in a spec."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def table_option(settings: str, condition: str = "") -> str:
    """A hint to give the table these settings, such as "header = no". It is empty if the table can take none."""
    around = _AROUND_OPTIONS.get()
    if around is None:
        return ""
    advice = f"{around[0]} {{ {settings} }} {around[1]}".rstrip()
    return f"{condition}, {advice}" if condition else advice


def hints(*parts: str) -> str:
    return "; ".join(filter(None, parts))


@contextmanager
def table_options(before: str = "add", after: str = "after the file's name") -> Iterator[None]:
    """For reading the tables of a spec."""
    earlier = _AROUND_OPTIONS.set((before, after))
    try:
        yield
    finally:
        _AROUND_OPTIONS.reset(earlier)
