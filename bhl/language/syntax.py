"""The syntax tree. Its leaves are Lark's tokens, which know their positions."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lark import Token

from bhl.model.diagnostics import Diagnostic, Source, Span


class Quantity(NamedTuple):
    number: Token
    unit: Token


class Range(NamedTuple):
    low: Token
    high: Token


class Group(NamedTuple):
    """Whatever stands between brackets: settings or neighbours in `{ }`, a list in `[ ]`, a point in `( )`."""

    opening: Token
    items: list["Node"]
    closing: Token


class Setting(NamedTuple):
    key: Token
    value: "Node"


class Neighbours(NamedTuple):
    """`1 -- 2, 4`."""

    beam: Token
    others: list["Node"]


class Statement(NamedTuple):
    """`form` is a second keyword such as `from`; `arguments` are what follows, up to the brackets.

    `unit` stands after a list, and is that of its bare numbers.
    """

    keyword: Token
    form: Token | None
    arguments: list["Node"]
    body: Group | None
    unit: Token | None = None

    @property
    def kind(self) -> str:
        return f"{self.keyword} {self.form}" if self.form else str(self.keyword)

    @property
    def items(self) -> list["Node"]:
        """What stands between its brackets, if it has any."""
        return self.body.items if self.body else []


Node = Token | Quantity | Range | Group | Setting | Neighbours | Statement


class Document(NamedTuple):
    """The statements that could be read. `damaged` holds the keywords of those that could not."""

    source: Source
    statements: list[Statement]
    errors: list[Diagnostic]
    damaged: set[str]

    def span(self, node: Node) -> Span:
        if isinstance(node, Token):
            return Span(self.source, node.line or 1, node.column or 1, (node.end_pos or 0) - (node.start_pos or 0))
        first, last = first_token(node), last_token(node)
        return Span(self.source, first.line or 1, first.column or 1, end(last) - start(first))


def tokens(node: Node) -> Iterator[Token]:
    if isinstance(node, Token):
        yield node
        return
    for part in node:
        for child in part if isinstance(part, list) else [part]:
            if child is not None:
                yield from tokens(child)


def first_token(node: Node) -> Token:
    return node if isinstance(node, Token) else node[0]


def last_token(node: Node) -> Token:
    while not isinstance(node, Token):
        part = next(part for part in reversed(node) if part)
        node = part[-1] if isinstance(part, list) else part
    return node


def start(node: Node) -> int:
    return first_token(node).start_pos or 0


def end(node: Node) -> int:
    return last_token(node).end_pos or 0


def unquote(token: Token) -> str:
    return unescape(token) if token.type == "STRING" else str(token)


def unescape(string: str) -> str:
    """Only a quote and a backslash are escaped, so that Windows paths and TeX stay as typed."""
    return re.sub(r'\\(["\\])', r"\1", string[1:-1])
