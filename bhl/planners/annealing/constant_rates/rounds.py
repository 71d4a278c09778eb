"""A cycle in rounds, which keeps `max_revisit` by its shape alone.

Every round starts with the same entries, the *anchors*, and is short enough that a beam in any anchor is never dark
for too long. The rest of each round is entries of its own, which share out the slots as finely as if there were no
limit. So the annealer need not follow any dark times: it only has to put every beam in an anchor.
"""

import math
from typing import NamedTuple

from bhl.model.mission import Cycle
from bhl.planners.annealing.constant_rates.parameters import Rounds
from bhl.planners.construction.slots import MOST_ROUNDS, split_evenly
from bhl.planners.construction.starts import empty_entries
from bhl.planners.drafts import Draft


class Part(NamedTuple):
    """Entries that come in this many rounds."""

    entries: int
    repeats: int


class AnchoredRounds(NamedTuple):
    """The first part is the anchors. Each other part is the rest of one kind of round."""

    parts: list[Part]

    def in_full(self, draft: Draft) -> Draft:
        """The whole cycle, from a draft that has the entries of each part once."""
        anchors, first = draft[: self.parts[0].entries], self.parts[0].entries
        cycle: Draft = []
        for entries, repeats in self.parts[1:]:
            cycle += (anchors + draft[first : first + entries]) * repeats
            first += entries
        return cycle


def anchored_start(
    cycle: Cycle, anchors: int, others: int, part: float, parameters: Rounds
) -> tuple[AnchoredRounds, Draft] | None:
    """Empty entries: so many anchors, in about that part of each round, and about so many others in all.

    None if a round has no room for the anchors and one entry more.
    """
    assert cycle.max_dark is not None
    least = cycle.min_weight
    rounds = math.ceil(cycle.slots / (cycle.max_dark + least))
    length, longer = divmod(cycle.slots, rounds)
    anchor_slots = min(max(round(part * length), anchors * least), length - least)
    if anchor_slots < anchors * least or rounds > MOST_ROUNDS:
        return None
    parts, draft = [Part(anchors, rounds)], empty_entries(anchors, anchor_slots, least, parameters.anchor_span)
    # The slots of each kind of round, and how often it comes. Some rounds are a slot longer, to fill the cycle.
    kinds = [(length + 1, repeats) for repeats in _repeats(longer, rounds, parameters.kinds)]
    kinds += [(length, repeats) for repeats in _repeats(rounds - longer, rounds, parameters.kinds)]
    for number, (slots, repeats) in enumerate(kinds):
        room = slots - anchor_slots
        entries = min(max(round(others / len(kinds)), 2), room // least)
        # Each kind has another spread of weights, so that together they make many sums.
        span = room ** ((number + 1) / (len(kinds) + 1))
        parts.append(Part(entries, repeats))
        draft += empty_entries(entries, room, least, span)
    return AnchoredRounds(parts), draft


def _repeats(count: int, rounds: int, kinds: int) -> list[int]:
    """How often each kind comes, when `count` of the rounds get their part of all kinds."""
    return split_evenly(count, min(count, math.ceil(kinds * count / rounds)))
