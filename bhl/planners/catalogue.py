"""Every planning method. The command's choices, and the checks of its options, follow from this table.

It imports nothing heavy, so that `bhl --help` stays quick.
"""

from typing import NamedTuple

from bhl.model.objectives import OBJECTIVES, Objective


class Method(NamedTuple):
    """`module` has `plan(task)`, and is imported when it is needed."""

    module: str
    # In a line, for `--help`.
    summary: str
    objectives: tuple[Objective, ...]
    # The ways of turning a plan into supply that it can plan for; see `Mission.supply_model`.
    supply_models: tuple[str, ...]
    # Whether it plans for every rule and for the capacity error, and can start from a given plan.
    searches: bool = False


_FORMULATION = "bhl.planners.formulations"

METHODS = {
    "search": Method(
        "bhl.planners.search",
        "a good plan in seconds, with a bound; the default",
        OBJECTIVES,
        ("fixed", "shared", "link"),
        searches=True,
    ),
    "dp2": Method(
        "bhl.planners.dp2",
        "the paper's heuristic: at once, and fair, but it carries less",
        OBJECTIVES,
        ("fixed", "shared", "link"),
    ),
    "exact": Method(
        "bhl.planners.exact",
        "proves the best plan of a small mission; needs the extra exact",
        OBJECTIVES,
        ("fixed", "shared"),
        searches=True,
    ),
    "f1": Method(
        _FORMULATION, "the paper's integer program for fewest patterns, with shared power", ("patterns",), ("shared",)
    ),
    "f2": Method(
        _FORMULATION, "the same for fixed power, with a variable for each weight", ("patterns",), ("fixed", "shared")
    ),
    "f3": Method(_FORMULATION, "a smaller one, in which the weights are variables", ("patterns",), ("fixed", "shared")),
    "f3s": Method(
        _FORMULATION,
        "f3 with its patterns in order; the default for --emit lp and mps",
        ("patterns",),
        ("fixed", "shared"),
    ),
}

FORMULATIONS = tuple(name for name, method in METHODS.items() if method.module == _FORMULATION)
