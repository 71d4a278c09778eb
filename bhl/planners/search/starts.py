"""Drafts for annealers to start from."""

from collections.abc import Sequence

from bhl.model.mission import Mission
from bhl.planners.colouring import splitter
from bhl.planners.drafts import Draft, Pattern, merged
from bhl.planners.slots import apportion


def ladder(entries: int, slots: int, least: int, span: float) -> Draft:
    """Empty entries whose weights grow geometrically by `span` in all, so that their subsets give many sums."""
    steps = [round(span ** (step / max(entries - 1, 1)), 6) for step in range(entries)]
    return [((), weight) for weight in apportion(steps, slots, least)]


def classes(mission: Mission, amounts: Sequence[float]) -> list[Pattern]:
    """Patterns that light each beam once, with beams of like amounts together and the largest first in each."""
    order = sorted(mission.active, key=lambda beam: -amounts[beam])
    return [tuple(pattern) for pattern in splitter(mission).first_fit(order)]


def layers(mission: Mission, entries: int, slots: int, least: int) -> Draft | None:
    """Each beam in one entry that suits its need, and light empty entries for the search to make up the rest."""
    needs = mission.needs.tolist()
    patterns = classes(mission, needs)
    if len(patterns) > entries:
        patterns = [
            tuple(sorted(found, key=lambda beam: -needs[beam])) for found in splitter(mission).split(mission.active)
        ]
    if len(patterns) > entries:
        return None
    weights = [needs[pattern[len(pattern) // 2]] * (len(pattern) if mission.shared else 1) for pattern in patterns]
    spare = entries - len(patterns)
    weights += [weights[extra % len(patterns)] / (2 + extra // len(patterns)) for extra in range(spare)]
    patterns += [()] * spare
    return [
        (tuple(sorted(pattern)), weight)
        for pattern, weight in zip(patterns, apportion(weights, slots, least), strict=True)
    ]


def staircases(mission: Mission, demands: Sequence[int]) -> Draft:
    """An exact plan with at most one pattern for each beam, however large the demands are."""
    draft = []
    for pattern in classes(mission, demands):
        steps = [*(demands[beam] for beam in pattern), 0]
        for count in range(1, len(steps)):
            if steps[count - 1] > steps[count]:
                draft.append((tuple(sorted(pattern[:count])), steps[count - 1] - steps[count]))
    return merged(draft)


def resized(draft: Draft, entries: int) -> Draft:
    """The heaviest entries of a draft in their order, or all of them and unused ones to make up the number."""
    kept = sorted(sorted(range(len(draft)), key=lambda entry: -draft[entry][1])[:entries])
    return [draft[entry] for entry in kept] + [((), 0)] * (entries - len(kept))
