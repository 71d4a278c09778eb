"""The beams of a spec: declaring them, finding them by name, and gathering their settings."""

from collections.abc import Callable
from functools import cached_property

from lark import Token

from bhl.language.period_specs import Periods
from bhl.language.syntax import Node, Quantity, Setting, Statement
from bhl.language.values import Reader
from bhl.model import limits, validity
from bhl.model.diagnostics import BhlError, Span, counted, failure, warning
from bhl.model.given import GRIDS, Block, Given, GivenBeam, Settings
from bhl.model.mission import Names, show_beam
from bhl.model.vocabulary import KEYS

_DEMAND = KEYS["beam"]["demand"]


class DeclaredBeams:
    """Every beam's declaration and settings. Declarations are read first, so statements come in any order."""

    def __init__(self, reader: Reader, names_of_grid: Callable[[str, Block], list[str]]) -> None:
        self.reader, self._names_of_grid = reader, names_of_grid
        self.beams: list[GivenBeam] = []
        # By kind: the first statement of each of `GRIDS`.
        self.grids: dict[str, Block] = {}
        self.periods = Periods()
        self.demand_is_listed = False
        self.demand_of_all: Given | None = None
        # Whether every declaration could be read, so that a missing name is the user's slip.
        self.complete = not reader.damaged & {"beams", "beam"}
        self._declare_all()
        for statement in reader.statements("beam", "demand", "demand from"):
            with reader.attempt(str(statement.keyword)):
                self._add_settings(statement)
        self._refuse_demands_given_both_ways()
        if self.demand_of_all:
            self._warn_of_gaps_in_periods(self.demand_of_all)
            for beam in self.beams:
                beam.settings.setdefault("demand", self.demand_of_all)

    @cached_property
    def names(self) -> Names:
        return Names(beam.name for beam in self.beams)

    def find(self, name: str, span: Span | None) -> int | None:
        beam = self.names.find(name)
        if beam is None and self.complete:
            self.reader.report(self.names.unknown(name, span))
        return beam

    def resolve(self, node: Node) -> list[int]:
        """The beams that a name or a range means, less those that do not exist."""
        # A plain number is by far the commonest name, and needs none of the checks below.
        if isinstance(node, Token) and node.isdigit() and node[0] != "0" and node in self.names.index:
            return [self.names.index[node]]
        found = []
        with self.reader.attempt():
            for name in self.reader.names(node):
                if (beam := self.find(name, self.reader.span(node))) is None:
                    break
                found.append(beam)
        return found

    def _declare_all(self) -> None:
        declarations = self._read_declarations()
        listed = {beam.name for statement, beams in declarations if statement.kind != "beam" for beam in beams}
        declared: dict[str, GivenBeam] = {}
        for statement, beams in declarations:
            reported = None
            for beam in beams:
                # `beam NAME` declares a beam only if nothing else does.
                if statement.kind == "beam" and (beam.name in listed or beam.name in declared):
                    continue
                if beam.name not in declared:
                    declared[beam.name] = beam
                elif beam.span is not reported:  # A whole range is one fault.
                    message = f"{show_beam(beam.name)} is declared twice"
                    self.reader.error("duplicate-beam", message, beam.span, "keep one", declared[beam.name].span)
                    reported = beam.span
        self.beams = list(declared.values())
        with self.reader.attempt("beams"):
            limits.BEAMS.enforce(len(self.beams), Span(self.reader.document.source))

    def _read_declarations(self) -> list[tuple[Statement, list[GivenBeam]]]:
        reader, declarations, total = self.reader, [], 0
        statements = reader.statements("beams", "beams from", *GRIDS, "beam")
        # Ranges make a few lines stand for many beams, so they are counted before they are written out.
        ranges = sum(reader.count(statement.arguments[0]) for statement in reader.statements("beam"))
        limits.MEMBERS.enforce(ranges, Span(reader.document.source))
        for statement in statements:
            with reader.attempt(str(statement.keyword)):
                beams = self._declared_by(statement, total)
                if statement.kind != "beam":
                    total += len(beams)
                limits.BEAMS.enforce(total, reader.span(statement.keyword))
                declarations.append((statement, beams))
        if len(declarations) < len(statements):
            self.complete = False
        return declarations

    def _declared_by(self, statement: Statement, earlier: int) -> list[GivenBeam]:
        if statement.kind == "beams from":
            from bhl.inputs.beams import read_beams

            return read_beams(self.reader.file_of(statement), has_link=bool(self.reader.statements("link")))
        if statement.kind in GRIDS:
            return self._grid(statement)
        found: list[GivenBeam] = []
        for node in statement.arguments:
            span, names = self.reader.span(node), self.reader.names(node)
            if statement.kind == "beams":
                limits.BEAMS.enforce(earlier + len(found) + len(names), span)
            found += [GivenBeam(name, Settings(), span) for name in names]
        return found

    def _grid(self, statement: Statement) -> list[GivenBeam]:
        block = Block(self.reader.settings(statement), self.reader.span(statement.keyword))
        if not validity.is_a_whole_grid(statement.kind, block, self.reader):
            raise BhlError([])
        if "region" in block.settings:
            block.settings["region"] = self.reader.region(block.settings["region"])
        names = self._names_of_grid(statement.kind, block)
        self.grids.setdefault(statement.kind, block)
        return [GivenBeam(name, Settings(), block.span) for name in names]

    def _add_settings(self, statement: Statement) -> None:
        reader = self.reader
        if statement.kind == "beam":
            settings = reader.settings(statement)
            for beam in self.resolve(statement.arguments[0]):
                for name, given in settings.items():
                    self._set(beam, name, given)
        elif statement.kind == "demand from":
            self._add_table_of_demands(statement)
        elif statement.body and statement.body.opening == "[":
            self._add_demand_list(statement)
        elif statement.arguments:
            given = reader.given(statement.arguments[0], "a demand", _DEMAND, "demand")
            if self.demand_of_all:
                message = "the demand of every beam is set twice"
                reader.error("duplicate-setting", message, given.span, "keep one", self.demand_of_all.span)
            self.demand_of_all = given
        else:
            for setting in statement.items:
                assert isinstance(setting, Setting)
                given = reader.given(setting.value, "a demand", _DEMAND, "demand")
                for beam in self.resolve(setting.key):
                    self._set(beam, "demand", given)

    def _add_table_of_demands(self, statement: Statement) -> None:
        from bhl.inputs.demands import read_demands

        by_period = read_demands(self.reader.file_of(statement), self.names)
        if None not in by_period:
            names = self.periods.declare(list(filter(None, by_period)), self.reader.span(statement.arguments[0]))
            by_period = dict(zip(names, by_period.values(), strict=True))
        for period, rows in by_period.items():
            for name, span, demand in rows:
                if (beam := self.find(name, span)) is None or not demand:
                    continue
                if period is None:
                    self._set(beam, "demand", demand)
                elif (earlier := self.periods.demands[period].setdefault(beam, demand)) is not demand:
                    self._set_twice(beam, f"demand in period {period}", demand, earlier)

    def _refuse_demands_given_both_ways(self) -> None:
        changing = {beam: given for demands in self.periods.demands.values() for beam, given in demands.items()}
        for beam, given in changing.items():
            if steady := self.beams[beam].settings.get("demand"):
                self._set_twice(beam, "demand", given, steady)

    def _warn_of_gaps_in_periods(self, of_all: Given) -> None:
        """A table may leave out a beam's row because it has no demand then, or because it has the usual one."""
        in_a_table = {beam for demands in self.periods.demands.values() for beam in demands}
        gaps = [(period, in_a_table - demands.keys()) for period, demands in self.periods.demands.items()]
        gaps = [(period, beams) for period, beams in gaps if beams]
        if gaps and of_all.value and of_all.value.value:
            period, beams = gaps[0]
            message = (
                f"a table has demands for {self.names.show(min(beams))}, but none in period {period}; there and in any "
                "other such gap, the beam gets this demand, and not 0"
            )
            hint = "fill the gaps in the table, with 0 where there is no demand"
            self.reader.report(warning("guessed-layout", message, of_all.span, hint))

    def _add_demand_list(self, statement: Statement) -> None:
        demands = []
        # A long list has each number many times over.
        known: dict[str, Given] = {}
        for node in statement.items:
            if isinstance(node, Token) and (given := known.get(str(node))):
                demands.append(Given(given.value, self.reader.span(node)))
                continue
            demands.append(self._listed_demand(node, statement.unit))
            if isinstance(node, Token) and demands[-1].value is not None:
                known[str(node)] = demands[-1]
        if not self.complete:
            return
        if len(demands) != len(self.beams):
            message = f"demand lists {counted(len(demands), 'value')} for {counted(len(self.beams), 'beam')}"
            hint = "give one value a beam, in the order of declaration; 0 leaves a beam dark"
            if any("rings" in grid.settings for grid in self.grids.values()):
                hint = "rings counts those around the middle beam: rings = 1 gives 7 beams, 2 gives 19 and 3 gives 37"
            raise failure("demand-count", message, self.reader.span(statement.keyword), hint)
        self.demand_is_listed = True
        for beam, given in enumerate(demands):
            self._set(beam, "demand", given)

    def _listed_demand(self, node: Node, unit: Token | None) -> Given:
        if not (unit and isinstance(node, Token) and node.type == "NUMBER"):
            return self.reader.given(node, "a demand", _DEMAND, "demand")
        return self.reader.given(Quantity(node, unit), "a demand", _DEMAND, "demand")._replace(
            span=self.reader.span(node)
        )

    def _set(self, beam: int, key: str, given: Given) -> None:
        earlier = self.beams[beam].settings.setdefault(key, given)
        if earlier is not given:
            self._set_twice(beam, "position" if key == "at" else key, given, earlier)

    def _set_twice(self, beam: int, what: str, given: Given, earlier: Given) -> None:
        message = f"the {what} of {self.names.show(beam)} is set twice"
        self.reader.error("duplicate-setting", message, given.span, "keep one", earlier.span)
