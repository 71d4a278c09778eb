"""A plan: the patterns of a cycle, in order, with their weights."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from bhl.model.diagnostics import Diagnostic, Span, errors_in
from bhl.model.quantities import plain
from bhl.model.schedule import Schedule

Objective = Literal["throughput", "patterns"]

# Gives the place of an entry, or of the beam at a position in it.
Locator = Callable[[int, int | None], Span]


class Entry(NamedTuple):
    """The beams that are lit together, and for how long. With no beams it is idle time."""

    beams: tuple[str, ...]
    weight: int


@dataclass(frozen=True)
class Metrics:
    """A plan's figures. `bound` is the best value of `objective` that is not proved impossible."""

    patterns: int
    length: int
    efficiency: float
    capacity_error: float
    load_bound: float
    optimal: bool = False
    objective: Objective | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        """How far the plan may be from the best, as a part of the larger of its value and the bound."""
        if self.bound is None:
            return None
        value = self.patterns if self.objective == "patterns" else self.efficiency
        return round(abs(value - self.bound) / max(value, self.bound), 12)

    def to_json(self) -> dict[str, Any]:
        found = {
            "patterns": self.patterns,
            "length": self.length,
            "efficiency": self.efficiency,
            "capacity_error": self.capacity_error,
            "load_bound": plain(self.load_bound),
            "optimal": self.optimal,
        }
        if self.bound is None:
            return found
        return {**found, "objective": self.objective, "bound": plain(self.bound), "gap": self.gap}


@dataclass(frozen=True)
class Plan:
    """Two plans are equal when their entries are; the rest says where a plan came from."""

    entries: tuple[Entry, ...]
    metrics: Metrics | None = field(default=None, compare=False)
    method: str = field(default="", compare=False)
    # What the planner or the file's reader has to say about it.
    diagnostics: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)
    locator: Locator | None = field(default=None, compare=False, repr=False)
    # The schedule that it was read from.
    schedule: Schedule | None = field(default=None, compare=False, repr=False)

    @property
    def length(self) -> int:
        return sum(entry.weight for entry in self.entries)

    @property
    def patterns(self) -> int:
        return sum(bool(entry.beams) for entry in self.entries)

    def place(self, entry: int, position: int | None = None) -> Span | None:
        return self.locator(entry, position) if self.locator and self.entries else None


@dataclass(frozen=True)
class Findings:
    """The outcome of checking a spec or a plan."""

    diagnostics: tuple[Diagnostic, ...]
    metrics: Metrics | None = None

    @property
    def valid(self) -> bool:
        return not errors_in(self.diagnostics)

    def to_json(self) -> dict[str, Any]:
        found = {"valid": self.valid, "diagnostics": [found.to_json() for found in self.diagnostics]}
        return {**found, "metrics": self.metrics.to_json()} if self.metrics else found
