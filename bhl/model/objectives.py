"""What a plan can aim at. It imports nothing of BHL, so that `bhl --help` stays quick.

A class here says what an objective is. Its twin in `planners/objectives.py` says how it is planned for.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Final, Literal, NamedTuple, Protocol

ObjectiveName = Literal["throughput", "patterns", "served"]

# The paper's own plans stay within this capacity error for up to 100 beams.
DEFAULT_MAX_ERROR = 0.1
# Giving up a hundredth of the worst beam's supply frees whole slots, and so most of the traffic that can be carried.
DEFAULT_FAIRNESS = 0.99
# In place of a number, this asks for the fairness that gives the highest product of traffic and demand met.
BALANCED: Final = "balanced"
Fairness = float | Literal["balanced"]

# Writes a demand or a supply with its unit.
ShowAmount = Callable[[float], str]


class Figures(Protocol):
    """The part of a plan's metrics that objectives are about."""

    @property
    def efficiency(self) -> float: ...

    @property
    def patterns(self) -> int: ...

    @property
    def served(self) -> float | None: ...

    @property
    def demand_met(self) -> float | None: ...


class Objective(ABC):
    name: ObjectiveName
    # What it asks for. This stands beside the name wherever a user meets that, since `throughput` alone misleads.
    aim: str
    # The figure beside which a report gives its bound.
    figure: str
    # Whether a higher value is better.
    is_maximised = True
    # Whether it asks for more supply. If not, nothing that costs supply holds it back.
    is_about_supply = True
    # Whether its value is the efficiency, so that its bound is one on what the worst beam can get.
    is_efficiency = False
    # Whether it needs to know how much traffic a beam carries.
    needs_rates = False
    # Whether the goal's `fairness` says which plans are allowed. If not, its `max_error` does.
    has_fairness = False
    # Whether it weighs the worst beam against its other aim by itself, and so allows plans of any fairness.
    finds_its_fairness = False
    # What a report says of a plan that reaches the bound.
    when_proved = "proved optimal"

    @abstractmethod
    def value(self, figures: Figures) -> float: ...

    @abstractmethod
    def describe_bound(self, figures: Figures, bound: float, gap: float, show_amount: ShowAmount) -> str:
        """The bound on its figure, for a plan that is not proved optimal."""

    def describe_progress(self, figures: Figures, show_amount: ShowAmount) -> str:
        return f"{figures.patterns} patterns, efficiency {figures.efficiency:.4f}"

    @property
    def why_it_needs_rates(self) -> str:
        return f"the objective {self.name} needs a rate, to tell how much traffic a beam carries"


class Throughput(Objective):
    """The highest efficiency: as much as can be for the worst beam."""

    name = "throughput"
    aim = "the most for the worst beam"
    figure = "efficiency"
    is_efficiency = True

    def value(self, figures: Figures) -> float:
        return figures.efficiency

    def describe_bound(self, figures: Figures, bound: float, gap: float, show_amount: ShowAmount) -> str:
        return f"the upper bound is {bound:.4f}"


class Patterns(Objective):
    """The fewest entries that light a beam. This is the paper's objective."""

    name = "patterns"
    aim = "the fewest patterns"
    figure = "patterns"
    is_maximised = False
    is_about_supply = False

    def value(self, figures: Figures) -> float:
        return figures.patterns

    def describe_bound(self, figures: Figures, bound: float, gap: float, show_amount: ShowAmount) -> str:
        return f"the lower bound is {bound:g}, a gap of {gap:.0%}"


class Served(Objective):
    """The most traffic, while the worst beam keeps the part `fairness` of the most that it can get."""

    name = "served"
    aim = "the most traffic, while the worst beam stays near its best"
    figure = "served"
    needs_rates = True
    has_fairness = True

    def value(self, figures: Figures) -> float:
        return figures.served or 0

    def describe_bound(self, figures: Figures, bound: float, gap: float, show_amount: ShowAmount) -> str:
        return f"the upper bound at this fairness is {show_amount(bound)}"

    def describe_progress(self, figures: Figures, show_amount: ShowAmount) -> str:
        return f"{show_amount(self.value(figures))} served"


class Balanced(Served):
    """`served` with `fairness = balanced`: the highest product of the traffic and the demand met, up to 1."""

    aim = "a balance of the traffic and what the worst beam gets"
    finds_its_fairness = True
    when_proved = "proved the best balance"

    def value(self, figures: Figures) -> float:
        # Its factors have 12 digits, so two products that agree in those are equal.
        return float(f"{(figures.served or 0) * min(figures.demand_met or 0, 1):.12g}")

    def describe_bound(self, figures: Figures, bound: float, gap: float, show_amount: ShowAmount) -> str:
        rounded_up = max(math.ceil(1000 * gap), 1) / 1000
        return f"up to {rounded_up:.1%} short of the best balance"


OBJECTIVES: dict[ObjectiveName, Objective] = {one.name: one for one in (Throughput(), Patterns(), Served())}


# For a help text or a tooltip.
AIMS = " ".join(f"{name}: {one.aim}." for name, one in OBJECTIVES.items())


def objective_of(name: ObjectiveName, fairness: Fairness | None) -> Objective:
    return Balanced() if fairness == BALANCED and OBJECTIVES[name].has_fairness else OBJECTIVES[name]


def default_objective(has_link: bool, has_cycle: bool) -> ObjectiveName:
    if has_link:
        return Served.name
    return Throughput.name if has_cycle else Patterns.name


class Goal(NamedTuple):
    """What a spec or a call asks for. None leaves the choice open."""

    objective: ObjectiveName | None = None
    fairness: Fairness | None = None
    max_error: float | None = None

    @property
    def implied(self) -> ObjectiveName | None:
        """The objective, or `served` if there is a fairness, since no other objective has one."""
        return self.objective or (None if self.fairness is None else Served.name)

    @property
    def allowed_error(self) -> float:
        return DEFAULT_MAX_ERROR if self.max_error is None else self.max_error
