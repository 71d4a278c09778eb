"""The program over all patterns, for CP-SAT. Under `max_revisit` it gives a bound, and only by luck a plan."""

from typing import Any

from bhl.model.conflicts import Conflicts
from bhl.model.mission import Mission
from bhl.planners.drafts import Draft, Pattern
from bhl.planners.methods.exact.model import SupplyModel, fineness_for
from bhl.planners.methods.pattern_program import PatternProgram

# All the patterns of 12 beams. With more, the model by entry does better.
_MOST_PATTERNS = 4095


def all_patterns(mission: Mission) -> list[Pattern]:
    """The smallest first. There are none if they would be too many."""
    conflicts = Conflicts(mission, mission.active)
    patterns = map(conflicts.beams_of, conflicts.patterns(_MOST_PATTERNS))
    return sorted(patterns, key=lambda pattern: (len(pattern), pattern))


class PatternModel(SupplyModel):
    def __init__(self, mission: Mission, patterns: list[Pattern], may_split: bool) -> None:
        super().__init__(mission, fineness_for(mission, max(map(len, patterns))), len(patterns))
        self.program = program = PatternProgram(mission, patterns, self, may_split)
        self.weights = program.slots
        gives = [
            slots * (self.fineness // program.sharers(pattern)) - entries * (self.switching // program.sharers(pattern))
            for pattern, slots, entries in zip(patterns, program.slots, program.entries, strict=True)
        ]
        self.supply = {beam: program.total(gives, beam) for beam in mission.active}
        self.meet_demands()
        if mission.cycle:
            self.require(sum(self.weights) <= mission.cycle.slots)
            for beam in mission.active:
                program.require_visits(beam)

    def draft(self, solver: Any) -> Draft:
        return self.program.draft(solver.value)
