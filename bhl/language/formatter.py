"""The one canonical layout of a spec. Every comment is kept, in order, beside the text that it was beside."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bhl.language.parser import parse
from bhl.language.syntax import Group, Neighbours, Node, Quantity, Range, Setting, Statement, end, start
from bhl.language.syntax_errors import STRING_OR_COMMENT
from bhl.model.diagnostics import BhlError, Source
from bhl.model.vocabulary import STATEMENTS

WIDTH = 100
_INDENT = "  "


def format_spec(source: Source) -> str:
    """Raises BhlError if the text has a syntax error."""
    document = parse(source)
    if document.errors:
        raise BhlError(document.errors)
    printer = _Printer(source.text)
    printer.stack(document.statements, "", len(source.text) + 1, printer.statement)
    return "".join(line + "\n" for line in printer.lines)


def _flat(node: Node) -> str:
    match node:
        case Quantity(number, unit):
            return f"{number}{unit}" if unit.startswith(("°", "%")) else f"{number} {unit}"
        case Range(low, high):
            return f"{low}..{high}"
        case Setting(key, value):
            return f"{key} = {_flat(value)}"
        case Neighbours(beam, others):
            return f"{beam} -- {', '.join(map(_flat, others))}"
        case Group(opening, items, closing):
            padding = " " if opening == "{" and items else ""
            return f"{opening}{padding}{', '.join(map(_flat, items))}{padding}{closing}"
    return str(node)


class _Comment(NamedTuple):
    start: int
    end: int
    text: str
    # Whether code stands before it on its line.
    trails: bool


class _Printer:
    def __init__(self, text: str) -> None:
        self.text = text
        self.lines: list[str] = []
        self.comments = deque(
            _Comment(
                *match.span(),
                match[0].rstrip(),
                bool(text[text.rfind("\n", 0, match.start()) + 1 : match.start()].strip()),
            )
            for match in STRING_OR_COMMENT.finditer(text)
            if match[0][0] == "#"
        )
        # Whether a comment ends the last line, so that nothing may be added to it.
        self.sealed = False

    def line(self, text: str) -> None:
        self.lines.append(text)
        self.sealed = False

    def comment_before(self, offset: int) -> bool:
        return bool(self.comments) and self.comments[0].start < offset

    def flush(self, offset: int, indent: str, spaced: Callable[[int], None] = lambda offset: None) -> None:
        """Writes the comments that stand before `offset`."""
        while self.comment_before(offset):
            comment = self.comments.popleft()
            if comment.trails and self.lines and not self.sealed:
                self.lines[-1] += f"  {comment.text}"
            else:
                spaced(comment.start)
                self.line(indent + comment.text)
            self.sealed = True

    def stack(self, nodes: Sequence[Node], indent: str, until: int, write: Callable[[Node, str], None]) -> None:
        """One node under another, with one blank line where the author left any."""
        first = len(self.lines)

        def spaced(offset: int) -> None:
            gap = offset
            while gap and self.text[gap - 1].isspace():
                gap -= 1
            if len(self.lines) > first and self.text.count("\n", gap, offset) > 1:
                self.line("")

        for node in nodes:
            self.flush(start(node), indent, spaced)
            spaced(start(node))
            write(node, indent)
        self.flush(until, indent, spaced)

    def fill(self, nodes: Sequence[Node], indent: str, last_comma: str, fresh: bool) -> None:
        """As many nodes on a line as fit."""
        for position, node in enumerate(nodes):
            self.flush(start(node), indent)
            text = _flat(node) + ("," if position < len(nodes) - 1 else last_comma)
            # At the start of a line, a beam named like a keyword would begin a statement.
            stays = (not fresh and position == 0) or (not last_comma and _flat(node) in STATEMENTS)
            full = len(self.lines[-1]) + 1 + len(text) > WIDTH or (fresh and position == 0)
            if self.sealed or (full and not stays):
                self.line(indent + text)
            else:
                self.lines[-1] += f" {text}"

    def statement(self, node: Node, indent: str) -> None:
        assert isinstance(node, Statement)
        self.line(node.kind)
        self.fill(node.arguments, _INDENT, "", fresh=False)
        if node.body:
            self.value(node.body, indent)
        if node.unit:
            self.lines[-1] += f" {node.unit}"

    def item(self, node: Node, indent: str) -> None:
        if isinstance(node, Neighbours):
            self.line(f"{indent}{node.beam} --")
            self.fill(node.others, indent + _INDENT, "", fresh=False)
        else:
            assert isinstance(node, Setting)
            self.line(f"{indent}{node.key} =")
            self.value(node.value, indent)

    def value(self, node: Node, indent: str) -> None:
        """Adds a value to the last line, and breaks it over more if it is long or holds comments or neighbours."""
        text = _flat(node)
        if not isinstance(node, Group) or node.opening == "(":
            self.lines[-1] += f" {text}"
            return
        several_lines = len(node.items) > 1 and isinstance(node.items[0], Neighbours)
        if len(self.lines[-1]) + 1 + len(text) <= WIDTH and not several_lines and not self.comment_before(end(node)):
            self.lines[-1] += f" {text}"
            return
        self.lines[-1] += f" {node.opening}"
        if node.opening == "[":
            self.fill(node.items, indent + _INDENT, ",", fresh=True)
            self.flush(start(node.closing), indent + _INDENT)
        else:
            self.stack(node.items, indent + _INDENT, start(node.closing), self.item)
        self.line(indent + node.closing)
