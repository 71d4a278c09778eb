"""What is wrong, where, and the way out."""

import difflib
import re
import reprlib
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from numbers import Number
from typing import Any, Literal, NamedTuple

from bhl.model.addresses import address

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_DOUBTS = frozenset(
    [
        "ambiguous",
        "asymmetric-matrix",
        "guessed-encoding",
        "guessed-layout",
        "guessed-number",
        "guessed-unit",
        "unused-column",
        "unused-row",
    ]
)


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name, and its text if it has any."""

    name: str
    text: str = field(default="", repr=False)
    is_workbook: bool = False
    # In a workbook, once it is known which is read.
    sheet: str | None = None

    @property
    def in_sheet(self) -> str:
        """What follows its name in a message."""
        return "" if self.sheet is None else f" (sheet {quoted(self.sheet)})"

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def line(self, number: int) -> str:
        return self.lines[number - 1] if 0 < number <= len(self.lines) else ""

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self.lines[:-1]), initial=0))

    def at(self, offset: int, width: int = 1) -> "Span":
        line = bisect_right(self._starts, offset)
        return Span(self, line, offset - self._starts[line - 1] + 1, width)


class Span(NamedTuple):
    """A place in a file, counted in characters from 1. A width of 0 means the rest of the line."""

    source: Source
    line: int = 1
    column: int = 1
    width: int = 0

    def __str__(self) -> str:
        place = f"{self.source.name}:{self.line}:{self.column}"
        if self.source.sheet is None:
            return place
        # A finding about a whole row is at its first column too.
        cell = f"cell {address(self.line - 1, self.column - 1)}" if self.column > 1 else f"row {self.line}"
        return f"{place} (sheet {quoted(self.source.sheet)}, {cell})"


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One finding. `rule` is the place in the spec that the finding at `span` is at odds with."""

    code: str
    message: str
    span: Span | None = None
    hint: str = ""
    severity: Literal["error", "warning", "note"] = "error"
    rule: Span | None = None
    # Of an error that proves that the mission has no plan: why, in the words that its message has after that claim.
    impossible_because: str = field(default="", kw_only=True, repr=False)

    @property
    def is_doubt(self) -> bool:
        """Whether it warns that a file could be read in another way, which would give other figures."""
        return self.severity == "warning" and self.code in _DOUBTS

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span else ""
        hint = f" ({self.hint})" if self.hint else ""
        return printable(f"{place}{self.severity}[{self.code}]: {self.message}{hint}")

    def in_brief(self) -> str:
        """With no place and no hint, for a file that is passed on to someone who lacks the spec."""
        return printable(f"{self.severity}[{self.code}]: {self.message}")

    def to_json(self) -> dict[str, Any]:
        found = {"code": self.code, "severity": self.severity, "message": self.message, **_place(self.span)}
        if self.hint:
            found["hint"] = self.hint
        if self.rule:
            found["rule"] = _place(self.rule)
        return found


def _place(span: Span | None) -> dict[str, Any]:
    if span is None:
        return {"file": None, "line": None, "column": None}
    place = {"file": span.source.name, "line": span.line, "column": span.column}
    return place if span.source.sheet is None else place | {"sheet": span.source.sheet}


def warning(code: str, message: str, span: Span | None = None, hint: str = "") -> Diagnostic:
    return Diagnostic(code, message, span, hint, "warning")


def note(code: str, message: str, span: Span | None = None, hint: str = "") -> Diagnostic:
    return Diagnostic(code, message, span, hint, "note")


def proof(code: str, cause: str, span: Span | None, hint: str = "", rule: Span | None = None) -> Diagnostic:
    """The error that a mission has no plan at all, and not merely that none was found."""
    return Diagnostic(code, f"proved impossible: {cause}", span, hint, rule=rule, impossible_because=cause)


def errors_in(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [found for found in diagnostics if found.severity == "error"]


def warnings_in(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [found for found in diagnostics if found.severity == "warning"]


class BhlError(Exception):
    """A spec or a plan has errors, or no plan was found. `diagnostics` holds every finding."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class UsageError(BhlError):
    """The request is at fault and not the input: a wrong option, or a file that cannot be opened."""


def failure(code: str, message: str, span: Span | None = None, hint: str = "") -> BhlError:
    return BhlError([Diagnostic(code, message, span, hint)])


def misuse(message: str, hint: str = "", code: str = "usage") -> UsageError:
    return UsageError([Diagnostic(code, message, None, hint)])


def wrong_type(name: str, wanted: str, value: object) -> UsageError:
    """A Python argument of a kind that cannot be used."""
    return misuse(f"{name} must be {wanted}, not {shown(value)}")


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str):
        raise wrong_type(what, listed([quoted(choice) for choice in choices], "or", most=20), value)
    if value not in choices:
        hint = suggestion(value, choices) or f"choose {listed(list(choices), 'or', most=20)}"
        raise misuse(f"no {what} is called {quoted(value)}", hint)


def missing_extra(feature: str, extra: str, package: str) -> UsageError:
    hint = f'in a checkout of BHL, run pip install ".[{extra}]"; anywhere else, pip install {package}'
    return misuse(f"{feature} needs the extra bhl[{extra}], which is not installed", hint, "missing-extra")


def printable(text: str) -> str:
    """The text with every character that could steer a terminal or break XML spelt out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def shown(value: object) -> str:
    """A Python value in a message: a plain one as it is written, and any other by its type."""
    if isinstance(value, str):
        return quoted(value)
    if value is None or isinstance(value, Number):
        return str(value)
    if isinstance(value, tuple | list):
        return reprlib.repr(value)
    return f"an object of type {type(value).__name__}"


def listed(items: Sequence[str], joiner: str = "and", most: int = 8) -> str:
    """`a, b and c`, cut short when it is long."""
    if len(items) > most:
        return f"{', '.join(items[: most - 1])} {joiner} {len(items) - most + 1:,} more"
    return f" {joiner} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def plural(noun: str, number: float | Fraction) -> str:
    """The noun as it stands after the number."""
    if number == 1:
        return noun
    return noun.removesuffix("y") + "ies" if noun.endswith("y") else noun + "s"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {plural(noun, number)}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A hint that names the closest choice; empty if none is close, or if the word is a number."""
    if word.isdigit() or len(word) > 100:
        return ""
    folded = {choice.casefold(): choice for choice in reversed(list(choices))}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f"did you mean {quoted(folded[close[0]])}?" if close else ""
