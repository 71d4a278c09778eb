"""Drafts for a search to start from."""

from collections.abc import Sequence

from bhl.model.mission import Mission
from bhl.planners.construction.colouring import splitter
from bhl.planners.construction.slots import apportion
from bhl.planners.drafts import Draft, Pattern, merged


def empty_entries(entries: int, slots: int, least: int, span: float) -> Draft:
    """Empty entries whose weights grow geometrically by `span` in all, so that their subsets give many sums."""
    steps = [round(span ** (step / max(entries - 1, 1)), 6) for step in range(entries)]
    return [((), weight) for weight in apportion(steps, slots, least)]


def _patterns_of_like_beams(mission: Mission, amounts: Sequence[float]) -> list[Pattern]:
    """Patterns that light each beam once, with beams of like amounts together and the largest first in each."""
    order = sorted(mission.active, key=lambda beam: -amounts[beam])
    return [tuple(pattern) for pattern in splitter(mission).first_fit(order)]


def grouped_by_need(mission: Mission, entries: int, slots: int, least: int) -> Draft | None:
    """Each beam in one entry that suits its need, and light empty entries for the search to make up the rest."""
    needs = mission.needs.tolist()
    patterns = _patterns_of_like_beams(mission, needs)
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


def nested_patterns(mission: Mission, demands: Sequence[int]) -> Draft:
    """An exact plan with at most one pattern for each beam, however large the demands are.

    Beams that may be lit together all start at once, and each goes dark when it has had its demand.
    """
    draft = []
    for pattern in _patterns_of_like_beams(mission, demands):
        steps = [*(demands[beam] for beam in pattern), 0]
        for count in range(1, len(steps)):
            if steps[count - 1] > steps[count]:
                draft.append((tuple(sorted(pattern[:count])), steps[count - 1] - steps[count]))
    return merged(draft)


def resized(draft: Draft, entries: int) -> Draft:
    """The heaviest entries of a draft in their order, or all of them and unused ones to make up the number."""
    kept = sorted(sorted(range(len(draft)), key=lambda entry: -draft[entry][1])[:entries])
    return [draft[entry] for entry in kept] + [((), 0)] * (entries - len(kept))


def wrapped_around(mission: Mission, times: Sequence[int], length: int) -> Draft | None:
    """Lights each beam for its time within `length`, where the payload is least busy. None if one does not fit.

    Where only `n_max` limits the beams, this is McNaughton's wrap-around rule: it fits whenever anything does, and
    adds at most one entry for each beam.
    """
    split = splitter(mission)
    entries: list[tuple[set[int], int]] = [(set(), length)]
    for beam in sorted(mission.active, key=lambda beam: -times[beam]):
        left = times[beam]
        for entry in sorted(range(len(entries)), key=lambda entry: len(entries[entry][0])):
            lit, weight = entries[entry]
            if left and split.can_join(lit, beam):
                if weight > left:
                    entries.append((set(lit), weight - left))
                    entries[entry] = lit, left
                lit.add(beam)
                left -= min(weight, left)
        if left:
            return None
    return [(tuple(sorted(lit)), weight) for lit, weight in entries]


def trimmed(draft: Draft, times: Sequence[int]) -> Draft:
    """The draft with each beam lit for exactly its time, which it has at least. An entry is split where need be."""
    entries = [(set(pattern), weight) for pattern, weight in draft]
    for beam, time in enumerate(times):
        own = sorted((entry for entry, (lit, _) in enumerate(entries) if beam in lit), key=lambda at: -entries[at][1])
        excess = sum(entries[entry][1] for entry in own) - time
        for entry in own:
            if entries[entry][1] <= excess:
                entries[entry][0].remove(beam)
                excess -= entries[entry][1]
        if excess:
            entry = next(entry for entry in own if beam in entries[entry][0])
            lit, weight = entries[entry]
            entries[entry] = lit, weight - excess
            entries.append((lit - {beam}, excess))
    return merged((tuple(sorted(lit)), weight) for lit, weight in entries if lit)


def split_up(draft: Draft, entries: int, least: int) -> Draft:
    """The draft with its heaviest entries split until it has this many, and unused ones if they get too light."""
    draft = list(draft)
    while len(draft) < entries:
        entry = max(range(len(draft)), key=lambda entry: draft[entry][1])
        pattern, weight = draft[entry]
        if weight < 2 * least:
            break
        # Uneven parts make more sums than equal ones.
        lighter = max(weight // 3, least)
        draft[entry : entry + 1] = [(pattern, weight - lighter), (pattern, lighter)]
    return resized(draft, max(entries, len(draft)))
