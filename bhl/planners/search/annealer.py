"""One annealer: a mission's arrays for the kernel, and drafts in and out of them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.compiled import TOLERANCES, first_seed
from bhl.model.graph import Rows
from bhl.model.mission import Mission
from bhl.model.quantities import JUST_BELOW
from bhl.planners.drafts import Draft
from bhl.planners.search import kernel
from bhl.planners.search.rounds import AnchoredRounds, Part
from bhl.planners.tuning import Moves, Restarts
from bhl.supply.entries import delivered_slots

# Two annealers with this many cells of beams by entries take about 500 MB.
_MOST_CELLS = 60_000_000


class Constraints:
    """Who may be lit with whom, in the arrays that all annealers of a mission share.

    Beams without demand are left out, and the rest are numbered afresh.
    """

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.beams = mission.active
        self.number = {beam: number for number, beam in enumerate(self.beams)}
        size = len(self.beams)
        self.n_max = min(mission.n_max or size, size)
        clusters = [(cluster.n_max, self._renumbered(cluster.beams)) for cluster in mission.clusters]
        clusters = [(limit, members) for limit, members in clusters if limit < min(len(members), self.n_max)]
        groups: list[list[int]] = [[] for _ in self.beams]
        for group, (_, members) in enumerate(clusters, kernel.PAYLOAD + 1):
            for member in members:
                groups[member].append(group)

        links: list[int] = []
        offsets = [0]
        for beam, own_groups in zip(self.beams, groups, strict=True):
            links += self._renumbered(mission.adjacency.neighbours[beam])
            offsets.append(len(links))
            links += [*own_groups, kernel.PAYLOAD]
            offsets.append(len(links))
        # The payload's members are not listed, and a last row says where the last cluster's end.
        rows = []
        for limit, members in [(self.n_max, []), *clusters, (0, [])]:
            rows.append((limit, len(links)))
            links += members
        self.offsets, self.links = np.array(offsets, np.int64), np.array(links, np.int32)
        self.group = np.array(rows, np.int64)

    def _renumbered(self, beams: Iterable[int]) -> list[int]:
        return [self.number[beam] for beam in beams if beam in self.number]

    def has_room_for(self, entries: int) -> bool:
        return (len(self.beams) + len(self.group) + self.n_max) * entries <= _MOST_CELLS


class Start(NamedTuple):
    """A draft of `slots` slots for an annealer.

    With `rounds` it has each of their entries once. With `demands`, there is no cycle and each is met exactly.
    """

    draft: Draft
    slots: int
    rounds: AnchoredRounds | None = None
    demands: list[int] | None = None


class Annealer:
    """A draft that the kernel improves."""

    def __init__(self, constraints: Constraints, start: Start, seed: int) -> None:
        draft, slots, self.rounds, demands = start
        self.constraints = constraints
        self.size, self.entries = len(constraints.beams), len(draft)
        self.state = state = _empty_state(constraints, self.entries + 1)
        self.control, self.odds, self.score = (
            record.view(np.recarray)[0] for record in (state.control, state.odds, state.score)
        )
        self.control.seed = first_seed(seed)
        for name in kernel.ODDS.names or ():
            self.odds[name] = getattr(Moves, name)
        mission, active = constraints.mission, constraints.beams
        state.beam["penalty"], state.beam["trouble"], state.beam["rate"] = 1, -1, mission.rates[active]
        state.beam["part"] = mission.demands[active] / math.fsum(mission.demands)
        self.control.min_weight, self.control.max_dark, self.control.enough = 1, -1, math.inf
        if demands:
            self.control.whole_demands, self.odds.idle = True, Moves.idle_without_cycle
            state.beam["need"] = demands
        else:
            self._describe_cycle(slots)
        self._describe_entries()
        used = sum(
            weight * repeats for (_, weight), repeats in zip(draft, state.entry["repeats"].tolist(), strict=False)
        )
        self._load([*draft, ((), slots - used)])

    @property
    def is_tiny(self) -> bool:
        """Whether random restarts can be expected to meet every good plan."""
        return self.size <= Restarts.most_beams and self.entries <= Restarts.most_entries

    def _describe_cycle(self, slots: int) -> None:
        mission, active, beam, control = self.constraints.mission, self.constraints.beams, self.state.beam, self.control
        cycle = mission.cycle
        if not cycle:
            return
        self.odds.idle = 0
        control.min_weight, control.switching = cycle.min_weight, float(cycle.switching_slots)
        control.shared = mission.shared
        if cycle.max_dark is not None and cycle.max_dark < slots - cycle.min_weight and not self.rounds:
            control.max_dark = cycle.max_dark
            if cycle.slots % slots:
                # The draft will be repeated to fill the cycle, and a slot that is left over may lengthen a round.
                control.max_dark = max(cycle.max_dark - 1, 0)
        beam["need"] = mission.needs[active] * (slots / load_bound(mission).load)
        beam["wanted"] = mission.needs[active] * slots
        committed = mission.committed_slots[active] * (slots / cycle.slots) * JUST_BELOW
        # A floor just below the least that an entry can give makes sure that the beam is lit.
        [least] = delivered_slots(mission, np.array([float(cycle.min_weight)]), np.array([self.constraints.n_max]))
        beam["floor"] = np.maximum(committed, least * (1 - 1e-6))

    def _describe_entries(self) -> None:
        entry = self.state.entry
        entry["word"], bit = np.divmod(np.arange(len(entry)), kernel.WORD)
        entry["bit"], entry["repeats"] = 1 << bit, 1
        first = 0
        for entries, repeats in self.rounds.parts if self.rounds else [Part(self.entries, 1)]:
            part = entry[first : first + entries]
            part["repeats"], part["first_peer"], part["peers"] = repeats, first, entries
            first += entries
        if self.rounds:
            self.control.anchors = self.rounds.parts[0].entries

    def _load(self, draft: Draft) -> None:
        """The last entry is the idle time."""
        constraints, state, entry = self.constraints, self.state, self.state.entry
        entry["weight"] = [weight for _, weight in draft]
        links = Rows(constraints.offsets, constraints.links.astype(np.int64))
        for k, (pattern, _) in enumerate(draft):
            members = np.array([constraints.number[beam] for beam in pattern], np.int64)
            state.members[k, : len(members)] = members
            state.place[members, k] = np.arange(len(members))
            state.mask[members, entry["word"][k]] |= entry["bit"][k]
            state.beam["visits"][members] += 1
            if k < self.control.anchors:
                state.beam["anchors"][members] += 1
            np.add.at(state.tally[:, k], links.gather(2 * members + 1)[0], 1)
            state.full[state.tally[:, k] >= constraints.group[:-1, 0], entry["word"][k]] |= entry["bit"][k]
        # Without a cycle, the search plans for fixed power.
        sizes = state.tally[kernel.PAYLOAD] if self.control.shared else np.ones(len(entry))
        entry["value"] = delivered_slots(constraints.mission, entry["weight"].astype(np.float64), sizes)
        entry["value"] *= entry["repeats"]

    def make_home(self, draft: Draft) -> None:
        """Makes this draft, which has the annealer's entries, the plan to stay close to."""
        state, entry, number = self.state, self.state.entry, self.constraints.number
        draft = [*draft, ((), 0)]
        entry["home_weight"] = [weight for _, weight in draft]
        entry["home_start"] = entry["home_weight"].cumsum() - entry["home_weight"]
        entry["edge"] = [len({*pattern} ^ {*draft[k - 1][0]}) for k, (pattern, _) in enumerate(draft)]
        for k, (pattern, _) in enumerate(draft):
            members = [number[beam] for beam in pattern if beam in number]
            state.home[members, entry["word"][k]] |= entry["bit"][k]

    def run(self, work: float) -> None:
        kernel.anneal(self.state, int(work))

    def mean_efficiency(self) -> float:
        """Supply ÷ need over all beams: the level from which the capacity error is measured."""
        beam = self.state.beam
        return math.fsum(beam["rate"] * beam["supply"]) / math.fsum(beam["rate"] * beam["need"])

    def rewind(self) -> None:
        """Goes back to the best state."""
        state, draft = self.state, self._best_entries()
        for array in (state.mask, state.tally, state.full, state.beam["visits"], state.beam["anchors"]):
            array.fill(0)
        self._load(draft)

    def best(self) -> Draft | None:
        """The best valid state so far."""
        if not self.score.valid:
            return None
        entries = self.rounds.in_full(self._best_entries()) if self.rounds else self._best_entries()
        used = [(pattern, weight) for pattern, weight in entries if weight > 0]
        if self.control.whole_demands:
            return [(pattern, weight) for pattern, weight in used if pattern]
        return used

    def _best_entries(self) -> Draft:
        state, beams = self.state, np.array(self.constraints.beams)
        masks, weights = state.best[: state.mask.size].reshape(state.mask.shape), state.best[state.mask.size :]
        places = zip(state.entry[["word", "bit"]].tolist(), weights.tolist(), strict=True)
        return [(tuple(beams[masks[:, word] & bit != 0].tolist()), weight) for (word, bit), weight in places]


def _empty_state(constraints: Constraints, entries: int) -> kernel.State:
    size, groups, words = len(constraints.beams), len(constraints.group) - 1, math.ceil(entries / kernel.WORD)
    # A move toggles each beam at most twice, and then a few entries for each refit.
    longest_journal = 2 * size + kernel.MOST_REFITS * kernel.REFIT
    return kernel.State(
        control=np.zeros(1, kernel.CONTROL),
        odds=np.zeros(1, kernel.ODDS),
        beam=np.zeros(size, kernel.BEAM),
        entry=np.zeros(entries, kernel.ENTRY),
        mask=np.zeros((size, words), np.int64),
        home=np.zeros((size, words), np.int64),
        offsets=constraints.offsets,
        links=constraints.links,
        group=constraints.group,
        tally=np.zeros((groups, entries), np.int32),
        full=np.zeros((groups, words), np.int64),
        # An exchange overfills an entry for a moment.
        members=np.zeros((entries, constraints.n_max + kernel.LONGEST_EXCHANGE + 1), np.int32),
        place=np.zeros((size, entries), np.int32),
        lists=np.zeros((kernel.LISTS, longest_journal), np.int32),
        sums=np.zeros((2, 1 << kernel.REFIT)),
        tolerances=TOLERANCES,
        score=np.zeros(1, kernel.SCORE),
        best=np.zeros(size * words + entries, np.int64),
    )
