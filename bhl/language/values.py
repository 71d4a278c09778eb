"""Syntax nodes to checked values, with the faults of a whole spec gathered in one place."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from lark import Token

from bhl.language.syntax import Document, Group, Node, Quantity, Range, Setting, Statement, unquote
from bhl.language.vocabulary import KEYS, Key
from bhl.model import limits, quantities
from bhl.model.diagnostics import BhlError, Diagnostic, Span, failure, listed, quoted, suggestion
from bhl.model.mission import clean_name
from bhl.model.position import Position

_MOST_FAULTS = 200


class Amount(NamedTuple):
    """A demand or a rate: in Mbps, or a bare number."""

    value: Fraction
    is_rate: bool


class Given(NamedTuple):
    """A value and where it was written. The value is None if it was at fault, which is already reported."""

    value: Any
    span: Span


class Settings(dict[str, Given]):
    def value(self, key: str, default: Any = None) -> Any:
        found = self[key].value if key in self else None
        return default if found is None else found


class Reader:
    """Reads the values of one document. `damaged` grows as statements fail, to keep faults from cascading."""

    def __init__(self, document: Document, folder: Path) -> None:
        self.document = document
        self.folder = folder
        self.span = document.span
        self.damaged = set(document.damaged)
        self.diagnostics = list(document.errors)
        self.tables: list[str] = []
        self.places: dict[str, Span] = {"": Span(document.source)}

    def statements(self, *kinds: str) -> list[Statement]:
        return [found for found in self.document.statements if found.kind in kinds]

    def report(self, *diagnostics: Diagnostic) -> None:
        if len(self.diagnostics) < _MOST_FAULTS:
            self.diagnostics += diagnostics

    def error(self, code: str, message: str, span: Span | None, hint: str = "", rule: Span | None = None) -> None:
        self.report(Diagnostic(code, message, span, hint, rule=rule))

    @contextmanager
    def attempt(self, keyword: str = "") -> Iterator[None]:
        """Reports a fault in the body and goes on after it."""
        try:
            yield
        except BhlError as error:
            self.report(*error.diagnostics)
            self.damaged.add(keyword)

    def settings(self, *statements: Statement) -> Settings:
        """The settings of statements of one kind, which add up."""
        found = Settings()
        for statement in statements:
            keys = KEYS[statement.kind]
            for setting in statement.body.items if statement.body else ():
                assert isinstance(setting, Setting)
                name, span = unquote(setting.key), self.span(setting.key)
                if name not in keys:
                    self.error("unknown-key", f"{statement.kind} has no key {quoted(name)}", span, _near(name, keys))
                    self.damaged.add(str(statement.keyword))
                elif name in found:
                    self.error("duplicate-setting", f"{name} is set twice", span, "keep one", found[name].span)
                else:
                    found[name] = self.given(setting.value, name, keys[name], str(statement.keyword))
        return found

    def merged(self, keyword: str) -> tuple[Statement | None, Settings]:
        """The first statement of a kind and the settings of them all, whose places are remembered."""
        statements = self.statements(keyword)
        settings = self.settings(*statements)
        self.places |= {f"{keyword}.{key}": given.span for key, given in settings.items()}
        if statements:
            self.places[keyword] = self.span(statements[0].keyword)
        return next(iter(statements), None), settings

    def require(self, statement: Statement, settings: Settings, *keys: str) -> bool:
        """Whether all the keys have good values."""
        missing = [key for key in keys if key not in settings]
        if missing and statement.keyword not in self.damaged:
            meaning = KEYS[statement.kind][missing[0]].meaning
            hint = f"{missing[0]}: {meaning[0].lower()}{meaning[1:-1]}"
            self.error("missing-key", f"{statement.kind} needs {listed(missing)}", self.span(statement.keyword), hint)
        return all(settings.value(key) is not None for key in keys)

    def given(self, node: Node, name: str, key: Key, keyword: str) -> Given:
        span = self.span(node)
        try:
            return Given(self._value(node, name, key, span), span)
        except BhlError as error:
            self.report(*error.diagnostics)
            self.damaged.add(keyword)
            return Given(None, span)

    def _value(self, node: Node, name: str, key: Key, span: Span) -> Any:
        if key.kind in ("text", "choice"):
            word = unquote(node) if isinstance(node, Token) else None
            if key.choices and word not in key.choices:
                message = f"{name} is {listed(key.choices, 'or')}"
                raise failure("bad-value", message, span, suggestion(word or "", key.choices))
            if word is None:
                raise failure("bad-value", f"{name} is a name in double quotes", span)
            return word
        if key.kind == "beams":
            if not (isinstance(node, Group) and node.opening == "["):
                raise failure("bad-value", f"{name} is a list, such as [1..4, north]", span)
            return node.items
        if key.kind == "position":
            return self._position(node, span)
        value, unit = self._number(node, name)
        return convert(value, unit or "", name, key, span, self.span(unit) if unit else span)

    def _number(self, node: Node, name: str) -> tuple[Fraction, Token | None]:
        digits, unit = node if isinstance(node, Quantity) else (node, None)
        if not (isinstance(digits, Token) and digits.type == "NUMBER"):
            raise failure("bad-value", f"{name} is a number", self.span(node))
        return quantities.number(str(digits), self.span(digits)), unit

    def _position(self, node: Node, span: Span) -> Position:
        if not (isinstance(node, Group) and node.opening == "("):
            raise failure("bad-value", "a position is (48.86 N, 2.35 E), or (120 km, -40 km) on a plane", span)
        (first, first_unit), (second, second_unit) = (self._number(item, "a coordinate") for item in node.items)
        one, other = (compass(unit or "") for unit in (first_unit, second_unit))
        if one is None and other is None:
            x = first * quantities.unit_size(first_unit or "", "length", span)
            return Position(float(x), float(second * quantities.unit_size(second_unit or "", "length", span)), False)
        if one is None or other is None:
            hint = "give two angles, (48.86 N, 2.35 E), or two lengths, (120 km, -40 km)"
            raise failure("mixed-positions", "this position is neither on the globe nor on a plane", span, hint)
        return on_globe(float(first), one, float(second), other, span)

    def name(self, token: Token) -> str:
        if token.type != "NUMBER":
            name = clean_name(unquote(token))
            if name:
                return name
            raise failure("bad-name", "a name cannot be empty", self.span(token))
        if not token.isdigit():
            hint = f"put it in double quotes: {quoted(token)}"
            raise failure("bad-name", "a name is a whole number, a word or a quoted string", self.span(token), hint)
        return token.lstrip("0") or "0"

    def count(self, node: Node) -> int:
        """How many beams a name or a range stands for, without writing them out."""
        if isinstance(node, Range) and all(end.isdigit() and len(end) < 19 for end in node):
            return min(max(int(node.high) - int(node.low), 0), limits.BEAMS.most) + 1
        return 1

    def names(self, node: Node) -> list[str]:
        """The one name, or all those of a range."""
        if isinstance(node, Token):
            return [self.name(node)]
        span = self.span(node)
        if not isinstance(node, Range) or not (node.low.isdigit() and node.high.isdigit()):
            raise failure("bad-name", "expected a beam's name, or a range of whole numbers such as 1..10", span)
        low, high = (int(quantities.number(str(end), span)) for end in node)
        if low > high:
            raise failure("bad-value", "this range runs backwards", span, f"write {high}..{low}")
        limits.BEAMS.enforce(high - low + 1, span)
        return [str(number) for number in range(low, high + 1)]


def convert(value: Fraction, unit: str, name: str, key: Key, span: Span, unit_span: Span) -> Any:
    """A number and its unit as the key's kind of value, whether they stand in a spec or in a table."""
    kind = key.kind
    if kind == "count" or kind == "format":
        whole = value.denominator == 1 and not unit
        if not whole or not (value > 0 if kind == "count" else 0 <= value <= 7):
            wanted = "of at least 1" if kind == "count" else "from 0 to 7"
            raise failure("bad-value", f"{name} is a whole number {wanted}" + ", with no unit" * bool(unit), span)
        return int(value)
    if value < 0 or not (value or key.may_be_zero):
        raise failure("bad-value", f"{name} {'cannot be negative' if value else 'must be above 0'}", span)
    if kind == "amount":
        return Amount(value * quantities.unit_size(unit, "rate", unit_span) if unit else value, bool(unit))
    assert kind in ("time", "length", "symbol rate", "gain")
    if not unit and value:
        hint = f"a {kind} is in {listed(list(quantities.UNITS[kind]), 'or')}"
        raise failure("missing-unit", f"{name} needs a unit", span, hint)
    return value * quantities.unit_size(unit, kind, unit_span) if unit else value


def compass(unit: str) -> str | None:
    """N, S, E or W; empty for plain degrees; None if the unit is not an angle's."""
    match = re.fullmatch(r"(?:°|deg(?:rees?)?)? ?([NSEW]?)", unit.strip(), re.IGNORECASE)
    return match[1].upper() if match else None


def on_globe(latitude: float, north: str, longitude: float, east: str, span: Span) -> Position:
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
    longitude *= -1 if east == "W" else 1
    if not -180 <= longitude <= 180:
        longitude = round((longitude + 180) % 360 - 180, 10)
    return Position(longitude, -latitude if north == "S" else latitude, True)


def _near(name: str, keys: dict[str, Key]) -> str:
    homes = [kind for kind, others in KEYS.items() if name in others]
    if homes:
        return f"{name} belongs in {listed(homes, 'or')}"
    return suggestion(name, keys) or f"its keys are {listed(list(keys))}"
