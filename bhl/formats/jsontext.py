"""JSON with the place of every value, and JSON written one entry to a line."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Source, Span, failure, quoted
from bhl.model.mission import clean_name

VERSION = 1

Path = tuple[str | int, ...]

_FILLER = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


class JsonText:
    """Places are worked out only when a finding needs one, since most plans have none."""

    def __init__(self, source: Source, kind: str, may_be_an_array: bool = False) -> None:
        self.source = source
        self._children: dict[int, dict[str | int, int]] = {}
        self._names: dict[Any, str] = {}
        try:
            self.root = json.loads(source.text, parse_float=Decimal, object_pairs_hook=self._object)
        except json.JSONDecodeError as error:
            raise failure("bad-plan", f"this is not valid JSON: {error.msg.lower()}", source.at(error.pos)) from None
        except (ValueError, ArithmeticError, RecursionError):
            raise failure(
                "bad-plan", "this JSON has a number or a nesting that is out of range", Span(source)
            ) from None
        if may_be_an_array and isinstance(self.root, list):
            return
        if not isinstance(self.root, dict):
            raise self.refuse((), f'a {kind} is a JSON object: {{"format": "{kind}", "version": 1, ...}}')
        if self.root.get("format", kind) != kind:
            raise self.refuse(("format",), f'the format must be "{kind}"')
        version = self.root.get("version", VERSION)
        if isinstance(version, str):
            raise self.refuse(("version",), "the version must be a number, without quotes")
        if version != VERSION:
            message = f"this file is of version {quoted(str(version))}, and this BHL reads version {VERSION}"
            raise failure("bad-plan", message, self.span(("version",)), "a newer BHL may read it")

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = next(key for (key, _), first in zip(pairs, [*found, None], strict=False) if key != first)
            message = f"the key {quoted(key)} stands twice in one object"
            raise failure("bad-plan", message, self.source.at(max(self.source.text.find(json.dumps(key)), 0)))
        return found

    def span(self, path: Path) -> Span:
        """The place of the value, or of the nearest one around it that exists."""
        text = self.source.text
        offset = _skip(text, 0)
        for step in path:
            if offset not in self._children:
                self._children[offset] = _children(text, offset)
            if step not in self._children[offset]:
                break
            offset = self._children[offset][step]
        return self.source.at(offset, 0 if text[offset] in "[{" else _DECODER.raw_decode(text, offset)[1] - offset)

    def place_of_entry(self, array: Path, entry: int, position: int | None) -> Span:
        """The place of an item of the array, or of one of its beams."""
        return self.span((*array, entry) if position is None else (*array, entry, "beams", position))

    def refuse(self, path: Path, message: str) -> BhlError:
        return failure("bad-plan", message, self.span(path))

    def get(self, path: Path) -> Any:
        found = self.root
        for depth, step in enumerate(path):
            if isinstance(step, str) and not (isinstance(found, dict) and step in found):
                raise self.refuse(path[:depth], f'this must be an object with the key "{step}"')
            found = found[step]
        return found

    def array(self, path: Path) -> list[Any]:
        """MATLAB writes an array of one item as the item, so that is an array too."""
        found = self.get(path)
        if found is None:
            raise self.refuse(path, f"{path[-1]} must be an array")
        if not isinstance(found, list):
            self.get(path[:-1])[path[-1]] = found = [found]
        return found

    def number(self, path: Path) -> Fraction | None:
        found = self.get(path)
        if isinstance(found, bool) or not isinstance(found, int | Decimal):
            return None
        try:
            return quantities.number(str(found))
        except BhlError as error:
            raise self.refuse(path, error.diagnostics[0].message) from None

    def count(self, path: Path) -> int:
        found = self.number(path)
        if found is None or found < 0 or found.denominator > 1:
            key = next(step for step in reversed(path) if isinstance(step, str))
            raise self.refuse(path, f"{key} must be a whole number of 0 or more")
        return int(found)

    def beams(self, path: Path) -> tuple[str, ...]:
        values = self.array(path)
        if not set(map(type, values)) <= {str, int}:
            values = [
                value if isinstance(value, str) else self._whole_name((*path, at)) for at, value in enumerate(values)
            ]
        self._names.update((value, clean_name(str(value))) for value in set(values).difference(self._names))
        return tuple(map(self._names.__getitem__, values))

    def _whole_name(self, path: Path) -> int:
        found = self.number(path)
        if found is None or found.denominator > 1:
            raise self.refuse(path, "a beam's name must be a string or a whole number")
        return int(found)


def _skip(text: str, offset: int) -> int:
    match = _FILLER.match(text, offset)
    return match.end() if match else offset


def _children(text: str, offset: int) -> dict[str | int, int]:
    found: dict[str | int, int] = {}
    opening, offset = text[offset], _skip(text, offset + 1)
    while opening in "[{" and text[offset] not in "]}":
        key: str | int = len(found)
        if opening == "{":
            key, offset = _DECODER.raw_decode(text, offset)
        found[key] = offset = _skip(text, offset)
        offset = _skip(text, _DECODER.raw_decode(text, offset)[1])
    return found


class Dumped(str):
    """An item of an array that is JSON already."""


def dumps(document: dict[str, Any]) -> str:
    """The document with each key, and each item of an array under it, on a line of its own. So is a channel's dwell."""

    def item(value: Any) -> str:
        if isinstance(value, Dumped):
            return value
        if not (isinstance(value, dict) and value.keys() == {"name", "dwells"}):
            return json.dumps(value)
        dwells = ",\n".join(f"      {json.dumps(dwell)}" for dwell in value["dwells"])
        return f'{{"name": {json.dumps(value["name"])}, "dwells": [\n{dwells}\n    ]}}'

    def lines(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {item(one)}" for one in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {lines(value)}" for key, value in document.items()) + "\n}\n"
