"""One annealing under a link: hot on a coarse sketch, and then cold on a fine one that the full model corrects."""

from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.link.reception import Link
from bhl.model.mission import Mission, cached_for_planning
from bhl.planners.annealing.link.annealer import LinkAnnealer
from bhl.planners.annealing.link.parameters import Effort, Parameters, Phase, Sketch
from bhl.planners.annealing.link.points import LinkSketch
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
    """They take seconds to make on a large mission, and both stages for a fairness need them."""
    return {}


def _sketches(mission: Mission, sketch: Sketch) -> _Sketches:
    known = _sketches_of(mission)
    if sketch not in known:
        duties = np.minimum(mission.needs[mission.active] / load_bound(mission).load, sketch.usual_duty)
        known[sketch] = _Sketches(LinkSketch(mission, sketch.coarse, duties), LinkSketch(mission, sketch.fine, duties))
    return known[sketch]


def work_for(task: Task, effort: Effort) -> float:
    """Of one annealer."""
    size = len(task.mission.active) / effort.beams
    work = effort.work * size ** (effort.exponent_below if size < 1 else effort.exponent_above)
    left = task.clock.seconds_left
    if left is not None and left * effort.work_a_second < work:
        # A quick cooling ends far better than a slow one that is stopped while it is hot.
        task.clock.cut_short = True
        return left * effort.work_a_second
    return float(work)


class Start(NamedTuple):
    draft: Draft
    # How often it is played in the cycle.
    rounds: int = 1
    # Whether it is a good plan already, which the hot phase would destroy.
    skips_the_hot_phase: bool = False


class Attempt:
    def __init__(self, pair: AnnealerPair, start: Start, for_traffic: bool, parameters: Parameters) -> None:
        self.task, self.start, self.for_traffic, self.parameters = pair.task, start, for_traffic, parameters
        self.rng = pair.new_rng()
        schedules = parameters.schedules
        self.phases = schedules.for_traffic if for_traffic else schedules.for_the_worst_beam
        self.sketches = _sketches(self.task.mission, parameters.sketch)
        self.annealer = self._annealer(
            self.sketches.fine if start.skips_the_hot_phase else self.sketches.coarse, start.draft
        )

    def _annealer(self, sketch: LinkSketch, draft: Draft) -> LinkAnnealer:
        return LinkAnnealer(self.task, sketch, draft, self.for_traffic, self.parameters, self.rng.getrandbits(64))

    def annealing(self, work: float) -> Annealing:
        hot, cold, last = self.phases
        if self.start.skips_the_hot_phase:
            cold = cold._replace(work=cold.work + hot.work)
        else:
            yield from self.annealer.cool(hot, work)
            on_the_fine_sketch = self._annealer(self.sketches.fine, self.annealer.present())
            on_the_fine_sketch.take_prices_of(self.annealer)
            self.annealer = on_the_fine_sketch
        yield from self._cool([cold, last], work)

    def filling(self, work: float) -> Annealing:
        return self._cool([self.parameters.schedules.filling], work)

    def staying_close(self, work: float, change_cost: float) -> Annealing:
        self.annealer.control.change_cost = change_cost
        return self._cool([self.phases.cold, self.phases.last], work)

    def _cool(self, phases: list[Phase], work: float) -> Annealing:
        """On the fine sketch, whose rates are corrected from the full model before each phase."""
        # The kernel takes every dwell to leave a whole frame's symbols unused, and most leave fewer.
        is_exact = self.sketches.fine.is_exact and not Link.of(self.task.mission).sends_whole_frames
        for phase in phases:
            if not is_exact:
                self.annealer.calibrate(self._supply(self._whole_cycle(self.annealer.present())).shares)
            yield from self.annealer.cool(phase, work)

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
