"""What an editor can ask about a spec, whole or half typed. Offsets count characters."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from bhl.api.missions import from_document
from bhl.checks.lints import lint
from bhl.derive.grids import beams_of_grid
from bhl.inputs.file_cache import FileCache
from bhl.language import writer
from bhl.language.lower import declared_beams
from bhl.language.parser import parse
from bhl.language.syntax import Document, unescape
from bhl.language.syntax_errors import STRING_OR_COMMENT, code_only, open_brackets
from bhl.language.values import Reader
from bhl.model.diagnostics import BhlError, Diagnostic, Source, Span, listed
from bhl.model.mission import Mission, clean_name
from bhl.model.quantities import UNITS
from bhl.model.spelling import table_options
from bhl.model.vocabulary import FORMS, KEYS, STATEMENTS

_STATEMENT = re.compile(
    rf"^[^\S\n]*({'|'.join(STATEMENTS)})\b(?![^\S\n]*(?:=|--))(?:[^\S\n]+(from|hex|h3|within)\b)?", re.MULTILINE
)
_ATOM = re.compile(r'"(?:[^"\\\n]|\\.)*"|[^\W\d](?:-?[\w\u0300-\u036f])*|\d+')
# A spec is checked at each keystroke, so only the start of a long window is looked at.
_MOST_STEPS = 40

Role = Literal["statement", "form", "key", "choice", "unit", "beam"]


class Context(NamedTuple):
    """What may stand at a place. `kind` is the statement around it, and `key` the setting."""

    role: Role | None
    kind: str = ""
    key: str = ""


class Completion(NamedTuple):
    text: str
    role: Role
    meaning: str = ""


class Analysis:
    """`earlier` lends its mission while this text has errors, so that beams are known as one types.

    It also lends what it has read, so that a file is read again only when it has changed.
    """

    def __init__(self, source: Source, folder: Path, earlier: "Analysis | None" = None) -> None:
        self.source, self.code = source, code_only(source.text)
        self.mission: Mission | None = earlier.mission if earlier else None
        self.folder = folder
        self.cache: FileCache = earlier.cache if earlier else FileCache()
        self.document = Document(source, [], [], set())
        try:
            self.document = parse(source)
            self.mission = from_document(self.document, folder, cache=self.cache)
            self.diagnostics: tuple[Diagnostic, ...] = tuple(lint(self.mission, _MOST_STEPS))
        except BhlError as error:
            self.diagnostics = error.diagnostics

    @cached_property
    def declared(self) -> dict[str, Span | None]:
        with table_options():
            declared = declared_beams(Reader(self.document, self.folder, self.cache), beams_of_grid)[0]
        return {beam.name: beam.span for beam in declared.beams}

    def context(self, offset: int) -> Context:
        """What may stand at the start of a word."""
        line = self.code[self.code.rfind("\n", 0, offset) + 1 : offset]
        statement = next((match for match in reversed(self._statements) if match.end(1) < offset), None)
        brackets = [self.code[at] for at in open_brackets(self.code, statement.start(), offset)] if statement else []
        before = self.code[statement.end() : offset] if statement else ""
        if not statement or (not brackets and "\n" in before and not re.search(r",\s*\n[^\n]*$", before)):
            return Context(None if line.strip() else "statement")
        keyword, kind = statement[1], " ".join(filter(None, statement.groups()))
        if statement[2] and offset <= statement.start(2):
            return Context("form", keyword)
        after_number = bool(re.search(r"(?<![\w.])[\d.]+[^\S\n]*$", line))
        if not brackets:
            if kind == "adjacency within":
                return Context("unit" if after_number else None, kind)
            if kind in FORMS and not before.strip():
                return Context("form", kind)
            return Context("beam" if kind in ("beam", "beams") else None, kind)
        if kind == "adjacency":
            return Context("beam", kind)
        if kind == "demand":
            if after_number:
                return Context("unit", kind)
            before_equals = brackets == ["{"] and not line.rstrip().endswith("=")
            return Context("beam" if before_equals else None, kind)
        key = re.search(r"(\w+)\s*=[^=]*$" if brackets[-1] != "{" else r"(\w+)[^\S\n]*=[^=,\n]*$", before)
        if not key:
            return Context("key", kind)
        if brackets[-1] == "[":
            return Context("beam", kind, key[1])
        return Context("unit" if after_number else "choice", kind, key[1])

    @cached_property
    def _statements(self) -> list[re.Match[str]]:
        return list(_STATEMENT.finditer(self.code))

    def completions(self, offset: int) -> tuple[int, list[Completion]]:
        """Where the word being typed starts, and what it could become."""
        line_start = self.source.text.rfind("\n", 0, offset) + 1
        line = self.source.text[line_start:offset]
        if any(match[0][0] == "#" for match in STRING_OR_COMMENT.finditer(line)):
            return offset, []
        typed = (
            re.search(r'"[^"]*$', code_only(line))
            if code_only(line).count('"') % 2
            else re.search(r"[^\W\d][\w/]*$", line)
        )
        start = line_start + typed.start() if typed else offset
        context = self.context(start)
        if context.role == "beam" and not typed and (digits := re.search(r"\d+$", line)):
            start = line_start + digits.start()
        return start, list(self._choices(context))

    def _choices(self, context: Context) -> Iterator[Completion]:
        role, kind, name = context
        key = KEYS.get(kind, {}).get(name)
        if role == "statement":
            yield from (Completion(word, role, meaning) for word, meaning in STATEMENTS.items())
        elif role == "form":
            yield from (Completion(word, role) for word in FORMS.get(kind, ()))
        elif role == "key":
            yield from (Completion(word, role, found.meaning) for word, found in KEYS.get(kind, {}).items())
        elif role == "choice" and key:
            yield from (Completion(word, role) for word in key.choices)
        elif role == "unit":
            measure = key.kind if key else {"demand": "amount", "adjacency within": "length"}.get(kind)
            dimension = {"amount": "rate", "position": "length", "spacing": "length"}.get(measure or "", measure)
            units = [unit for found, units in UNITS.items() if found == dimension for unit in units]
            if measure == "position":
                units += ["N", "S", "E", "W"]
            units += {"spacing": ["deg"], "longitude": ["E", "W"], "part": ["%"]}.get(measure or "", [])
            yield from (Completion(unit, role) for unit in units)
        elif role == "beam":
            names = self.declared or (self.mission.names.index if self.mission else {})
            yield from (Completion(writer.name(name), role) for name in names)

    def word(self, offset: int) -> tuple[int, int, Context] | None:
        """The start and the end of the word at a place, and what it is."""
        line_start = self.source.text.rfind("\n", 0, offset) + 1
        for match in _ATOM.finditer(self.source.text, line_start):
            if match.start() > offset:
                break
            if offset <= match.end() and self.code[match.start()] != " ":
                context = self.context(match.start())
                is_beam = context == Context("form", "beams") and match[0] not in FORMS["beams"]
                return match.start(), match.end(), Context("beam") if is_beam else context
        return None

    def hover(self, start: int, end: int, context: Context) -> str | None:
        word = self.source.text[start:end]
        if context.role in ("statement", "form"):
            return STATEMENTS.get(context.kind or word)
        if context.role == "key":
            key = KEYS.get(context.kind, {}).get(word)
            return key.meaning if key else None
        mission = self.mission
        if context.role != "beam" or not mission or (beam := mission.names.find(_name(word))) is None:
            return None
        neighbours = [mission.beams[other].name for other in sorted(mission.adjacency.neighbours[beam])]
        lines = [mission.show_beams([beam]), f"demand: {mission.show_amount(mission.beams[beam].demand)}"]
        if mission.link and (rate := mission.beams[beam].rate):
            lines.append(f"rate when lit alone: {mission.show_amount(rate, 4)}")
        lines.append(f"neighbours: {listed(neighbours, most=30) or 'none'}")
        if clusters := [cluster.name for cluster in mission.clusters if beam in cluster.beams]:
            lines.append(f"clusters: {listed(clusters)}")
        return "\n".join(lines)

    def definition(self, start: int, end: int, context: Context) -> Span | None:
        return self.declared.get(_name(self.source.text[start:end])) if context.role == "beam" else None


def _name(word: str) -> str:
    if word.isdigit():
        return word.lstrip("0") or "0"
    return clean_name(unescape(word) if word[0] == '"' else word)
