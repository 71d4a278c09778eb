"""Exact numbers and their units. Rates are held in Mbps, times in s, lengths in km, and the rest in their base unit."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Literal

from bhl.model.diagnostics import Span, failure, listed, quoted

Dimension = Literal[
    "rate",
    "time",
    "length",
    "symbol rate",
    "gain",
    "angle",
    "frequency",
    "power",
    "G/T",
    "temperature",
    "size",
    "transmit power",
]

_MILLI, _MICRO = Fraction(1, 10**3), Fraction(1, 10**6)
_PREFIXES = {"": _MICRO, "k": _MILLI, "M": Fraction(1), "G": Fraction(1000)}
_RATE_PREFIXES = {**_PREFIXES, "T": Fraction(10**6)}

# These are for a window. In a table's header they would more likely mean "minimum" and "height".
LONG_TIMES = {"min": Fraction(60), "h": Fraction(3600)}

# These are for packets and buffers, and count bits. No column of a table has one.
SIZES = {
    prefix + unit: bits * size / _MICRO for unit, bits in (("B", 8), ("bit", 1)) for prefix, size in _PREFIXES.items()
}

# These are for an amplifier. In a table's header, W means west.
WATTS = {"W": Fraction(1), "kW": Fraction(1000), "mW": _MILLI}

UNITS: dict[Dimension, dict[str, Fraction]] = {
    "rate": {prefix + unit: size for unit in ("bps", "bit/s") for prefix, size in _RATE_PREFIXES.items()},
    "time": {"s": Fraction(1), "ms": _MILLI, "us": _MICRO, "µs": _MICRO, "ns": _MICRO * _MILLI, **LONG_TIMES},
    "length": {"km": Fraction(1), "m": _MILLI},
    "symbol rate": {prefix + "Bd": size / _MICRO for prefix, size in _PREFIXES.items()},
    "gain": {"dB": Fraction(1)},
    "angle": {"deg": Fraction(1)},
    "frequency": {prefix + "Hz": size / _MICRO for prefix, size in _PREFIXES.items()},
    "power": {"dBW": Fraction(1)},
    "G/T": {"dB/K": Fraction(1)},
    "temperature": {"K": Fraction(1)},
    "size": SIZES,
    "transmit power": WATTS,
}

# Other ways to write a unit, with the way that `UNITS` has it.
OTHER_SPELLINGS = {
    **{
        prefix + unit: f"{prefix.replace('K', 'k')}bps"
        for prefix in (*_RATE_PREFIXES, "K")
        for unit in ("bps", "b/s", "bit/s", "bits/s", "b/sec", "bit/sec", "bits/sec")
    },
    **{prefix + unit: f"{prefix}Bd" for prefix in _PREFIXES for unit in ("sps", "baud", "Baud", "sym/s")},
    **dict.fromkeys(["sec", "second", "seconds"], "s"),
    **dict.fromkeys(["msec", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["usec", "\N{GREEK SMALL LETTER MU}s", "microsecond", "microseconds"], "µs"),
    **dict.fromkeys(["metres", "meters"], "m"),
    **dict.fromkeys(["kilometres", "kilometers"], "km"),
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
}
# With a capital B, a rate counts bytes.
IN_BYTES = re.compile(r"([kKMGT]?)(?:B|[bB]ytes?)(?:ps|/s|/sec)")
_LARGEST_FIRST = {kind: sorted(units.items(), key=lambda unit: -unit[1]) for kind, units in UNITS.items()}

# Enough to tell any two plans apart, and few enough that rounding noise does not hide a 1 or a 0.
FIGURE_DIGITS = 12
# In a report: enough to compare two beams or plans by eye.
SHOWN_DIGITS = 4
# A float is multiplied by this before it is rounded up, so that noise on a whole number does not add 1.
JUST_BELOW = 1 - 1e-13

# No quantity of a satellite is larger or finer, and exact sums of such numbers stay quick.
_LARGEST_EXPONENT = 18
_MOST_DIGITS = 40


def number(text: str, span: Span | None = None) -> Fraction:
    """The exact value of a decimal number, whose size is checked before it is built."""
    if len(text) <= _LARGEST_EXPONENT and text.isascii() and text.isdigit():
        return Fraction(int(text))
    try:
        value = Decimal(text)
    except InvalidOperation:
        value = Decimal("NaN")
    if value.is_zero():
        return Fraction(0)
    if not value.is_finite() or abs(value.adjusted()) > _LARGEST_EXPONENT or len(text) > _MOST_DIGITS:
        hint = f"a number lies between 1e-18 and 1e18 in size, and has at most {_MOST_DIGITS} digits"
        raise failure("bad-number", f"the number {quoted(text)} is out of range", span, hint)
    return Fraction(value)


def unit_size(unit: str, dimension: Dimension, span: Span | None = None) -> Fraction:
    """How many of the dimension's base unit make one `unit`."""
    units = UNITS[dimension]
    size = units.get(OTHER_SPELLINGS.get(unit, unit))
    if size is not None:
        return size
    choices = f"{a_kind(dimension)} is in {listed(list(units), 'or', most=10)}"
    for other, names in UNITS.items():
        if unit in names:
            message = f"{quoted(unit)} is a unit of {other}, but {a_kind(dimension)} is needed here"
            raise failure("wrong-unit", message, span, choices)
    raise failure("unknown-unit", f"no unit is called {quoted(unit)}", span, _meant(unit, units) or choices)


def _meant(unit: str, units: Iterable[str]) -> str:
    """A hint for a slip of the keys, with the right letters. A unit that merely looks alike would change the value."""
    if in_bytes := IN_BYTES.fullmatch(unit):
        return f"rates count bits: if you mean bytes, 1 {unit} is 8 {in_bytes[1].replace('K', 'k')}bps"
    letters = unit.casefold()
    for known in units:
        if len(known) > 1 and known.casefold()[0] == letters[:1] and set(known.casefold()) == set(letters):
            return f"did you mean {quoted(known)}?"
    return ""


def a_kind(dimension: Dimension) -> str:
    return f"an {dimension}" if dimension == "angle" else f"a {dimension}"


def common_scale(values: Iterable[Fraction]) -> int:
    """The least factor that makes every value whole."""
    return math.lcm(*{value.denominator for value in values})


def plain(value: float | Fraction) -> int | float:
    """The value as JSON should hold it: whole when it is."""
    return int(value) if value == int(value) else float(value)


def plain_fraction(value: Fraction) -> Fraction | int:
    """Whole numbers add up far faster as ints."""
    return value.numerator if value.denominator == 1 else value


def figure(value: float) -> float:
    """The value without its rounding noise. The digits are significant ones, so that a small value stays above 0."""
    return float(f"{value:.{FIGURE_DIGITS}g}")


def show_number(value: float | Fraction, digits: int = 6) -> str:
    return f"{round(value):,}" if abs(value) >= 10**digits else f"{float(value):.{digits}g}"


def show(value: float | Fraction, dimension: Dimension, digits: int = 6) -> str:
    """The value in the largest unit that it fills."""
    units = _LARGEST_FIRST[dimension]
    # Nothing fills any unit, so it is shown in the one that values are held in.
    magnitude = abs(Fraction(value)) or 1
    unit, size = next(((unit, size) for unit, size in units if magnitude >= size), units[-1])
    return f"{show_number(value / size, digits)} {unit}"


def percent(part: float) -> str:
    """To a tenth, but never 100.0% for what falls short of the whole."""
    return f"{min(part, 0.999) if part < 1 else part:.1%}"


def show_amount(amount: float | Fraction, is_rate: bool, digits: int = 6) -> str:
    """A demand or a supply: a rate in Mbps, or a bare number."""
    return show(amount, "rate", digits) if is_rate else show_number(amount, digits)
