"""The beams of a spec: declaring them, finding them by name, and gathering their settings."""

from fractions import Fraction
from functools import cached_property

from lark import Token

from bhl.geometry import lattice
from bhl.language import imports
from bhl.language.syntax import Node, Setting, Statement
from bhl.language.values import Given, Reader, Settings
from bhl.language.vocabulary import KEYS
from bhl.model import limits
from bhl.model.diagnostics import Span, counted, failure
from bhl.model.mission import Names, show_name
from bhl.model.position import EARTH_RADIUS, Position


class Roster:
    """Every beam's declaration and settings. Declarations are read first, so statements come in any order."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.declared: dict[str, Span] = {}
        self.settings: list[Settings] = []
        # Whether every declaration could be read, so that a missing name is the user's slip.
        self.complete = not reader.damaged & {"beams", "beam"}
        self._default_radii: dict[int, Given] = {}
        self._declare_all()
        for statement in reader.statements("beam", "demand", "demand from"):
            with reader.attempt(str(statement.keyword)):
                self._add_settings(statement)
        for beam, radius in self._default_radii.items():
            self.settings[beam].setdefault("radius", radius)

    @cached_property
    def names(self) -> Names:
        return Names(self.declared)

    @cached_property
    def _by_number(self) -> list[str]:
        return list(self.declared)

    def show(self, beam: int) -> str:
        return f"beam {show_name(self._by_number[beam])}"

    def find(self, name: str, span: Span) -> int | None:
        beam = self.names.find(name)
        if beam is None and self.complete:
            self.reader.report(self.names.unknown(name, span))
        return beam

    def resolve(self, node: Node) -> list[int]:
        """The beams that a name or a range means, less those that do not exist."""
        if isinstance(node, Token) and node.isdigit() and node[0] != "0" and node in self.names.index:
            return [self.names.index[node]]
        found = []
        with self.reader.attempt():
            for name in self.reader.names(node):
                if (beam := self.find(name, self.reader.span(node))) is None:
                    break
                found.append(beam)
        return found

    def set(self, beam: int, key: str, given: Given) -> None:
        earlier = self.settings[beam].setdefault(key, given)
        if earlier is not given:
            message = f"the {'position' if key == 'at' else key} of {self.show(beam)} is set twice"
            self.reader.error("duplicate-setting", message, given.span, "keep one", earlier.span)

    def _declare_all(self) -> None:
        reader = self.reader
        batches: list[tuple[Statement, list[tuple[str, Span, Settings]]]] = []
        total = 0
        for statement in reader.statements("beams", "beams from", "beams hex", "beam"):
            before = len(batches)
            with reader.attempt(str(statement.keyword)):
                batch = self._declarations(statement, total)
                total += len(batch) * (statement.kind != "beam")
                limits.BEAMS.enforce(total, reader.span(statement.keyword))
                batches.append((statement, batch))
            self.complete &= len(batches) > before
        in_lists = {name for statement, batch in batches if statement.kind != "beam" for name, _, _ in batch}
        for statement, batch in batches:
            repeated = None
            for name, span, settings in batch:
                if statement.kind == "beam" and (name in in_lists or name in self.declared):
                    continue
                if name not in self.declared:
                    self.declared[name] = span
                    if "default radius" in settings:
                        self._default_radii[len(self.settings)] = settings.pop("default radius")
                    self.settings.append(settings)
                elif span is not repeated:
                    message = f"beam {show_name(name)} is declared twice"
                    reader.error("duplicate-beam", message, repeated := span, "keep one", self.declared[name])
        with reader.attempt("beams"):
            limits.BEAMS.enforce(len(self.declared), reader.places[""])

    def _declarations(self, statement: Statement, declared: int) -> list[tuple[str, Span, Settings]]:
        if statement.kind == "beams from":
            return imports.beams(self.reader, statement)
        if statement.kind == "beams hex":
            return self._lattice(statement)
        found: list[tuple[str, Span, Settings]] = []
        for node in statement.arguments:
            span, names = self.reader.span(node), self.reader.names(node)
            if statement.kind == "beams":
                limits.BEAMS.enforce(declared + len(found) + len(names), span)
            found += [(name, span, Settings()) for name in names]
        return found

    def _lattice(self, statement: Statement) -> list[tuple[str, Span, Settings]]:
        settings, span = self.reader.settings(statement), self.reader.span(statement.keyword)
        if not self.reader.require(statement, settings, "rows", "columns", "spacing"):
            self.complete = False
            self.reader.damaged.add("beams")
            return []
        rows, columns, spacing = (settings.value("rows"), settings.value("columns"), float(settings.value("spacing")))
        limits.BEAMS.enforce(rows * columns, settings["rows"].span)
        centre = settings.value("at", Position(0, 0, False))
        if centre.globe and lattice.reach(rows, columns, spacing) > 2 * EARTH_RADIUS:
            message = "this lattice is too large to lie on the globe"
            raise failure("bad-value", message, settings["spacing"].span, "leave out at, to lay it on a plane")
        radius = Given(settings.value("radius", Fraction(lattice.covering_radius(spacing))), span)
        return [
            (str(number), span, Settings({"at": Given(place, span), "default radius": radius}))
            for number, place in enumerate(lattice.hex_lattice(rows, columns, spacing, centre), 1)
        ]

    def _add_settings(self, statement: Statement) -> None:
        reader, key = self.reader, KEYS["beam"]["demand"]
        if statement.kind == "beam":
            settings = reader.settings(statement)
            for beam in self.resolve(statement.arguments[0]):
                for name, given in settings.items():
                    self.set(beam, name, given)
        elif statement.kind == "demand from":
            for name, span, demand in imports.demands(reader, statement):
                if (found := self.find(name, span)) is not None and demand:
                    self.set(found, "demand", demand)
        elif statement.body and statement.body.opening == "[":
            values = [reader.given(node, "a demand", key, "demand") for node in statement.body.items]
            if len(values) != len(self.declared) and self.complete:
                message = f"demand lists {counted(len(values), 'value')} for {counted(len(self.declared), 'beam')}"
                hint = "give one value a beam, in the order of declaration; 0 leaves a beam dark"
                raise failure("demand-count", message, reader.span(statement.keyword), hint)
            for beam, given in enumerate(values if self.complete else ()):
                self.set(beam, "demand", given)
        elif statement.body:
            for setting in statement.body.items:
                assert isinstance(setting, Setting)
                given = reader.given(setting.value, "a demand", key, "demand")
                for beam in self.resolve(setting.key):
                    self.set(beam, "demand", given)
