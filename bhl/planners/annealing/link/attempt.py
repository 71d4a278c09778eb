"""One annealing under a link: hot on a coarse sketch, and then cold on a fine one that the full model corrects."""

from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.link.reception import Link
from bhl.model.clock import Clock
from bhl.model.graph import Floats
from bhl.model.mission import Mission, cached_for_planning
from bhl.planners.annealing.link.annealer import LinkAnnealer
from bhl.planners.annealing.link.parameters import Effort, Parameters, Phase, Sketch
from bhl.planners.annealing.link.sketch import LinkSketch, sketch_of_constant_rates, sketches_of_a_link
from bhl.planners.annealing.pair import AnnealerPair, Annealing
from bhl.planners.construction import slots
from bhl.planners.drafts import Draft
from bhl.planners.task import Task
from bhl.supply.figures import Supply


class _Sketches(NamedTuple):
    coarse: LinkSketch
    fine: LinkSketch


@cached_for_planning
def _sketches_of(mission: Mission) -> dict[Sketch, _Sketches]:
    """They are slow to make on a large mission, and each run for a fairness needs them."""
    return {}


def _sketches(task: Task, sketch: Sketch, is_tiny: bool) -> _Sketches:
    """Raises OutOfTime."""
    mission = task.mission
    known = _sketches_of(mission)
    if sketch not in known and mission.link:
        duties = np.minimum(mission.needs[mission.active] / load_bound(mission).load, sketch.usual_duty)
        # On a tiny mission the fine sketch is quick enough, and every state that the annealer meets then counts.
        details = [sketch.fine] if is_tiny or sketch.coarse == sketch.fine else [sketch.coarse, sketch.fine]
        made = sketches_of_a_link(mission, details, duties, task.clock)
        known[sketch] = _Sketches(made[0], made[-1])
    elif sketch not in known:
        known[sketch] = _Sketches(*[sketch_of_constant_rates(mission)] * 2)
    return known[sketch]


def work_for(mission: Mission, effort: Effort) -> float:
    """Of one annealer."""
    size = len(mission.active) / effort.beams
    return float(effort.work * size ** (effort.exponent_below if size < 1 else effort.exponent_above))


def time_to_score(task: Task) -> AbstractContextManager[None]:
    """Holds back the time that it takes to score the two annealers' plans with the full model."""
    mission = task.mission
    return task.clock.holding_back(2 * Link.of(mission).seconds_to_score if mission.link else 0)


class Start(NamedTuple):
    draft: Draft
    # How often it is played in the cycle.
    rounds: int = 1
    # Whether it is a good plan already, which the hot phase would destroy.
    skips_the_hot_phase: bool = False
    # A factor on every temperature.
    heat: float = 1


class Attempt:
    def __init__(self, pair: AnnealerPair, start: Start, for_traffic: bool, parameters: Parameters) -> None:
        self.task, self.start, self.for_traffic, self.parameters = pair.task, start, for_traffic, parameters
        self.rng = pair.new_rng()
        schedules = parameters.schedules
        self.phases = schedules.for_traffic if for_traffic else schedules.for_the_worst_beam
        self.is_tiny = len(self.task.mission.active) <= parameters.tiny.most_beams
        self.sketches = _sketches(self.task, parameters.sketch, self.is_tiny)
        self.annealer = self._annealer(
            self.sketches.fine if start.skips_the_hot_phase else self.sketches.coarse, start.draft
        )

    def _annealer(self, sketch: LinkSketch, draft: Draft) -> LinkAnnealer:
        annealer = LinkAnnealer(self.task, sketch, draft, self.for_traffic, self.parameters, self.rng.getrandbits(64))
        if self.is_tiny:
            annealer.look_closely()
        return annealer

    def annealing(self, work: float, clock: Clock) -> Annealing:
        hot, cold, last = self.phases
        if self.start.skips_the_hot_phase:
            return self._cool([cold._replace(work=cold.work + hot.work), last], work, clock)
        return self._cool([hot, cold, last], work, clock)

    def filling(self, work: float, clock: Clock) -> Annealing:
        return self._cool([self.parameters.schedules.filling], work, clock)

    def staying_close(self, work: float, clock: Clock, change_cost: float) -> Annealing:
        self.annealer.control.change_cost = change_cost
        return self._cool([self.phases.cold, self.phases.last], work, clock)

    def _cool(self, phases: list[Phase], work: float, clock: Clock) -> Annealing:
        """The phases share the time as they share the work."""
        for number, phase in enumerate(phases):
            own_clock = clock.part(phase.work / sum(later.work for later in phases[number:]))
            if phase is not self.phases.hot:
                self._refine()
                self._calibrate(own_clock)
            yield from self.annealer.cool(phase, work * phase.work, self.start.heat, own_clock)
        if not self.is_tiny:
            yield from self._settle(work)

    def _settle(self, work: float) -> Annealing:
        """A plan that is just on its floors in the sketch may be just below them in truth, and would be of no use."""
        schedules, clock = self.parameters.schedules, self.task.clock
        for margin in schedules.settling_margins:
            if self.annealer.is_on_its_floors(self._true_shares(self.annealer.best())):
                return
            self._calibrate(clock)
            self.annealer.keep_a_margin(margin * (not self.sketches.fine.is_exact))
            yield from self.annealer.cool(schedules.settling, work * schedules.settling.work, 1, clock.part(0.5))

    def _refine(self) -> None:
        """Goes on with the fine sketch."""
        if self.annealer.sketch is not self.sketches.fine:
            coarse, self.annealer = self.annealer, self._annealer(self.sketches.fine, self.annealer.present())
            self.annealer.take_over_from(coarse)

    def _calibrate(self, clock: Clock) -> None:
        """Corrects the sketch's rates from the full model, unless that would take much of the time that is left."""
        mission = self.task.mission
        if not mission.link:
            return
        link = Link.of(mission)
        # The kernel takes every dwell to leave a whole frame's symbols unused, and most leave fewer.
        if self.sketches.fine.is_exact and not link.sends_whole_frames:
            return
        left = clock.seconds_left
        if left is None or link.seconds_to_score <= self.parameters.effort.time_to_calibrate * left:
            self.annealer.calibrate(self._true_shares(self.annealer.present()))
        else:
            self.task.clock.cut_short = True

    def _true_shares(self, draft: Draft) -> Floats:
        return self._supply(self._whole_cycle(draft)).shares

    def _whole_cycle(self, draft: Draft) -> Draft:
        assert self.task.mission.cycle
        used = [(pattern, weight) for pattern, weight in draft if weight]
        return slots.repeated(used, self.task.mission.cycle, self.start.rounds)

    def _supply(self, draft: Draft) -> Supply:
        return Supply(self.task.plan(draft), self.task.mission)

    def result(self) -> Draft:
        """Its best plan, less any beam that has a user in outage whom the sketch's points did not stand for."""
        draft = self._whole_cycle(self.annealer.best())
        while (found := self._supply(draft).under_link) and len(found.outages):
            items = sorted(found.outages.tolist(), key=lambda item: -found.received.sinrs[item])
            # The worst beam of each entry goes, which may be enough for the others.
            worst = {int(found.lighting.entry[item]): int(found.lighting.beam[item]) for item in items}
            draft = [
                (tuple(beam for beam in pattern if beam != worst.get(entry)), weight)
                for entry, (pattern, weight) in enumerate(draft)
            ]
        return draft
