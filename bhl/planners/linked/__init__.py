"""The search under a link: annealing on a sketch of the link and then on a close copy. The full model judges."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.load import load_bound
from bhl.link.reception import Link
from bhl.model.mission import Mission, cached_for_planning
from bhl.planners import slots
from bhl.planners.drafts import Draft
from bhl.planners.linked.annealer import LinkAnnealer, LinkArrays
from bhl.planners.search import starts
from bhl.planners.search.pair import AnnealerPair, annealer_pair
from bhl.planners.task import Judged, Outcome, Task
from bhl.planners.tuning import Linked, Points, Steady
from bhl.supply.figures import Supply


def search(task: Task, best: Judged, has_start: bool) -> Outcome:
    """`has_start` says that the plan to beat is worth annealing from: it is the user's, or the first stage's."""
    with annealer_pair(task, best) as pair:
        searching = _Search(pair)
        if task.objective == "patterns":
            searching.for_patterns()
        else:
            searching.for_supply(has_start)
    return Outcome(pair.best.draft, highest_efficiency=pair.highest_efficiency if task.objective == "throughput" else 0)


def steady(pair: AnnealerPair, home: Draft, efficiency: float, traffic: float | None) -> Iterator[Draft]:
    """Plans that aim at the efficiency and the traffic, from those that stay closest to the home plan on."""
    met = efficiency / load_bound(pair.task.mission).load
    attempts = [_Attempt(pair, home, 1, warm=True) for _ in range(2)]
    for attempt in attempts:
        attempt.annealer.make_home()
        attempt.annealer.control.enough = met if traffic is None else traffic
    for pulls in Steady.pulls_under_a_link:
        work = _Search(pair).work() * Steady.work_under_a_link
        pair.run([attempt.staying(work, pull) for attempt, pull in zip(attempts, pulls, strict=True)], "staying close")
        yield from (attempt.result() for attempt in attempts)


@cached_for_planning
def _arrays(mission: Mission) -> tuple[LinkArrays, LinkArrays]:
    duties = np.minimum(mission.needs[mission.active] / load_bound(mission).load, Linked.usual_duty)
    return LinkArrays(mission, Points.coarse, duties), LinkArrays(mission, Points.fine, duties)


class _Attempt:
    """One annealing, of a draft that is played `rounds` times in the cycle. A `warm` one skips the hot stage."""

    def __init__(self, pair: AnnealerPair, draft: Draft, rounds: int, warm: bool = False) -> None:
        self.task, self.rounds, self.warm, self.chance = pair.task, rounds, warm, pair.own_chance()
        self.coarse, self.fine = _arrays(self.task.mission)
        self.annealer = LinkAnnealer(self.task, self.fine if warm else self.coarse, draft, self.chance.getrandbits(64))

    def annealing(self, work: float) -> Iterator[None]:
        hot, cold, last = Linked.for_traffic if self.task.objective == "served" else Linked.for_the_worst_beam
        if self.warm:
            cold = cold._replace(work=cold.work + hot.work)
        else:
            yield from self.annealer.cool(hot, work)
            closer = LinkAnnealer(self.task, self.fine, self.annealer.present(), self.chance.getrandbits(64))
            closer.take_over(self.annealer)
            self.annealer = closer
        for stage in (cold, last):
            self._correct()
            yield from self.annealer.cool(stage, work)

    def filling(self, work: float) -> Iterator[None]:
        self._correct()
        yield from self.annealer.cool(Linked.filling, work)

    def staying(self, work: float, pull: float) -> Iterator[None]:
        self.annealer.control.change_cost = pull
        for stage in (Linked.for_traffic if self.task.objective == "served" else Linked.for_the_worst_beam)[1:]:
            self._correct()
            yield from self.annealer.cool(stage, work)

    def _correct(self) -> None:
        link = Link.of(self.task.mission)
        # The kernel takes every dwell to leave a whole frame's symbols unused, and most leave fewer.
        if not self.fine.small.is_exact or link.sends_whole_frames:
            self.annealer.correct(self._supply(self._whole(self.annealer.present())).shares)

    def _whole(self, draft: Draft) -> Draft:
        assert self.task.mission.cycle
        return slots.repeated([entry for entry in draft if entry[1]], self.task.mission.cycle, self.rounds)

    def _supply(self, draft: Draft) -> Supply:
        return Supply(self.task.plan(draft), self.task.mission)

    def result(self) -> Draft:
        """Its best plan, less any beam that has a user in outage whom the annealer's points did not stand for."""
        draft = self._whole(self.annealer.best())
        while (found := self._supply(draft).under_link) and len(found.outages):
            items = sorted(found.outages.tolist(), key=lambda item: -found.received.sinrs[item])
            # The worst beam of each entry goes, which may be enough for the others.
            worst = {int(found.lighting.entry[item]): int(found.lighting.beam[item]) for item in items}
            draft = [
                (tuple(beam for beam in pattern if beam != worst.get(entry)), weight)
                for entry, (pattern, weight) in enumerate(draft)
            ]
        return draft


class _Search:
    def __init__(self, pair: AnnealerPair) -> None:
        self.pair, self.task, self.mission = pair, pair.task, pair.task.mission
        assert self.mission.cycle
        self.cycle = self.mission.cycle
        self.fewest = fewest_patterns(self.mission).patterns

    def for_supply(self, has_start: bool) -> None:
        """A small mission spends its work on many short attempts, which differ in their entries and rounds."""
        size = len(self.mission.active)
        restarts = max(min(Linked.most_restarts, Linked.restarts_times_beams // size), 1)
        counts = slots.round_counts(self.cycle)[::-1]
        # Every second count comes first, so that even two attempts are well apart.
        counts = counts[::2] + counts[1::2]
        for restart in range(restarts):
            if self.pair.finished:
                return
            attempts = []
            for number in (2 * restart, 2 * restart + 1):
                rounds = counts[number % len(counts)]
                part = Linked.parts_of_entries[number % len(Linked.parts_of_entries)]
                attempts.append(self._fresh(math.ceil(part * self._suitable_entries(rounds)), rounds))
            from_the_start = has_start and restart == 0
            from_earlier_attempts = restart > 0 and restart == restarts - 1
            if from_the_start or from_earlier_attempts:
                attempts[1] = self._from_the_best()
            self._run(attempts, _Attempt.annealing, self.work() / restarts, "annealing under the link")
        if self.task.objective == "served" and self.pair.best.is_acceptable and not self.pair.finished:
            self._run(
                [self._from_the_best(), self._from_the_best()], _Attempt.filling, self.work(), "filling with traffic"
            )

    def for_patterns(self) -> None:
        """More entries until a plan is within the capacity error."""
        rounds, entries = slots.round_counts(self.cycle)[-1], self.fewest
        while entries <= self._most_entries(rounds) and not self.task.clock.is_up():
            if self.pair.best.is_acceptable and entries * rounds >= self.pair.best.metrics.patterns:
                return
            attempts = [self._fresh(entries, rounds), self._fresh(entries, rounds)]
            self._run(
                attempts,
                _Attempt.annealing,
                self.work() * Linked.work_for_a_count,
                f"trying {entries * rounds} patterns",
            )
            entries = max(entries + 1, round(entries * Linked.growth))

    def work(self) -> float:
        size = len(self.mission.active) / Linked.beams
        work = Linked.work * size ** (Linked.exponent_below if size < 1 else Linked.exponent_above)
        left = self.task.clock.seconds_left
        if left is not None and left * Linked.work_a_second < work:
            # A quick cooling ends far better than a slow one that is stopped while it is hot.
            self.task.clock.cut_short = True
            return left * Linked.work_a_second
        return float(work)

    def _most_entries(self, rounds: int) -> int:
        """In one round."""
        return min(self.cycle.slots // self.cycle.min_weight, self.mission.max_patterns or self.cycle.slots) // rounds

    def _suitable_entries(self, rounds: int) -> float:
        """More entries fit the demands more closely, and each loses its switching time."""
        enough: float = min(Linked.most_entries, Linked.entries_a_beam * len(self.mission.active))
        if overhead := _arrays(self.mission)[0].overhead:
            enough = min(enough, math.sqrt(Linked.loss_times_entries * self.cycle.slots / rounds / overhead))
        return max(enough, Linked.room * self.fewest)

    def _fresh(self, entries: int, rounds: int) -> _Attempt:
        while rounds > 1 and self._most_entries(rounds) < self.fewest:
            rounds -= 1
        entries = max(min(max(entries, self.fewest), self._most_entries(rounds)), 1)
        draft = starts.ladder(entries, self.cycle.slots // rounds, self.cycle.min_weight, Linked.span)
        return _Attempt(self.pair, draft, rounds)

    def _from_the_best(self) -> _Attempt:
        draft = self.pair.best.draft
        entries = min(math.ceil(self._suitable_entries(1)), self._most_entries(1))
        if self.pair.best.errors:
            return self._fresh(entries, 1)
        if self.cycle.max_dark is None:
            draft = starts.split_up(draft, entries, self.cycle.min_weight)
        return _Attempt(self.pair, draft, 1, warm=True)

    def _run(
        self, attempts: list[_Attempt], job: Callable[[_Attempt, float], Iterator[None]], work: float, doing: str
    ) -> None:
        self.pair.run([job(attempt, work) for attempt in attempts], doing)
        for attempt in attempts:
            self.pair.offer(attempt.result())
