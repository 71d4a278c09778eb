"""One annealer: the kernel's state for a mission, and drafts in and out of it.

Beams without demand are left out, and the rest are numbered as in `Conflicts`.
"""

import math
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.compiled import THRESHOLDS, rng_state
from bhl.model.conflicts import Conflicts
from bhl.model.diagnostics import note
from bhl.model.graph import Rows
from bhl.model.mission import Cycle, Mission, cached_for_planning
from bhl.model.quantities import JUST_BELOW
from bhl.planners.annealing.constant_rates.kernel import anneal
from bhl.planners.annealing.constant_rates.kernel import state as layout
from bhl.planners.annealing.constant_rates.parameters import Parameters
from bhl.planners.annealing.constant_rates.rounds import AnchoredRounds, Part
from bhl.planners.annealing.pair import AnnealerPair
from bhl.planners.construction.slots import max_dark_in_a_round
from bhl.planners.drafts import Draft
from bhl.planners.incumbent import Incumbent
from bhl.planners.task import Task
from bhl.supply.entries import delivered_slots

# Two annealers with this many cells of beams by entries take about 500 MB.
_MOST_CELLS = 60_000_000


class _PackedConflicts:
    """The conflicts in one array, as the kernel's state describes it. All annealers of a mission share them."""

    def __init__(self, mission: Mission) -> None:
        self.conflicts = conflicts = Conflicts(mission, mission.active)
        groups_of_beams: list[list[int]] = [[] for _ in range(conflicts.size)]
        for group, cluster in enumerate(conflicts.clusters, layout.PAYLOAD + 1):
            for member in cluster.members.tolist():
                groups_of_beams[member].append(group)

        items: list[int] = []
        starts = [0]
        for neighbours, groups in zip(conflicts.neighbours.lists(), groups_of_beams, strict=True):
            items += neighbours
            starts.append(len(items))
            items += [*groups, layout.PAYLOAD]
            starts.append(len(items))
        # The payload's members are not listed, and a last row says where the last cluster's end.
        rows = [(conflicts.n_max, len(items))]
        for members, limit in conflicts.clusters:
            rows.append((limit, len(items)))
            items += members.tolist()
        rows.append((0, len(items)))
        self.starts, self.items = np.array(starts, np.int64), np.array(items, np.int32)
        self.groups = np.array(rows, np.int64)


_packed_conflicts = cached_for_planning(_PackedConflicts)


def has_room_for(entries: int, mission: Mission) -> bool:
    """Whether two annealers with so many entries fit in memory."""
    packed = _packed_conflicts(mission)
    return (packed.conflicts.size + len(packed.groups) + packed.conflicts.n_max) * entries <= _MOST_CELLS


def note_if_too_large(incumbent: Incumbent) -> None:
    patterns = incumbent.best.metrics.patterns
    if not has_room_for(patterns, incumbent.task.mission):
        message = f"{patterns:,} patterns of this many beams are too large to search in full"
        incumbent.notes.append(note("search-too-large", message, hint="set max_patterns, or raise n_max"))


class Start(NamedTuple):
    """A draft for an annealer, which keeps its number of entries."""

    draft: Draft
    # Any that the draft leaves over are idle. They may be a part of the cycle, which is then repeated.
    slots: int
    # With these, the draft has each of their entries once.
    rounds: AnchoredRounds | None = None
    # With these there is no cycle, and each is met exactly.
    demands: list[int] | None = None


def new_annealer(pair: AnnealerPair, start: Start, parameters: Parameters) -> "Annealer":
    if not anneal.anneal.signatures:  # type: ignore[attr-defined]
        # The kernel is loaded or compiled in this thread, where Ctrl-C can reach it.
        Annealer(pair.task, start, parameters, seed=0).run(0)
    return Annealer(pair.task, start, parameters, pair.new_seed())


class Annealer:
    """A draft that the kernel improves. `control`, `moves` and `best_score` are the kernel's own records."""

    def __init__(self, task: Task, start: Start, parameters: Parameters, seed: int) -> None:
        draft, slots, self.rounds, demands = start
        self.mission, self.parameters = task.mission, parameters
        packed = _packed_conflicts(self.mission)
        self.conflicts, self.size, self.entries = packed.conflicts, packed.conflicts.size, len(draft)
        self.state = state = _empty_state(packed, self.entries + 1)
        self.control, self.moves, self.best_score = (
            record.view(np.recarray)[0] for record in (state.control, state.moves, state.best_score)
        )
        for name, probability in parameters.moves._asdict().items():
            self.moves[name] = probability
        self.control.rng, self.control.max_error = rng_state(seed), task.objective.max_error
        self.control.min_weight, self.control.max_dark, self.control.enough = 1, layout.NO_LIMIT, math.inf

        beams, active = state.beams, self.mission.active
        beams["penalty"], beams["violator_position"], beams["rate"] = 1, -1, self.mission.rates[active]
        beams["part_of_demand"] = self.mission.demands[active] / math.fsum(self.mission.demands)
        if self.mission.cycle:
            self._describe_cycle(self.mission.cycle, slots)
        else:
            self.control.exact_demands, beams["need"] = True, demands
            self.moves.shift_idle_time = parameters.exact_demands.shift_idle_time
        self._describe_entries()
        repeats = state.entries["repeats"].tolist()
        used = sum(weight * count for (_, weight), count in zip(draft, repeats, strict=False))
        self._load([*draft, ((), slots - used)])

    @property
    def suits_restarts(self) -> bool:
        """Whether random restarts can be expected to meet every good plan."""
        restarts = self.parameters.restarts
        return self.size <= restarts.most_beams and self.entries <= restarts.most_entries

    def _describe_cycle(self, cycle: Cycle, slots: int) -> None:
        mission, active, beams, control = self.mission, self.mission.active, self.state.beams, self.control
        control.min_weight, control.switching = cycle.min_weight, float(cycle.switching_slots)
        control.shared_power = mission.shared
        max_dark = max_dark_in_a_round(cycle, slots)
        # Anchored rounds keep the limit by their shape.
        if max_dark is not None and not self.rounds:
            control.max_dark = max_dark
        beams["need"] = mission.needs[active] * (slots / load_bound(mission).load)
        beams["demand"] = mission.needs[active] * slots
        committed = mission.committed_slots[active] * (slots / cycle.slots) * JUST_BELOW
        # A floor just below the least that an entry can give makes sure that the beam is lit.
        [least] = delivered_slots(mission, np.array([float(cycle.min_weight)]), np.array([self.conflicts.n_max]))
        beams["floor"] = np.maximum(committed, least * (1 - 1e-6))

    def _describe_entries(self) -> None:
        entries = self.state.entries
        entries["word"], bit = np.divmod(np.arange(len(entries)), layout.WORD)
        entries["bit"], entries["repeats"] = 1 << bit, 1
        first = 0
        for count, repeats in self.rounds.parts if self.rounds else [Part(self.entries, 1)]:
            part = entries[first : first + count]
            part["repeats"], part["first_peer"], part["peers"] = repeats, first, count
            first += count
        if self.rounds:
            self.control.anchors = self.rounds.parts[0].entries

    def _load(self, draft: Draft) -> None:
        """Into an empty matrix. The draft's last entry is the idle time."""
        state, entries = self.state, self.state.entries
        entries["weight"] = [weight for _, weight in draft]
        # Row 2b + 1 has the groups of beam b.
        rows = Rows(state.conflict_starts, state.conflicts.astype(np.int64))
        for k, (pattern, _) in enumerate(draft):
            members, word, bit = self.conflicts.numbers[list(pattern)], entries["word"][k], entries["bit"][k]
            state.members[k, : len(members)] = members
            state.position[members, k] = np.arange(len(members))
            state.lit[members, word] |= bit
            state.beams["visits"][members] += 1
            if k < self.control.anchors:
                state.beams["anchors"][members] += 1
            np.add.at(state.lit_count[:, k], rows.gather(2 * members + 1)[0], 1)
            state.full[state.lit_count[:, k] >= state.groups[:-1, layout.LIMIT], word] |= bit
        # Without a cycle, the search plans for fixed power.
        sharers = state.lit_count[layout.PAYLOAD] if self.control.shared_power else np.ones(len(entries))
        entries["supply"] = delivered_slots(self.mission, entries["weight"].astype(np.float64), sharers)
        entries["supply"] *= entries["repeats"]

    def stay_close_to(self, draft: Draft) -> None:
        """Makes this draft, which has the annealer's entries, the previous plan."""
        state, entries = self.state, self.state.entries
        draft = [*draft, ((), 0)]
        entries["previous_weight"] = [weight for _, weight in draft]
        entries["previous_start"] = entries["previous_weight"].cumsum() - entries["previous_weight"]
        for k, (pattern, _) in enumerate(draft):
            entries["switched_beams"][k] = len({*pattern} ^ {*draft[k - 1][0]})
            state.previously_lit[self.conflicts.numbers[list(pattern)], entries["word"][k]] |= entries["bit"][k]

    def run(self, work: float) -> None:
        anneal.anneal(self.state, int(work))

    def mean_efficiency(self) -> float:
        """Supply ÷ need over all beams: the level from which the capacity error is measured."""
        beams = self.state.beams
        return math.fsum(beams["rate"] * beams["supply"]) / math.fsum(beams["rate"] * beams["need"])

    def return_to_the_best(self) -> None:
        state, draft = self.state, self._best_entries()
        for array in (state.lit, state.lit_count, state.full, state.beams["visits"], state.beams["anchors"]):
            array.fill(0)
        self._load(draft)

    def best(self) -> Draft | None:
        """The best valid state so far."""
        if not self.best_score.exists:
            return None
        entries = self.rounds.in_full(self._best_entries()) if self.rounds else self._best_entries()
        used = [(pattern, weight) for pattern, weight in entries if weight > 0]
        if self.control.exact_demands:
            return [(pattern, weight) for pattern, weight in used if pattern]
        return used

    def _best_entries(self) -> Draft:
        state = self.state
        lit, weights = state.best_plan[: state.lit.size].reshape(state.lit.shape), state.best_plan[state.lit.size :]
        places = zip(state.entries[["word", "bit"]].tolist(), weights.tolist(), strict=True)
        return [(self.conflicts.beams_of(lit[:, word] & bit != 0), weight) for (word, bit), weight in places]


def _empty_state(packed: _PackedConflicts, entries: int) -> layout.State:
    size, groups, words = packed.conflicts.size, len(packed.groups) - 1, math.ceil(entries / layout.WORD)
    # A move toggles each beam at most twice, and then a few entries for each beam that it reassigns.
    longest_log = 2 * size + layout.MOST_REASSIGNED * layout.REASSIGNED_ENTRIES
    return layout.State(
        control=np.zeros(1, layout.CONTROL),
        moves=np.zeros(1, layout.MOVES),
        beams=np.zeros(size, layout.BEAM),
        entries=np.zeros(entries, layout.ENTRY),
        lit=np.zeros((size, words), np.int64),
        previously_lit=np.zeros((size, words), np.int64),
        conflict_starts=packed.starts,
        conflicts=packed.items,
        groups=packed.groups,
        lit_count=np.zeros((groups, entries), np.int32),
        full=np.zeros((groups, words), np.int64),
        # A swap overfills an entry for a moment.
        members=np.zeros((entries, packed.conflicts.n_max + layout.LONGEST_CHAIN + 1), np.int32),
        position=np.zeros((size, entries), np.int32),
        lists=np.zeros((layout.LISTS, longest_log), np.int32),
        subset_sums=np.zeros((2, 1 << layout.REASSIGNED_ENTRIES)),
        thresholds=THRESHOLDS,
        best_score=np.zeros(1, layout.SCORE),
        best_plan=np.zeros(size * words + entries, np.int64),
    )
