"""Every planning method. The command's choices, and the checks of its options, follow from this table.

It imports nothing heavy, so that `bhl --help` stays quick. `solve.py` says what runs for each method.
"""

from typing import NamedTuple

from bhl.model.objectives import OBJECTIVES, ObjectiveName, Patterns, Served, Throughput


class Method(NamedTuple):
    # In a line, for `--help`.
    summary: str
    # The ways of turning a plan into supply that it can plan for; see `Mission.supply_model`.
    supply_models: tuple[str, ...]
    objectives: tuple[ObjectiveName, ...] = tuple(OBJECTIVES)
    # Whether it plans for every rule and for the capacity error, and can start from a given plan.
    searches: bool = False
    # Whether it is one of the paper's integer programs.
    is_formulation: bool = False


def _formulation(summary: str, *supply_models: str) -> Method:
    return Method(summary, supply_models, (Patterns.name,), is_formulation=True)


def _usual_rule(rule: str) -> Method:
    """For a constellation. The cells are then lit as by the search."""
    return Method(rule, ("constellation",), (Served.name,))


HIGHEST_ELEVATION, LONGEST_IN_SIGHT = "highest-elevation", "longest-in-sight"
USUAL_RULES = (HIGHEST_ELEVATION, LONGEST_IN_SIGHT)

METHODS = {
    "search": Method(
        "a good plan in seconds, with a bound; the default", ("fixed", "shared", "link", "constellation"), searches=True
    ),
    "dp2": Method("the paper's heuristic: at once, and fair, but it carries less", ("fixed", "shared", "link")),
    "exact": Method(
        "proves the best plan of a small mission; needs the extra exact",
        ("fixed", "shared"),
        # It takes the best of what it is asked to raise as the best of the objective. That is true of these.
        (Throughput.name, Patterns.name, Served.name),
        searches=True,
    ),
    "f1": _formulation("the paper's integer program for fewest patterns, with shared power", "shared"),
    "f2": _formulation("the same for fixed power, with a variable for each weight", "fixed", "shared"),
    "f3": _formulation("a smaller one, in which the weights are variables", "fixed", "shared"),
    "f3s": _formulation("f3 with its patterns in order; the default for --emit lp and mps", "fixed", "shared"),
    HIGHEST_ELEVATION: _usual_rule("each cell takes its highest satellite"),
    LONGEST_IN_SIGHT: _usual_rule("each cell keeps the satellite that stays longest in sight"),
}

FORMULATIONS = tuple(name for name, method in METHODS.items() if method.is_formulation)
