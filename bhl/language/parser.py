"""Text to statements. After a syntax error it goes on, so that one run reports them all."""

import re
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any, cast

from lark import Lark, Token, Transformer, UnexpectedInput
from lark.utils import TextSlice

from bhl.language.syntax import Document, Group, Neighbours, Node, Quantity, Range, Setting, Statement, end, first_token
from bhl.language.syntax_errors import code_only, explain, offset_of
from bhl.model import limits
from bhl.model.diagnostics import Source, Span
from bhl.model.vocabulary import STATEMENTS

_MOST_ERRORS = 20
# A line that starts a statement, and not a setting or a pair that starts with the same word.
_STATEMENT = re.compile(rf"^[^\S\n]*({'|'.join(STATEMENTS)})(?![\w-])(?![^\S\n]*(=|--|,))", re.MULTILINE)
_BRACKET = re.compile(r"[][{}]")
_DIGITS = re.compile(r"[0-9]+")
_PARSING = threading.Lock()


class _Builder(Transformer[Token, Any]):
    """Builds nodes while Lark parses, and keeps the finished statements in case it fails later."""

    def __init__(self) -> None:
        self.statements: list[Statement] = []

    def _add(self, parts: list[Any]) -> None:
        keyword = parts.pop(0)
        form = parts.pop(0) if getattr(parts[0], "type", "") in ("FROM", "HEX", "H3", "OVERLAP", "WITHIN") else None
        unit = parts.pop() if parts and getattr(parts[-1], "type", "") == "UNIT" else None
        body = parts.pop() if parts and isinstance(parts[-1], Group) else None
        self.statements.append(Statement(keyword, form, parts, body, unit))

    def from_file(self, parts: list[Any]) -> None:
        keyword, form, name, *blocks = parts
        if blocks:
            blocks = [Group(blocks[0].opening, [item for block in blocks for item in block.items], blocks[-1].closing)]
        self._add([keyword, form, name, *blocks])

    mission = beams = beam = grid = demand = adjacency = overlap = within = settings = _add

    def _group(self, parts: list[Any]) -> Group:
        items = [item for part in parts[1:-1] for item in (part if isinstance(part, list) else [part])]
        return Group(parts[0], items, parts[-1])

    def numbers(self, parts: list[Any]) -> list[Node]:
        run = parts[0]
        return [
            Token("NUMBER", match[0], run.start_pos + start, run.line, run.column + start, end_pos=run.start_pos + stop)
            for match in _DIGITS.finditer(run)
            for start, stop in [match.span()]
        ]

    def plain_neighbours(self, parts: list[Any]) -> Node:
        beam, *others = self.numbers(parts)
        return Neighbours(first_token(beam), others)

    def pairs(self, parts: list[Any]) -> Group:
        lines: list[Any] = []
        for part in parts[1:-1]:
            if isinstance(part, Neighbours):
                lines.append(part)
            else:
                lines[-1].others.append(part)
        return Group(parts[0], lines, parts[-1])

    def value(self, parts: list[Any]) -> Any:
        return parts[0]

    def neighbours(self, parts: list[Any]) -> Node:
        return Neighbours(parts[0], [parts[1]])

    def setting(self, parts: list[Any]) -> Node:
        return Setting(*parts)

    def quantity(self, parts: list[Any]) -> Node:
        return Quantity(*parts)

    def range(self, parts: list[Any]) -> Node:
        return Range(*parts)

    block = point = list = _group


@cache
def _parser() -> tuple[Lark, _Builder]:
    # A wheel holds the grammar beside this file; a checkout holds it at the top level.
    grammar = Path(__file__).with_name("bhl.lark")
    if not grammar.exists():
        grammar = Path(__file__).parents[2] / "grammar" / "bhl.lark"
    builder = _Builder()
    # Building the tables takes 0.1 s, so they are kept where Python keeps this module's bytecode, if it can.
    tables = Path(__file__).with_name("__pycache__") / f"grammar.{sys.implementation.cache_tag}.lark"
    text = grammar.read_text("utf-8")
    return Lark(text, parser="lalr", start=["start", "value"], transformer=builder, cache=str(tables)), builder


def parse_value(text: str) -> Node | None:
    """What may stand after the `=` of a setting; None if the text is no such thing."""
    with _PARSING:
        try:
            return cast(Node, _parser()[0].parse(text, start="value"))
        except UnexpectedInput:
            return None


def parse(source: Source) -> Document:
    _refuse_oversize(source)
    document = Document(source, [], [], set())
    text, position = source.text + "\n", 0
    lark, builder = _parser()
    while position < len(text):
        with _PARSING:
            found: list[Statement] = []
            builder.statements = found
            try:
                lark.parse(TextSlice(text, position, len(text)), start="start")
            except UnexpectedInput as caught:
                error = caught
            else:
                document.statements.extend(found)
                break
        document.statements.extend(found)
        text, position = _recover(document, text, max(position, end(found[-1])) if found else position, error)
        if len(document.errors) >= _MOST_ERRORS:
            document.damaged.update(STATEMENTS)
            break
    return document


def _recover(document: Document, text: str, position: int, error: UnexpectedInput) -> tuple[str, int]:
    """Records the error, and gives the text and the position to go on with."""
    offset = offset_of(error, text)
    code = code_only(text)
    first = re.compile(r"\s*(\S\w*)").match(code, position)
    begin = min(first.start(1), offset) if first else offset
    keyword = first[1] if first else ""
    line_start, line_end = text.rfind("\n", 0, offset) + 1, text.find("\n", offset) % len(text)
    next_statement = _STATEMENT.match(code, line_start) if line_start > begin else None
    found = explain(document.source, error, code, begin, offset, cut_short=bool(next_statement))
    if all(found.span != other.span for other in document.errors):
        document.errors.append(found)
    document.damaged.update([keyword] if keyword in STATEMENTS else STATEMENTS)

    line = code[line_start:line_end]
    inside = line_start > begin and _BRACKET.search(code, begin, line_start) and not next_statement
    if inside and line.strip() and not _BRACKET.search(line):
        # Without the bad line, the rest of a long block can still be read.
        return text[:line_start] + " " * len(line) + text[line_end:], begin
    following = next_statement or _STATEMENT.search(code, line_end)
    resume = following.start() if following else len(text)
    if not next_statement and _balanced(code[begin:line_end]):
        resume = line_end + 1
    return text, resume


def _balanced(code: str) -> bool:
    """Whether the next line starts afresh: no bracket is open, and no list goes on."""
    closed = all(code.count(opening) == code.count(closing) for opening, closing in ("{}", "[]"))
    return closed and not code.rstrip().endswith(",")


def _refuse_oversize(source: Source) -> None:
    """Counts what is written out, since parsing a spec that is over a limit would take minutes."""
    if len(source.text) < 2 * limits.BEAMS.most:
        return
    code = code_only(source.text)
    for match in re.finditer(r"^\s*demand\s*\[([^\]]*)", code, re.MULTILINE):
        limits.BEAMS.enforce(match[1].rstrip().rstrip(",").count(",") + 1, source.at(match.start(1) - 1))
    blocks = re.findall(r"^\s*adjacency\s*\{([^}]*)", code, re.MULTILINE)
    limits.PAIRS.enforce(sum(block.count(",") + block.count("--") for block in blocks), Span(source))
