"""What makes one value valid, whether it stands in a spec, in a table or in a Python call."""

import re
from fractions import Fraction
from typing import Any, cast

from bhl.model import quantities
from bhl.model.diagnostics import Span, failure, listed, quoted, suggestion
from bhl.model.given import Amount, Angle
from bhl.model.position import Position
from bhl.model.vocabulary import KEYS, Key

_LAST_SUPERFRAME_FORMAT = 7
# No level of a real link comes near this many dB, and far beyond it a ratio outgrows a float.
_MOST_LEVEL = 200


def key_of(kind: str, name: str, span: Span | None = None) -> Key:
    """Raises BhlError if this kind of statement has no such key."""
    keys = KEYS[kind]
    if name in keys:
        return keys[name]
    if statements := [other for other in KEYS if name in KEYS[other]]:
        hint = f"{name} belongs in {listed(statements, 'or')}"
    else:
        hint = suggestion(name, keys) or f"its keys are {listed(list(keys))}"
    raise failure("unknown-key", f"{kind} has no key {quoted(name)}", span, hint)


def word(text: str | None, name: str, key: Key, span: Span | None = None) -> str:
    """The value of a key that takes text or one of some choices. None stands for a value that is no word."""
    if key.choices and text not in key.choices:
        allowed = key.choices if key.kind == "choice" else ("a number", *key.choices)
        raise failure("bad-value", f"{name} is {listed(allowed, 'or')}", span, suggestion(text or "", key.choices))
    if text is None:
        raise failure("bad-value", f"{name} is a name in double quotes", span)
    return text


def quantity(
    value: Fraction, unit: str, name: str, key: Key, span: Span | None = None, unit_span: Span | None = None
) -> Any:
    """A number and its unit as the key's kind of value."""
    kind = key.kind
    if kind == "count" or kind == "format":
        return _whole(value, unit, name, key, span)
    if kind == "longitude":
        return _longitude(value, unit, name, span)
    if kind == "level":
        if unit and not unit.startswith("dB"):
            raise failure("wrong-unit", f"{name} is a level, such as -4 dB or 54 dBW", unit_span)
        return value
    if value < 0 and not key.signed:
        raise failure("bad-value", f"{name} cannot be negative", span)
    if value == 0 and not (key.may_be_zero or key.signed):
        raise failure("bad-value", f"{name} must be above 0", span)
    if kind == "part":
        if unit not in ("", "%"):
            raise failure("wrong-unit", f"{name} is a bare number or a percentage, such as 0.05 or 5%", unit_span)
        return value / 100 if unit else value
    if kind == "amount":
        if not unit:
            return Amount(value, is_rate=False)
        return Amount(value * quantities.unit_size(unit, "rate", unit_span), is_rate=True)
    if kind == "spacing":
        if unit and compass(unit) == "":
            return Angle(_angle(value, unit, name, key, span, unit_span))
        kind = "length"
    if kind == "transmit power" and unit == "dBW":
        raise failure(
            "wrong-unit", f"{name} is in watts", unit_span, f"write {10 ** (min(float(value), 99) / 10):.4g} W"
        )
    if kind == "angle":
        return _angle(value, unit, name, key, span, unit_span)
    return _measure(value, unit, name, cast(quantities.Dimension, kind), span, unit_span)


def _measure(
    value: Fraction, unit: str, name: str, kind: quantities.Dimension, span: Span | None, unit_span: Span | None
) -> Fraction:
    if unit:
        value *= quantities.unit_size(unit, kind, unit_span)
    elif value:
        hint = f"{quantities.a_kind(kind)} is in {listed(list(quantities.UNITS[kind]), 'or')}"
        raise failure("missing-unit", f"{name} needs a unit", span, hint)
    if kind in ("gain", "power", "G/T") and abs(value) > _MOST_LEVEL:
        raise failure("bad-value", f"{name} is between -{_MOST_LEVEL} and {_MOST_LEVEL} {unit}", span)
    return value


def _angle(value: Fraction, unit: str, name: str, key: Key, span: Span | None, unit_span: Span | None) -> Fraction:
    degrees = _measure(value, unit, name, "angle", span, unit_span)
    if key.most is None and degrees >= 180:
        raise failure("bad-value", f"{name} is less than 180 deg", span)
    if key.most is not None and degrees > key.most:
        raise failure("bad-value", f"{name} is at most {key.most} deg", span)
    return degrees


def _longitude(value: Fraction, unit: str, name: str, span: Span | None) -> float:
    side = compass(unit)
    if side not in ("", "E", "W"):
        raise failure("wrong-unit", f"{name} is in degrees east or west, such as 13 E or 101 W", span)
    return on_globe(0, "", float(value), side, span).x


def _whole(value: Fraction, unit: str, name: str, key: Key, span: Span | None) -> int:
    if key.kind == "count":
        least = 0 if key.may_be_zero else 1
        in_range, wanted = value >= least, f"of at least {least}"
    else:
        in_range, wanted = 0 <= value <= _LAST_SUPERFRAME_FORMAT, f"from 0 to {_LAST_SUPERFRAME_FORMAT}"
    if unit:
        raise failure("bad-value", f"{name} is a whole number {wanted}, with no unit", span)
    if value.denominator > 1 or not in_range:
        raise failure("bad-value", f"{name} is a whole number {wanted}", span)
    return int(value)


def position(first: tuple[Fraction, str], second: tuple[Fraction, str], span: Span | None = None) -> Position:
    """A place from two numbers with their units: latitude and longitude, or lengths east and north."""
    north, east = compass(first[1]), compass(second[1])
    if north is None and east is None:
        x, y = (float(value * quantities.unit_size(unit, "length", span)) for value, unit in (first, second))
        return Position(x, y, globe=False)
    if north is None or east is None:
        hint = "give two angles, (48.86 N, 2.35 E), or two lengths, (120 km, -40 km)"
        raise failure("mixed-positions", "this position is neither on the globe nor on a plane", span, hint)
    return on_globe(float(first[0]), north, float(second[0]), east, span)


def compass(unit: str) -> str | None:
    """N, S, E or W; empty for plain degrees; None if the unit is not an angle's."""
    match = re.fullmatch(r"(?:[°º]|deg(?:rees?)?)?[ _]?([NSEW]?)(?:orth|outh|ast|est)?", unit.strip(), re.IGNORECASE)
    return match[1].upper() if match else None


def on_globe(latitude: float, north: str, longitude: float, east: str, span: Span | None) -> Position:
    """`north` and `east` are the compass letters after the two angles, if there are any."""
    order = "a position is (latitude, longitude)"
    if north in ("E", "W") or east in ("N", "S"):
        raise failure("bad-position", "latitude and longitude are swapped", span, order)
    if (north and latitude < 0) or (east and longitude < 0):
        raise failure("bad-position", "an angle has both a minus sign and a direction", span, "keep one")
    if abs(latitude) > 90:
        hint = f"{order}; are they swapped?" if abs(longitude) <= 90 else ""
        raise failure("bad-position", f"the latitude {latitude:g} is not between -90 and 90", span, hint)
    if not -180 <= longitude <= 360:
        raise failure("bad-position", f"the longitude {longitude:g} is not between -180 and 360", span)
    if north == "S":
        latitude = -latitude
    if east == "W":
        longitude = -longitude
    if not -180 <= longitude <= 180:
        # Rounded, so that 350.1 gives the same float as -9.9.
        longitude = round((longitude + 180) % 360 - 180, 10)
    return Position(longitude, latitude, globe=True)
