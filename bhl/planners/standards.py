"""What a period's plan must reach in a steady day. Each objective says what that is for it."""

import math
from typing import NamedTuple


class Standard(NamedTuple):
    """What a period's plan must reach, when it stays close to the previous plan instead of being the best."""

    efficiency: float
    served: float | None = None
    patterns: float = math.inf
    capacity_error: float = math.inf


class Estimate(NamedTuple):
    """What the plan of an earlier period suggests for this one."""

    # The part of its own bound on efficiency that the earlier plan reached.
    part_of_efficiency: float
    # This period's bound.
    efficiency_bound: float
    # The part of its objective that a period may give up, against the best plan and against a mere estimate of that.
    slack: float
    slack_when_estimated: float

    def part_to_reach(self, earlier_part: float) -> float:
        """Of a bound. To come within the slack of the bound itself is always enough."""
        return min(earlier_part * (1 - self.slack_when_estimated), 1 - self.slack)

    @property
    def efficiency(self) -> float:
        return self.part_to_reach(self.part_of_efficiency) * self.efficiency_bound
