"""Which of several periods is the worst. It works on their figures by the keys of JSON, as a sweep's rows have them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

Figures = Mapping[str, Any]


def worst_of(periods: Sequence[Figures]) -> int:
    """The number of the one whose worst beam gets least, or with unreachable demand, that serves the least part."""
    numbers = range(len(periods))
    if any(figures["unreachable"] for figures in periods):
        return min(numbers, key=lambda number: (_served_part(periods[number]), standing(periods[number])))
    return min(numbers, key=lambda number: standing(periods[number]))


def standing(figures: Figures) -> float:
    """What the worst beam gets: of its demand, or with no rates, of what the load bound allows."""
    if not figures["load_bound"]:
        return math.inf  # The period has no demand.
    return float(figures.get("demand_met", figures["efficiency"]))


def _served_part(figures: Figures) -> float:
    """With no rates, the part that is within reach stands for it."""
    if not figures["offered"]:
        return math.inf
    return float(figures.get("served_part", 1 - figures["unreachable"] / figures["offered"]))
