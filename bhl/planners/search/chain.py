"""One annealing chain: a mission's arrays for the kernel, and drafts in and out of them."""

import math
from collections.abc import Iterable

import numpy as np

from bhl.checks import bounds
from bhl.model.graph import Rows
from bhl.model.mission import Mission
from bhl.planners.search import kernel
from bhl.planners.task import Draft

# Rounded, so that the last bit of a machine's logarithm cannot change a plan.
_SLACK = np.round(-np.log(np.arange(0.5, 1024, dtype=np.float64) / 1024), 6).astype(np.float64)


class Problem:
    """The arrays that all chains of a mission share. Beams without demand are left out."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.beams = mission.served
        self.number = {beam: number for number, beam in enumerate(self.beams)}
        size = len(self.beams)
        self.n_max = min(mission.n_max or size, size)
        clusters = [(cluster.n_max, self._renumbered(cluster.beams)) for cluster in mission.clusters]
        clusters = [(limit, members) for limit, members in clusters if limit < min(len(members), self.n_max)]
        groups: list[list[int]] = [[] for _ in self.beams]
        for group, (_, members) in enumerate(clusters, 1):
            for member in members:
                groups[member].append(group)
        links: list[int] = []
        starts = [0]
        for beam, own_groups in zip(self.beams, groups, strict=True):
            for part in (self._renumbered(mission.adjacency.neighbours[beam]), [*own_groups, 0]):
                links += part
                starts.append(len(links))
        group_rows = [(self.n_max, len(links))]
        for limit, members in [*clusters, (0, [])]:
            group_rows.append((limit, len(links)))
            links += members
        self.bounds, self.links = np.array(starts, np.int64), np.array(links, np.int32)
        self.group = np.array(group_rows, np.int64)

    def _renumbered(self, beams: Iterable[int]) -> list[int]:
        return [self.number[beam] for beam in beams if beam in self.number]

    def holds(self, entries: int) -> bool:
        """Whether two chains with this many entries fit in about 500 MB."""
        return (len(self.beams) + len(self.group) + self.n_max) * entries <= 60_000_000


class Chain:
    """A draft that the kernel improves. With `demands`, they must be met exactly and time is not in slots."""

    def __init__(self, problem: Problem, draft: Draft, seed: int, slots: int, demands: list[int] | None = None) -> None:
        self.problem = problem
        size, groups, entries = len(problem.beams), len(problem.group) - 1, len(draft) + 1
        words = -(-entries // kernel.WORD)
        self.state = state = kernel.State(
            control=np.zeros(1, kernel.CONTROL),
            beam=np.zeros(size, kernel.BEAM),
            entry=np.zeros(entries, kernel.ENTRY),
            mask=np.zeros((size, words), np.int64),
            bounds=problem.bounds,
            links=problem.links,
            group=problem.group,
            tally=np.zeros((groups, entries), np.int32),
            full=np.zeros((groups, words), np.int64),
            # An exchange overfills an entry for a moment.
            members=np.zeros((entries, problem.n_max + 16), np.int32),
            place=np.zeros((size, entries), np.int32),
            lists=np.zeros((kernel.LISTS, 2 * size + 1024), np.int32),
            sums=np.zeros((2, 1 << kernel.REFIT)),
            slack=_SLACK,
            score=np.zeros(1, kernel.SCORE),
            best=np.zeros(size * words + entries, np.int64),
        )
        self.control = state.control.view(np.recarray)[0]
        self.score = state.score.view(np.recarray)[0]
        self.control.seed = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] >> np.uint64(1))
        self._describe_beams(slots, demands)
        self._load(draft, slots)

    def _describe_beams(self, slots: int, demands: list[int] | None) -> None:
        mission, served, beam, control = (self.problem.mission, self.problem.beams, self.state.beam, self.control)
        control.least, control.max_dark = 1, -1
        beam["penalty"], beam["trouble"], beam["rate"] = 1, -1, mission.rates[served]
        beam["fair"] = mission.demands[served] / math.fsum(mission.demands)
        if demands:
            control.exact = control.may_idle = True
            beam["need"] = demands
        elif cycle := mission.cycle:
            control.least, control.switching = cycle.min_weight, float(cycle.switching_slots)
            control.shared = mission.shared
            if cycle.max_dark is not None and cycle.max_dark < slots - cycle.min_weight:
                # When the draft is repeated to fill the cycle, a slot that is left over may lengthen a round.
                control.max_dark = max(cycle.max_dark - bool(cycle.slots % slots), 0)
            # Scaled so that supply ÷ need is the efficiency.
            beam["need"] = mission.needs[served] * (slots / bounds.load_bound(mission).load)
            committed = bounds.committed_slots(mission)[served] * (slots / cycle.slots) * (1 - 1e-13)
            least = float(cycle.min_weight - cycle.switching_slots) / (self.problem.n_max if mission.shared else 1)
            beam["floor"] = np.maximum(committed, least * (1 - 1e-6))

    def _load(self, draft: Draft, slots: int) -> None:
        problem, state, entry = self.problem, self.state, self.state.entry
        entry["word"], bit = np.divmod(np.arange(len(entry)), kernel.WORD)
        entry["bit"] = 1 << bit
        weights = [weight for _, weight in draft]
        entry["weight"] = [*weights, slots - sum(weights)]
        groups = Rows(problem.bounds, problem.links.astype(np.int64))
        for k, (pattern, _) in enumerate(draft):
            members = np.array([problem.number[beam] for beam in pattern], np.int64)
            state.members[k, : len(members)] = members
            state.place[members, k] = np.arange(len(members))
            state.mask[members, entry["word"][k]] |= entry["bit"][k]
            state.beam["lit"][members] += 1
            np.add.at(state.tally[:, k], groups.gather(2 * members + 1)[0], 1)
            state.full[state.tally[:, k] >= problem.group[:-1, 0], entry["word"][k]] |= entry["bit"][k]
        entry["value"] = np.maximum(entry["weight"] - self.control.switching, 0)
        if self.control.shared:
            entry["value"] /= np.maximum(state.tally[0], 1)

    def run(self, work: float) -> None:
        kernel.anneal(self.state, int(work))

    def mean_ratio(self) -> float:
        """Supply ÷ need over all beams: the level from which the capacity error is measured."""
        beam = self.state.beam
        return math.fsum(beam["rate"] * beam["supply"]) / math.fsum(beam["rate"] * beam["need"])

    def rewind(self) -> None:
        """Goes back to the best state."""
        state, draft = self.state, self._entries()
        for array in (state.mask, state.tally, state.full, state.beam["lit"]):
            array.fill(0)
        self._load(draft[:-1], sum(weight for _, weight in draft))

    def best(self) -> Draft | None:
        """The best valid state so far."""
        if not self.score.valid:
            return None
        return [entry for entry in self._entries() if entry[1] > 0 and (entry[0] or not self.control.exact)]

    def _entries(self) -> Draft:
        state, beams = self.state, np.array(self.problem.beams)
        masks, weights = state.best[: state.mask.size].reshape(state.mask.shape), state.best[state.mask.size :]
        places = zip(state.entry[["word", "bit"]].tolist(), weights.tolist(), strict=True)
        return [(tuple(beams[masks[:, word] & bit != 0].tolist()), weight) for (word, bit), weight in places]
