"""A model that lists every pattern, and chooses how many entries and slots each gets.

So it needs no cap on entries. It knows no order: under `max_revisit` it allows every plan and some more, and gives
a bound.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from bhl.model.mission import Mission
from bhl.planners.colouring import splitter
from bhl.planners.drafts import Draft, Pattern
from bhl.planners.exact.model import SupplyModel, fineness_for

# All the patterns of 12 beams. With more, the model by entry does better.
_MOST_PATTERNS = 4095


def all_patterns(mission: Mission) -> list[Pattern] | None:
    """None if there are too many."""
    split, active = splitter(mission), mission.active

    def extensions(pattern: Pattern, first: int) -> Iterator[Pattern]:
        for at in range(first, len(active)):
            if split.can_join(set(pattern), active[at]):
                yield (*pattern, active[at])

    patterns: list[Pattern] = [()]
    position = {beam: at for at, beam in enumerate(active)}
    for pattern in patterns:
        patterns += islice(extensions(pattern, position[pattern[-1]] + 1 if pattern else 0), _MOST_PATTERNS + 1)
        if len(patterns) > _MOST_PATTERNS + 1:
            return None
    return patterns[1:]


class PatternModel(SupplyModel):
    def __init__(self, mission: Mission, patterns: list[Pattern], splits: bool) -> None:
        """`splits` says whether a pattern may take several entries. That only costs switches, which is of use to keep
        a revisit limit, or to bring an oversupplied beam within the capacity error."""
        super().__init__(mission, fineness_for(mission, max(map(len, patterns))), len(patterns))
        model, cycle = self.model, mission.cycle
        least = cycle.min_weight if cycle else 1
        self.patterns = patterns
        self.weights = [self.number(self.longest) for _ in patterns]
        self.counts = [self.number(self.longest // least if splits else 1) for _ in patterns]
        own: dict[int, list[int]] = {beam: [] for beam in mission.active}
        values = []
        for number, (pattern, weight, count) in enumerate(zip(patterns, self.weights, self.counts, strict=True)):
            model.add(weight >= least * count)
            model.add(weight <= self.longest * count)
            parts = len(pattern) if mission.shared else 1
            values.append(weight * (self.fineness // parts) - count * (self.switching // parts))
            for beam in pattern:
                own[beam].append(number)
        self.supply = {beam: sum(values[number] for number in numbers) for beam, numbers in own.items()}
        self.meet_demands()
        if mission.max_patterns:
            model.add(sum(self.counts) <= mission.max_patterns)
        if not cycle:
            return
        model.add(sum(self.weights) <= cycle.slots)
        for numbers in own.values():
            visits = sum(self.counts[number] for number in numbers)
            model.add(visits >= 1)
            if cycle.max_dark is not None:
                model.add(sum(self.weights[number] for number in numbers) + cycle.max_dark * visits >= cycle.slots)

    def draft(self, solver: Any) -> Draft:
        """A pattern's entries are spread over the cycle, with its slots shared evenly among them."""
        placed = []
        for pattern, weight, count in zip(self.patterns, self.weights, self.counts, strict=True):
            slots, entries = solver.value(weight), solver.value(count)
            placed += [((at + 0.5) / entries, pattern, len(range(at, slots, entries))) for at in range(entries)]
        draft = [(pattern, weight) for _, pattern, weight in sorted(placed)]
        idle = self.mission.cycle.slots - sum(weight for _, weight in draft) if self.mission.cycle else 0
        return [*draft, ((), idle)] if idle else draft
