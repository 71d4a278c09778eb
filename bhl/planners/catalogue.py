"""Every planning method. The command's choices, and the checks of its options, follow from this table.

It imports nothing heavy, so that `bhl --help` stays quick.
"""

from typing import NamedTuple

from bhl.model.objectives import OBJECTIVES, Objective


class Method(NamedTuple):
    """`module` has `plan(task)`, and is imported when it is needed."""

    module: str
    objectives: tuple[Objective, ...]
    # The ways of turning a plan into supply that it can plan for; see `Mission.supply_model`.
    supply_models: tuple[str, ...]
    # Whether it plans for every rule and for the capacity error, and can start from a given plan.
    searches: bool = False


_FORMULATION = "bhl.planners.formulations"

METHODS = {
    "search": Method("bhl.planners.search", OBJECTIVES, ("fixed", "shared", "link"), searches=True),
    "dp2": Method("bhl.planners.dp2", OBJECTIVES, ("fixed", "shared", "link")),
    "exact": Method("bhl.planners.exact", OBJECTIVES, ("fixed", "shared"), searches=True),
    "f1": Method(_FORMULATION, ("patterns",), ("shared",)),
    "f2": Method(_FORMULATION, ("patterns",), ("fixed", "shared")),
    "f3": Method(_FORMULATION, ("patterns",), ("fixed", "shared")),
    "f3s": Method(_FORMULATION, ("patterns",), ("fixed", "shared")),
}

FORMULATIONS = tuple(name for name, method in METHODS.items() if method.module == _FORMULATION)
