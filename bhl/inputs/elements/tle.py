"""Two-line element sets. Each pair of lines may have a line with its name above it."""

import math
import re
from datetime import datetime, timedelta

from bhl.inputs.elements.checks import checked
from bhl.model.diagnostics import BhlError, Source, Span, failure, quoted
from bhl.model.given import Elements
from bhl.model.mission import clean_name

_LENGTH = 69
# A line of elements starts with its own number, and then the satellite's. No name looks like that.
_OF_ELEMENTS = re.compile(r"([12])\s+[A-Z\d]\d{0,4}[A-Za-z]?\s+\S.{30}")
# A year of two digits is from 1957, when the first satellite flew, to 2056.
_FIRST_YEAR = 1957
# A sign, the digits after a point that is left out, and an exponent: "-11606-4" is -0.11606e-4.
_PACKED = re.compile(r"([ +-])([\d ]{5})([ +-])(\d)")
_SHAPE = 'a TLE file has a name, a line that starts with "1 " and a line that starts with "2 " for each satellite'


class _Line:
    """Columns count from 1, as the format's description has them."""

    def __init__(self, source: Source, number: int) -> None:
        written = source.line(number).replace("\N{NO-BREAK SPACE}", " ")
        self.source, self.number, self.text = source, number, written.strip()
        self._indent = len(written) - len(written.lstrip())
        match = _OF_ELEMENTS.match(self.text)
        # 1 or 2, or 0 for a name.
        self.kind = int(match[1]) if match else 0

    def span(self, first: int = 1, last: int = 0) -> Span:
        return Span(self.source, self.number, self._indent + first, last and last - first + 1)

    def field(self, first: int, last: int) -> str:
        return self.text[first - 1 : last]

    def value(self, first: int, last: int, what: str, prefix: str = "") -> float:
        text = self.field(first, last)
        try:
            value = float(prefix + text.replace(" ", "0") if prefix else text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.refuse(f"the {what}, {quoted(text.strip())}, is no number", first, last)
        return value

    def refuse(self, message: str, first: int = 1, last: int = 0, hint: str = "") -> BhlError:
        return failure("bad-elements", message, self.span(first, last), hint)

    def check(self) -> None:
        if len(self.text) != _LENGTH:
            message = f"this line has {len(self.text)} characters, and a line of a TLE has {_LENGTH}"
            raise self.refuse(message, hint="its fields stand in fixed columns, so every space counts")
        # Each digit counts as itself, and each minus sign as 1.
        summed = self.text[:-1].replace("-", "1")
        total = sum(int(one) for one in summed if one in "0123456789") % 10
        if self.text[-1] != str(total):
            message = f"the checksum is {self.text[-1]}, but the line's digits give {total}"
            raise self.refuse(message, _LENGTH, _LENGTH, "the line has been changed or damaged; download it again")


def read(source: Source) -> list[Elements]:
    lines = [_Line(source, number) for number in range(1, len(source.lines) + 1)]
    # The next line to read is the last.
    waiting = [line for line in reversed(lines) if line.text and not line.text.startswith("#")]
    found = []
    while waiting:
        name = waiting.pop() if not waiting[-1].kind else None
        first = _next_line(waiting, 1, name)
        found.append(_elements(name, first, _next_line(waiting, 2, first)))
    return found


def _next_line(waiting: list[_Line], kind: int, before: _Line | None) -> _Line:
    if waiting and waiting[-1].kind == kind:
        line = waiting.pop()
        line.check()
        return line
    if before:
        raise before.refuse(f"line {kind} of a TLE must follow this", hint=_SHAPE)
    raise waiting[-1].refuse("line 1 of a TLE must come before this", hint=_SHAPE)


def _elements(name: _Line | None, first: _Line, second: _Line) -> Elements:
    number, other = (line.field(3, 7).strip().lstrip("0") for line in (first, second))
    if number != other:
        raise second.refuse(f"line 1 is of satellite {number}, but line 2 is of satellite {other}", 3, 7)
    elements = Elements(
        # Some files put a 0 before each name.
        name=clean_name(name.text.removeprefix("0 ")) if name else number,
        number=number,
        epoch=_epoch(first),
        mean_motion=second.value(53, 63, "mean motion"),
        eccentricity=second.value(27, 33, "eccentricity", prefix="0."),
        inclination=second.value(9, 16, "inclination"),
        ascending_node=second.value(18, 25, "right ascension"),
        argument_of_perigee=second.value(35, 42, "argument of perigee"),
        mean_anomaly=second.value(44, 51, "mean anomaly"),
        bstar=_bstar(first),
    )
    return checked(elements, second.span())


def _epoch(first: _Line) -> datetime:
    year = _FIRST_YEAR + (int(first.value(19, 20, "year")) - _FIRST_YEAR) % 100
    day = first.value(21, 32, "day of the year")
    if not 0 <= day < 367:
        raise first.refuse(f"a year has no day {day:g}", 21, 32)
    return datetime(year, 1, 1) + timedelta(days=day - 1)


def _bstar(first: _Line) -> float:
    match = _PACKED.fullmatch(first.field(54, 61))
    if not match:
        raise first.refuse(f"the drag term, {quoted(first.field(54, 61))}, is no number", 54, 61)
    sign, digits, sign_of_exponent, exponent = match.groups()
    return float(f"{sign.strip()}0.{digits.replace(' ', '0')}e{sign_of_exponent.strip()}{exponent}")
