"""A plan in the making: each entry is its beams' numbers, in order, and its weight."""

from collections.abc import Iterable

from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan

Pattern = tuple[int, ...]
Draft = list[tuple[Pattern, int]]


def plan_of(draft: Draft, mission: Mission) -> Plan:
    names = [beam.name for beam in mission.beams]
    entries = tuple(Entry(tuple(map(names.__getitem__, pattern)), weight) for pattern, weight in draft)
    if not mission.window:
        return Plan(entries)
    from bhl.link.step import StepLink  # Only a mission with a constellation imports it.

    return Plan(entries, serving=StepLink.of(mission).serving_by_name)


def numbered(plan: Plan | None, mission: Mission) -> Draft:
    """A user's plan, less its unknown beams and those that need not be lit."""
    draft = []
    for names, weight in plan.entries if plan else ():
        beams = {beam for name in names if (beam := mission.names.find(name)) is not None and mission.must_be_lit[beam]}
        draft.append((tuple(sorted(beams)), max(round(weight), 1)))
    return draft


def merged(draft: Iterable[tuple[Pattern, int]]) -> Draft:
    """Equal patterns as one entry, in the place of the first."""
    weights: dict[Pattern, int] = {}
    for pattern, weight in draft:
        weights[pattern] = weights.get(pattern, 0) + weight
    return list(weights.items())


def joined(draft: Draft, around: bool = True) -> Draft:
    """Equal neighbours as one entry. To join them `around` the end of the cycle too turns it a little."""
    found: Draft = []
    for pattern, weight in draft:
        if found and found[-1][0] == pattern:
            weight += found.pop()[1]
        found.append((pattern, weight))
    if around and len(found) > 1 and found[0][0] == found[-1][0]:
        pattern, weight = found.pop()
        found[0] = (pattern, found[0][1] + weight)
    return found


def for_power(draft: Draft, mission: Mission) -> Draft:
    """The paper's Method 2: under shared power, a pattern is held once for each of its beams."""
    return [(pattern, weight * len(pattern)) for pattern, weight in draft] if mission.shared else draft
