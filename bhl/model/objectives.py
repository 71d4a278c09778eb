"""What a plan can aim at. It imports nothing, so that `bhl --help` stays quick."""

from typing import Literal, NamedTuple, get_args

Objective = Literal["throughput", "patterns", "served"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)

# The paper's own plans stay within this capacity error for up to 100 beams.
DEFAULT_MAX_ERROR = 0.1
# Giving up a hundredth of the worst beam's supply frees whole slots, and so most of the traffic that can be carried.
DEFAULT_FAIRNESS = 0.99


class Goal(NamedTuple):
    """What a spec or a call asks for. None leaves the choice open."""

    objective: Objective | None = None
    fairness: float | None = None
    max_error: float | None = None

    @property
    def implied(self) -> Objective | None:
        """The objective, or `served` if there is a fairness, since no other objective has one."""
        return self.objective or (None if self.fairness is None else "served")

    @property
    def allowed_error(self) -> float:
        return DEFAULT_MAX_ERROR if self.max_error is None else self.max_error

    @property
    def kept_part(self) -> float:
        """The fairness, or its default."""
        return DEFAULT_FAIRNESS if self.fairness is None else self.fairness
