"""What a planner is asked, what it answers, and how its drafts are ranked."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from bhl.checks import bounds, rules
from bhl.checks.feasibility import fewest_entries
from bhl.model.diagnostics import Diagnostic, errors_in
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Metrics, Objective, Plan

# A plan in the making: each entry is its beams' numbers, in order, and its weight.
Pattern = tuple[int, ...]
Draft = list[tuple[Pattern, int]]

# Takes a line that says what is being done and how far it has come.
Progress = Callable[[str], None]


class Judged(NamedTuple):
    """A draft after the checker. A lower `rank` is better; it starts with its errors and whether it is unfair."""

    rank: tuple[float, ...]
    draft: Draft
    metrics: Metrics
    errors: list[Diagnostic]

    @property
    def is_fair(self) -> bool:
        """Whether it is valid and within the capacity error."""
        return not any(self.rank[:2])


class Outcome(NamedTuple):
    """`bound` is a value of the objective that the planner proved no plan can beat."""

    draft: Draft
    bound: float | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass
class Task:
    mission: Mission
    objective: Objective
    method: str = "search"
    max_error: float = 0.1
    time_limit: float | None = None
    seed: int = 0
    start: Plan | None = None
    solver: str | None = None
    dp2_bound: bool = True
    progress: Progress = lambda doing: None
    began: float = field(default_factory=time.monotonic)
    interrupted: bool = False

    @property
    def seconds_left(self) -> float | None:
        if self.interrupted:
            return 0
        return None if self.time_limit is None else max(self.began + self.time_limit - time.monotonic(), 0)

    @property
    def cut_short(self) -> bool:
        return self.seconds_left == 0

    def plan(self, draft: Draft) -> Plan:
        beams = self.mission.beams
        return Plan(tuple(Entry(tuple(beams[beam].name for beam in pattern), weight) for pattern, weight in draft))

    def judge(self, draft: Draft) -> Judged:
        findings = rules.check(self.plan(draft), self.mission)
        metrics, errors = findings.metrics, errors_in(findings.diagnostics)
        assert metrics
        idle = len(draft) > metrics.patterns
        rank: tuple[float, ...] = (-metrics.efficiency, idle, metrics.capacity_error, metrics.patterns)
        unfair = metrics.capacity_error > self.max_error
        if self.objective == "patterns":
            rank = (metrics.capacity_error if unfair else metrics.patterns, *rank)
        return Judged((len(errors), unfair, *rank), draft, metrics, errors)

    def best(self, drafts: Iterable[Draft]) -> Judged:
        return min(map(self.judge, drafts), key=lambda judged: judged.rank)

    def tidied(self, draft: Draft) -> Judged:
        """The draft with its equal entries as one, as far as the revisit limit and the capacity error allow."""
        forms = [merged(draft), joined(draft), draft]
        judged = (self.judge(form) for number, form in enumerate(forms) if form not in forms[:number])
        return min(judged, key=lambda found: found.rank[:2])

    @property
    def bound(self) -> float:
        """The best value of the objective that counting arguments leave open."""
        return fewest_entries(self.mission) if self.objective == "patterns" else bounds.best_efficiency(self.mission)

    def is_settled(self, judged: Judged) -> bool:
        """Whether no plan can be better."""
        return judged.is_fair and self.meets(judged.metrics, self.bound)

    def meets(self, metrics: Metrics, bound: float) -> bool:
        if self.objective == "patterns":
            return metrics.patterns <= bound and metrics.capacity_error <= self.max_error
        return metrics.efficiency >= bound - 2e-12


def merged(draft: Iterable[tuple[Pattern, int]]) -> Draft:
    """Equal patterns as one entry, in the place of the first."""
    weights: dict[Pattern, int] = {}
    for pattern, weight in draft:
        weights[pattern] = weights.get(pattern, 0) + weight
    return list(weights.items())


def joined(draft: Draft) -> Draft:
    """Equal neighbours as one entry, around the end of the cycle too."""
    found: Draft = []
    for pattern, weight in draft:
        found.append((pattern, weight + found.pop()[1] if found and found[-1][0] == pattern else weight))
    if len(found) > 1 and found[0][0] == found[-1][0]:
        found[0] = (found[0][0], found[0][1] + found.pop()[1])
    return found


def for_power(draft: Draft, mission: Mission) -> Draft:
    """The paper's Method 2: under shared power, a pattern is held once for each of its beams."""
    return [(pattern, weight * len(pattern)) for pattern, weight in draft] if mission.shared else draft
