"""A plan: the patterns of a cycle, in order, with their weights."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model.diagnostics import Diagnostic, Span, errors_in
from bhl.model.mission import Mission
from bhl.model.objectives import OBJECTIVES, Objective, ObjectiveName, objective_of
from bhl.model.quantities import FIGURE_DIGITS, plain
from bhl.model.schedule import Schedule

# Gives the place of an entry, or of the beam at a position in it. It is no closure, since plans are pickled.
Locator = Callable[[int, int | None], Span]
# By the name of each step of a window: by each cell's name, that of its satellite.
Servings = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class ListedPlaces:
    """A locator that holds the place of each beam of each entry."""

    spans: list[list[Span]]

    def __call__(self, entry: int, position: int | None) -> Span:
        return self.spans[entry][position or 0]


class Entry(NamedTuple):
    """The beams that are lit together, and for how long. With no beams it is idle time."""

    beams: tuple[str, ...]
    weight: int


def entries_of_matrix(by_slot: NDArray[np.bool_], names: Sequence[str]) -> tuple[tuple[Entry, ...], list[int]]:
    """The entries of a matrix with a row for each slot, and the slot at which each starts."""
    by_slot, beams = np.ascontiguousarray(by_slot), np.array(names, object)
    changes = (by_slot[1:] != by_slot[:-1]).any(axis=1)
    starts = [0, *(np.flatnonzero(changes) + 1).tolist()]
    spans = pairwise([*starts, len(by_slot)])
    return tuple(Entry(tuple(beams[by_slot[start]]), end - start) for start, end in spans), starts


class Alternative(NamedTuple):
    """A plan that was found with a lower fairness than the default, and that serves much more."""

    fairness: float
    served: float
    demand_met: float


@dataclass(frozen=True)
class Metrics:
    """A plan's figures. `bound` is the best value of `objective` that is not proved impossible."""

    patterns: int
    length: int
    efficiency: float
    capacity_error: float
    load_bound: float
    optimal: bool = False
    objective: ObjectiveName | None = None
    bound: float | None = None
    # These need rates, and are in the unit of the demands where they have one.
    demand: float | None = None
    served: float | None = None
    unused: float | None = None
    demand_met: float | None = None
    jain: float | None = None
    # In seconds. It needs the length of a slot.
    mean_wait: float | None = None
    # In a day: how far the plan differs from that of the period before.
    changes: float | None = None
    # Where demand is weighted for edge loss: the users' own demand, and with rates how much of it is carried.
    traffic: float | None = None
    traffic_served: float | None = None
    # The demand that no beam reaches, and all demand with that. Neither is weighted.
    unreachable: float | None = None
    offered: float | None = None
    # The part of what is offered that is carried. It needs rates.
    served_part: float | None = None
    # It is set only in a plan for the best balance, whose `bound` and `optimal` are about served × demand met.
    fairness: Literal["balanced"] | None = None
    alternative: Alternative | None = None
    # In a window: the cells that have another satellite than in the step before.
    handovers: int | None = None

    @property
    def planned_for(self) -> Objective | None:
        """None for a plan that BHL has not compiled for this mission."""
        return objective_of(self.objective, self.fairness) if self.objective else None

    def as_anyones(self) -> "Metrics":
        """Without what only its planner knows."""
        return replace(self, optimal=False, objective=None, bound=None, fairness=None, alternative=None)

    @property
    def gap(self) -> float | None:
        """How far the plan may be from the best, as a part of the larger of its value and the bound."""
        if self.bound is None:
            return None
        value = self.planned_for.value(self) if self.planned_for else self.efficiency
        return round(abs(value - self.bound) / max(value, self.bound), FIGURE_DIGITS)

    @property
    def carried(self) -> float | None:
        """The traffic that is served, with no weighting."""
        return self.served if self.traffic_served is None else self.traffic_served

    def value(self, objective: ObjectiveName) -> float:
        """The figure that an objective is about."""
        return OBJECTIVES[objective].value(self)

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "patterns": self.patterns,
            "length": self.length,
            "efficiency": self.efficiency,
            "capacity_error": self.capacity_error,
            "load_bound": plain(self.load_bound),
            "optimal": self.optimal,
        }
        if self.bound is not None:
            found |= {"objective": self.objective, "bound": plain(self.bound), "gap": self.gap}
        for key in (
            "demand",
            "served",
            "unused",
            "demand_met",
            "jain",
            "mean_wait",
            "changes",
            "traffic",
            "traffic_served",
            "unreachable",
            "offered",
            "served_part",
            "handovers",
        ):
            if (value := getattr(self, key)) is not None:
                found[key] = value if key == "changes" else plain(value)
        if self.fairness:
            found["fairness"] = self.fairness
        if self.alternative:
            found["alternative"] = {key: plain(value) for key, value in self.alternative._asdict().items()}
        return found


class Limit(NamedTuple):
    """Something that holds a plan back: a key of the spec or an option, what it does, and the part that it costs."""

    name: str
    effect: str
    cost: float


class LeftBehind(NamedTuple):
    """How much more traffic the objective `served` could carry: this much for certain, and no more than that."""

    at_least: float
    at_most: float


@dataclass(frozen=True)
class Plan:
    """Two plans are equal when their entries and their `serving` are; the rest says where a plan came from."""

    entries: tuple[Entry, ...]
    metrics: Metrics | None = field(default=None, compare=False)
    method: str = field(default="", compare=False)
    # For a step of a constellation: by each cell's name, that of its satellite.
    serving: Mapping[str, str] | None = field(default=None, hash=False, repr=False, kw_only=True)
    # Gives the place in its file at which a cell's satellite is named.
    serving_locator: Callable[[str], Span] | None = field(default=None, compare=False, repr=False, kw_only=True)
    # What did the work for that method, in words.
    engine: str = field(default="", compare=False, repr=False, kw_only=True)
    # What the planner or the file's reader has to say about it.
    diagnostics: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)
    locator: Locator | None = field(default=None, compare=False, repr=False)
    # The format of the file that it was read from, and in words how that was understood, where there is a choice.
    format: str = field(default="", compare=False, repr=False, kw_only=True)
    read_as: str = field(default="", compare=False, repr=False, kw_only=True)
    # Whether that file holds the plans of a whole day, of which this is one.
    is_of_a_day: bool = field(default=False, compare=False, repr=False, kw_only=True)
    # The schedule that it was read from.
    schedule: Schedule | None = field(default=None, compare=False, repr=False)
    # The mission that it was compiled for. Its `bound` and `optimal` speak of no other.
    mission: Mission | None = field(default=None, compare=False, repr=False)
    # Whether Ctrl-C ended its planning.
    interrupted: bool = field(default=False, compare=False, repr=False)
    # What keeps it from the load bound, the costliest first.
    limits: tuple[Limit, ...] = field(default=(), compare=False, repr=False)
    left_behind: LeftBehind | None = field(default=None, compare=False, repr=False)
    # An efficiency that no plan exceeds. Under a link, it depends on the time that the planner had.
    efficiency_bound: float = field(default=1, compare=False, repr=False, kw_only=True)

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
    # The figures of each beam, as arrays.
    beams: Mapping[str, NDArray[Any]] | None = field(default=None, compare=False, repr=False)
    # How the plan's file was understood.
    read_as: str = field(default="", compare=False, repr=False)
    # Every warning about the spec and about the plan.
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)

    @property
    def valid(self) -> bool:
        return not errors_in(self.diagnostics)

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {"valid": self.valid, "diagnostics": [one.to_json() for one in self.diagnostics]}
        document |= warning_records(self.warnings)
        if self.read_as:
            document["read_as"] = self.read_as
        if self.metrics:
            document["metrics"] = self.metrics.to_json()
        if self.beams:
            document["beams"] = beam_records(self.beams)
        return document


def warning_records(warnings: Sequence[Diagnostic]) -> dict[str, Any]:
    """The key `warnings` of a JSON document, which is there only if there are any."""
    return {"warnings": [one.to_json() for one in warnings]} if warnings else {}


def beam_records(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    """Arrays of the beams' figures as JSON holds them: an object for each beam, without what is not known."""
    records = []
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        record = {}
        for key, value in zip(columns, values, strict=True):
            if not isinstance(value, float):
                record[key] = value
            elif math.isfinite(value):
                record[key] = plain(value)
        records.append({key: value for key, value in record.items() if value is not None})
    return records
