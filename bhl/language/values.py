"""Syntax nodes to checked values."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any

from lark import Token

from bhl.inputs.file_cache import FileCache, NoCache
from bhl.inputs.named_file import NamedFile
from bhl.language.syntax import Document, Group, Node, Quantity, Range, Setting, Statement, unquote
from bhl.model import limits, quantities, values
from bhl.model.diagnostics import Span, failure, quoted
from bhl.model.faults import Faults
from bhl.model.given import Given, Settings
from bhl.model.mission import clean_name
from bhl.model.position import Position
from bhl.model.vocabulary import Key

# A name that ends in a number, such as 7 or B07.
_NUMBERED = re.compile(r"(.*?)([0-9]+)")


class Reader(Faults):
    """Reads the values of one document, and gathers its faults. Tables are looked for in `folder`."""

    def __init__(self, document: Document, folder: Path, cache: FileCache | None = None) -> None:
        super().__init__(document.errors, document.damaged)
        self.document = document
        self.folder = folder
        self.cache = cache or NoCache()
        self.span = document.span

    def statements(self, *kinds: str) -> list[Statement]:
        return [found for found in self.document.statements if found.kind in kinds]

    def settings(self, *statements: Statement) -> Settings:
        """The settings of statements of one kind, which add up."""
        found = Settings()
        for statement in statements:
            for setting in statement.items:
                assert isinstance(setting, Setting)
                name, span = unquote(setting.key), self.span(setting.key)
                with self.attempt(str(statement.keyword)):
                    key = values.key_of(statement.kind, name, span)
                    if name in found and key.kind == "columns":  # They add up.
                        more = self.given(setting.value, name, key, str(statement.keyword)).value
                        found[name] = found[name]._replace(value=(*found.value(name, ()), *(more or ())))
                    elif name in found:
                        self.error("duplicate-setting", f"{name} is set twice", span, "keep one", found[name].span)
                    else:
                        found[name] = self.given(setting.value, name, key, str(statement.keyword))
        return found

    def file_of(self, statement: Statement) -> NamedFile:
        """Of a statement with `from`."""
        token = statement.arguments[0]
        assert isinstance(token, Token)
        return self.file_called(unquote(token), statement.kind, self.settings(statement), self.span(token))

    def file_called(self, name: str, kind: str, options: Settings, span: Span | None) -> NamedFile:
        """A name may have the backslashes of Windows."""
        return NamedFile(kind, name.replace("\\", "/"), options, span, self.folder, self.cache, self)

    def region(self, names: Given) -> Given:
        """The area that the value of a key `region` stands for."""
        from bhl.inputs.regions import read_region  # It imports the libraries of maps.

        files = [self.file_called(name, "region", Settings(), names.span) for name in names.value]
        return Given(read_region(files, names.span), names.span)

    def given(self, node: Node, name: str, key: Key, keyword: str) -> Given:
        """The node's value. If it is at fault, that is reported and the statement `keyword` is damaged."""
        with self.attempt(keyword):
            return Given(self.value(node, name, key), self.span(node))
        return Given(None, self.span(node))

    def value(self, node: Node, name: str, key: Key) -> Any:
        span = self.span(node)
        is_a_word = isinstance(node, Token) and node.type != "NUMBER"
        if key.kind in ("text", "choice") or (key.choices and is_a_word):
            return values.word(unquote(node) if isinstance(node, Token) else None, name, key, span)
        if key.kind in ("label", "column"):
            return self._label(node, name, key)
        if key.kind in ("columns", "names"):
            nodes = node.items if isinstance(node, Group) and node.opening == "[" else [node]
            of_each = key._replace(kind="column" if key.kind == "columns" else "text")
            return tuple(self.value(one, name, of_each) for one in nodes)
        if key.kind == "beams":
            if not (isinstance(node, Group) and node.opening == "["):
                raise failure("bad-value", f"{name} is a list, such as [1..4, north]", span)
            return node.items
        if key.kind == "position":
            return self._position(node, span)
        value, unit = self._number(node, name)
        unit_span = self.span(node.unit) if isinstance(node, Quantity) else span
        return values.quantity(value, unit, name, key, span, unit_span)

    def _label(self, node: Node, name: str, key: Key) -> str | int:
        if not isinstance(node, Token) or (node.type == "NUMBER" and not node.isdigit()):
            raise failure("bad-value", f"{name} is a word, a whole number or a name in double quotes", self.span(node))
        if key.kind == "column" and node.type == "NUMBER":
            return int(values.quantity(quantities.number(str(node)), "", name, Key("count", ""), self.span(node)))
        return self.name(node)

    def _number(self, node: Node, name: str) -> tuple[Fraction, str]:
        digits, unit = node if isinstance(node, Quantity) else (node, "")
        if not (isinstance(digits, Token) and digits.type == "NUMBER"):
            raise failure("bad-value", f"{name} is a number", self.span(node))
        return quantities.number(str(digits), self.span(digits)), str(unit)

    def _position(self, node: Node, span: Span) -> Position:
        if not (isinstance(node, Group) and node.opening == "("):
            raise failure("bad-value", "a position is (48.86 N, 2.35 E), or (120 km, -40 km) on a plane", span)
        first, second = (self._number(item, "a coordinate") for item in node.items)
        return values.position(first, second, span)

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
        ends = [_NUMBERED.fullmatch(end) for end in node] if isinstance(node, Range) else []
        numbers = [int(end[2]) for end in ends if end and len(end[2]) < 19]
        if len(numbers) == 2:
            return min(max(numbers[1] - numbers[0], 0), limits.BEAMS.most) + 1
        return 1

    def names(self, node: Node) -> list[str]:
        """The one name, or all those of a range: 1..8, B1..B8, or with as many digits as its start, B01..B12."""
        if isinstance(node, Token):
            return [self.name(node)]
        span = self.span(node)
        first, last = [_NUMBERED.fullmatch(end) for end in node] if isinstance(node, Range) else (None, None)
        if not first or not last or last[1] not in ("", first[1]) or (first[1] and not first[1][0].isidentifier()):
            raise failure("bad-name", "expected a beam's name, or a range such as 1..10 or B1..B8", span)
        word = clean_name(first[1])
        low, high = (int(quantities.number(end[2], span)) for end in (first, last))
        if low > high:
            raise failure("bad-value", "this range runs backwards", span, f"write {word}{high}..{word}{low}")
        limits.BEAMS.enforce(high - low + 1, span)
        digits = len(first[2]) if word else 1
        return [f"{word}{number:0{digits}}" for number in range(low, high + 1)]
