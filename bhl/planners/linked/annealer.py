"""One annealer under a link: a mission's arrays for the kernel, drafts in and out of them, and its cooling."""

import math
from collections.abc import Iterator

import numpy as np

from bhl.compiled import TOLERANCES, first_seed
from bhl.link.reception import Link
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.planners.drafts import Draft
from bhl.planners.linked import kernel
from bhl.planners.linked.points import SmallLink, airtime_table
from bhl.planners.task import Task
from bhl.planners.tuning import Detail, Linked, Stage
from bhl.supply.links import overhead_slots

_NO_PLAN = np.zeros((0, 0), np.bool_)


class LinkArrays:
    """What all annealers of a mission share at one level of detail."""

    def __init__(self, mission: Mission, detail: Detail, duties: Floats) -> None:
        self.small = SmallLink(mission, detail, duties)
        self.first_index, self.airtimes = airtime_table(Link.of(mission), detail, kernel.SHIFT, kernel.OUTAGE)
        self.overhead = overhead_slots(mission)
        number = np.full(len(mission.beams), -1)
        number[mission.active] = np.arange(len(mission.active))
        pairs = number[mission.adjacency.pairs]
        one, other = pairs[(pairs >= 0).all(axis=1)].T
        self.small.loudness[one, other] = self.small.loudness[other, one] = np.inf
        clusters, limits = [], []
        for cluster in mission.clusters:
            inside = np.isin(mission.active, cluster.beams)
            if cluster.n_max == 1:
                self.small.loudness[np.ix_(inside, inside)] = np.inf
            else:
                clusters.append(inside)
                limits.append(cluster.n_max)
        self.clusters = np.array(clusters, np.bool_).reshape(-1, len(mission.active))
        self.limits = np.array(limits, np.int64)


class LinkAnnealer:
    """It plans `slots` slots, which may be a part of the cycle that is then repeated."""

    def __init__(self, task: Task, arrays: LinkArrays, draft: Draft, seed: int) -> None:
        self.task, self.mission = task, task.mission
        self.beams = np.array(task.mission.active)
        self.slots = sum(weight for _, weight in draft)
        self.state = _empty_state(arrays, task.mission, len(draft))
        self.control, self.score = (one.view(np.recarray)[0] for one in (self.state.control, self.state.score))
        self.control.seed, self.control.first_index = first_seed(seed), arrays.first_index
        self.control.overhead, self.control.enough = arrays.overhead, math.inf
        self._describe_mission()
        self.load(draft)

    def _describe_mission(self) -> None:
        mission, task, control, beam = self.mission, self.task, self.control, self.state.beam
        cycle, link = mission.cycle, Link.of(mission)
        assert cycle
        control.min_weight, control.shared = cycle.min_weight, link.shared
        control.n_max, control.max_error, control.max_dark = self.state.members.shape[1], task.max_error, -1
        if cycle.max_dark is not None and cycle.max_dark < self.slots - cycle.min_weight:
            # A slot that is left over when the draft is repeated may lengthen a round.
            control.max_dark = max(cycle.max_dark - 1, 0) if cycle.slots % self.slots else cycle.max_dark
        for name in ("shift", "darken", "transfer", "displace", "least_price", "aim"):
            control[name] = getattr(Linked, name)
        control.moves_between_prices = max(round(Linked.moves_a_beam * len(beam)), 1)
        control.largest_shift = self.slots // len(self.state.entry)
        control.excess_cost = Linked.excess_cost

        beam["rate"], beam["airtime"] = mission.rates[self.beams], 1 / link.efficiencies_alone[self.beams]
        beam["modcods"] = link.set_of_beam[self.beams]
        beam["need"] = mission.needs[self.beams] * self.slots
        beam["part"] = mission.demands[self.beams] / math.fsum(mission.demands)
        floors = np.maximum(
            mission.committed_slots[self.beams] * self.slots / cycle.slots, float(task.floor) * beam["need"]
        )
        # Any supply at all shows that the beam is lit.
        beam["floor"] = np.maximum(floors * (1 - Linked.rounding), Linked.rounding)
        beam["price"] = beam["late_price"] = beam["width"] = 1
        control.level = Linked.first_level / beam["need"].max() * self.slots
        beam["target"] = control.level * beam["need"]
        if task.objective == "served":
            control.for_traffic, control.level = True, float(task.floor)
            beam["worth"] = beam["rate"] / beam["rate"].mean()

    def load(self, draft: Draft) -> None:
        """Forgets the best plan so far, and goes on from this one."""
        lit = np.zeros((len(draft), len(self.mission.beams)), np.bool_)
        for entry, (pattern, _) in enumerate(draft):
            lit[entry, list(pattern)] = True
        self.state.entry["weight"] = [weight for _, weight in draft]
        self.score.valid = False
        kernel.anneal(self.state, 0, np.ascontiguousarray(lit[:, self.beams]))

    def make_home(self) -> None:
        """Makes the plan in hand the one to stay close to. Its weights then stay as they are."""
        state = self.state
        state.moved_if_lit[:] = np.where(state.place != kernel.NOBODY, -1, 1) * state.entry["weight"][:, None]
        self.control.shift = 0

    def take_over(self, other: "LinkAnnealer") -> None:
        """Takes the prices and the level that another has learnt."""
        for name in ("price", "late_price", "target", "width"):
            self.state.beam[name] = other.state.beam[name]
        self.control.level, self.control.excess_cost = other.control.level, other.control.excess_cost

    def correct(self, shares: Floats) -> None:
        """Scales each beam's rates so that the plan in hand gives it these true shares of the cycle."""
        beam, true = self.state.beam, shares[self.beams] * self.slots
        beam["airtime"] *= np.divide(
            true, beam["supply"], out=np.ones(len(beam)), where=(true > 0) & (beam["supply"] > 0)
        )
        self.load(self.present())

    def cool(self, stage: Stage, work: float) -> Iterator[None]:
        """Does its part of the work, and yields after each step. Temperature and width fall geometrically."""
        control, beam = self.control, self.state.beam
        work *= stage.work
        steps = max(math.ceil(work / Linked.step), Linked.fewest_steps)
        unit = self.slots / len(self.state.entry)
        control.rise, control.fall, control.firmness = stage.rise, stage.fall, stage.firmness
        for step in range(steps):
            done = step / (steps - 1)
            control.temperature = unit * stage.hot * (stage.cold / stage.hot) ** done
            control.width = stage.wide * (stage.narrow / stage.wide) ** done
            kernel.anneal(self.state, int(work / steps), _NO_PLAN)
            supplies = beam["rate"] * beam["supply"]
            error = abs(supplies / (supplies.sum() or 1) - beam["part"]).sum()
            if error > Linked.near_error_limit * control.max_error:
                control.excess_cost = min(control.excess_cost * Linked.excess_growth, 1)
            yield

    def present(self) -> Draft:
        """The state in hand, with its unused entries."""
        return self._draft(self.state.place != kernel.NOBODY, self.state.entry["weight"].tolist())

    def best(self) -> Draft:
        """The best valid state, or else the one in hand."""
        return (
            self._draft(self.state.best_lit, self.state.best_weights.tolist()) if self.score.valid else self.present()
        )

    def _draft(self, lit: np.ndarray[tuple[int, ...], np.dtype[np.bool_]], weights: list[int]) -> Draft:
        return [
            (tuple(self.beams[row].tolist()) if weight else (), weight)
            for row, weight in zip(lit, weights, strict=True)
        ]


def _empty_state(arrays: LinkArrays, mission: Mission, entries: int) -> kernel.State:
    small, size = arrays.small, len(mission.active)
    return kernel.State(
        control=np.zeros(1, kernel.CONTROL),
        score=np.zeros(1, kernel.SCORE),
        beam=np.zeros(size, kernel.BEAM),
        entry=np.zeros(entries, kernel.ENTRY),
        starts=small.starts,
        parts=small.parts,
        noise=small.noise,
        far=small.far,
        blocks=small.blocks,
        coupling=small.coupling,
        loudness=small.loudness,
        clusters=arrays.clusters,
        limits=arrays.limits,
        airtimes=arrays.airtimes,
        place=np.full((entries, size), kernel.NOBODY, np.int32),
        rates=np.zeros((entries, size)),
        members=np.zeros((entries, min(mission.n_max or size, size)), np.int32),
        moved_if_lit=np.zeros((entries, size), np.float32),
        interference=np.zeros((entries, len(small.parts)), np.float32),
        touched=np.zeros(size, np.int32),
        tolerances=TOLERANCES,
        best_lit=np.zeros((entries, size), np.bool_),
        best_weights=np.zeros(entries, np.int64),
    )
