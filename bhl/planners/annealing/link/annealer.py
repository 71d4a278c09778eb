"""One annealer under a link: the kernel's state for a mission, drafts in and out of it, and its cooling."""

import math
import time

import numpy as np

from bhl.compiled import THRESHOLDS, rng_state
from bhl.link.reception import Link
from bhl.model.clock import Clock
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.mission import Mission
from bhl.planners.annealing.link.kernel import anneal
from bhl.planners.annealing.link.kernel import state as layout
from bhl.planners.annealing.link.parameters import Parameters, Phase
from bhl.planners.annealing.link.sketch import LinkSketch
from bhl.planners.annealing.pair import Annealing
from bhl.planners.construction.slots import max_dark_in_a_round
from bhl.planners.drafts import Draft
from bhl.planners.task import Task
from bhl.supply.links import overhead_slots

_NO_PLAN = np.zeros((0, 0), np.bool_)
# The kernel adds up in single precision, so a supply that is this part below its floor may be on it.
_ROUNDING = 1e-6
# In seconds: some systems' clocks show no time at all for a step that is shorter than this.
_TICK = 1e-4


class LinkAnnealer:
    """It plans the slots of its draft, which may be a part of the cycle that is then repeated."""

    def __init__(
        self, task: Task, sketch: LinkSketch, draft: Draft, for_traffic: bool, parameters: Parameters, seed: int
    ) -> None:
        self.task, self.mission, self.sketch, self.parameters = task, task.mission, sketch, parameters
        # The work that it does in a second, as last measured.
        self.speed = parameters.effort.work_a_second
        self.beams = np.array(task.mission.active)
        self.slots = sum(weight for _, weight in draft)
        self.state = state = _empty_state(sketch, task.mission, len(draft))
        self.control, self.best_score = (record.view(np.recarray)[0] for record in (state.control, state.best_score))
        self.control.rng, self.control.first_index = rng_state(seed), sketch.airtimes.first_index
        self.control.max_error, self.control.enough = task.objective.max_error, math.inf
        self._describe_mission(sketch, float(task.objective.floor))
        self._set_prices()
        if for_traffic:
            self.control.for_traffic, self.control.for_balance = True, task.objective.kind.finds_its_fairness
            self.control.level = min(self.control.level, 1) if self.control.for_balance else float(task.objective.floor)
            state.beams["traffic_cost"] = state.beams["rate"] / state.beams["rate"].mean()
        self.load(draft)

    def _describe_mission(self, sketch: LinkSketch, floor: float) -> None:
        mission, control, beams = self.mission, self.control, self.state.beams
        cycle = mission.cycle
        assert cycle
        control.has_runs, control.has_adjacency = mission.independent, sketch.has_adjacency
        control.min_weight, control.overhead = shortest_entry(mission), overhead_slots(mission)
        control.shared_power, control.n_max = mission.power == "shared", _n_max(mission)
        max_dark = max_dark_in_a_round(cycle, self.slots)
        control.max_dark = layout.NO_LIMIT if max_dark is None else max_dark
        control.mean_weight = self.slots // len(self.state.entries)

        beams["rate"], beams["shortest_run"] = mission.rates[self.beams], list(map(mission.shortest_dwell, self.beams))
        beams["satellite"] = _satellites(mission)
        beams["modcods"], beams["airtime_alone"] = sketch.airtimes.rows, sketch.airtimes.alone
        beams["demand"] = mission.needs[self.beams] * self.slots
        beams["part_of_demand"] = mission.demands[self.beams] / math.fsum(mission.demands)
        floors = np.maximum(mission.committed_slots[self.beams] * self.slots / cycle.slots, floor * beams["demand"])
        # Any supply at all shows that the beam is lit.
        beams["floor"] = self._floors = np.maximum(floors * (1 - _ROUNDING), _ROUNDING)

    def _set_prices(self) -> None:
        control, beams, prices = self.control, self.state.beams, self.parameters.prices
        for name, probability in self.parameters.moves._asdict().items():
            control[name] = probability
        control.least_price, control.most_price, control.above_floor = prices.least, prices.most, prices.above_floor
        control.moves_between_prices = max(round(prices.moves_a_beam * len(beams)), 1)
        control.moves_between_scores, control.surplus_cost = control.moves_between_prices, prices.surplus_cost
        beams["price"] = beams["mistiming_price"] = beams["smoothing"] = 1
        control.level = prices.first_level / beams["demand"].max() * self.slots
        beams["target"] = control.level * beams["demand"]

    def load(self, draft: Draft) -> None:
        """Forgets the best plan so far, and goes on from this one."""
        lit = np.zeros((len(draft), len(self.mission.beams)), np.bool_)
        for entry, (pattern, _) in enumerate(draft):
            lit[entry, list(pattern)] = True
        self.state.entries["weight"] = [weight for _, weight in draft]
        self.best_score.exists = False
        # The next move is then the first of a batch, before which the prices are updated.
        self.control.move += -self.control.move % self.control.moves_between_prices
        anneal.anneal(self.state, 0, np.ascontiguousarray(lit[:, self.beams]))

    def stay_close(self, enough: float) -> None:
        """Makes the plan in hand the previous plan, whose weights then stay. No value beyond `enough` counts."""
        state = self.state
        state.changed_if_lit[:] = np.where(state.position != layout.NONE, -1, 1) * state.entries["weight"][:, None]
        self.control.shift, self.control.enough = 0, enough

    def look_closely(self) -> None:
        """For a tiny mission: it tries every move on paper, and scores every state."""
        self.control.relief, self.control.moves_between_scores = math.inf, 1

    def take_over_from(self, other: "LinkAnnealer") -> None:
        """Goes on with its prices."""
        self.speed = other.speed
        for name in ("price", "mistiming_price", "target", "smoothing"):
            self.state.beams[name] = other.state.beams[name]
        self.control.level, self.control.surplus_cost = other.control.level, other.control.surplus_cost

    def calibrate(self, shares: Floats) -> None:
        """Scales each beam's rates so that the plan in hand gives it these true shares of the cycle."""
        beams, true = self.state.beams, shares[self.beams] * self.slots
        is_lit = (true > 0) & (beams["supply"] > 0)
        beams["airtime_alone"] *= np.divide(true, beams["supply"], out=np.ones(len(beams)), where=is_lit)
        self.load(self.present())

    def is_on_its_floors(self, shares: Floats) -> bool:
        """With these true shares of the cycle."""
        return bool((shares[self.beams] * self.slots >= self._floors).all())

    def keep_a_margin(self, margin: float) -> None:
        """Stays this part above the floors."""
        self.state.beams["floor"] = self._floors * (1 + margin)

    def cool(self, phase: Phase, work: float, heat: float, clock: Clock) -> Annealing:
        """Does this much work, or as much as there is time for. `heat` multiplies the temperatures."""
        control, effort, prices = self.control, self.parameters.effort, self.parameters.prices
        (hot, cold), (wide, narrow) = phase.temperatures, phase.smoothings
        steps = max(math.ceil(work / effort.step), effort.fewest_steps)
        mean_weight = self.slots / len(self.state.entries)
        control.price_rise, control.price_fall = phase.price_rise, phase.price_fall
        control.floor_cost = phase.floor_cost
        for step in range(steps):
            done = step / (steps - 1)
            unit = heat * mean_weight * max(self._mean_price(), 1) ** phase.price_heat
            control.temperature = unit * hot * (cold / hot) ** done
            control.smoothing = wide * (narrow / wide) ** done
            began, before = time.monotonic(), control.work
            planned = work / steps
            in_time = min(self._work_in_time(clock, steps - step), planned)
            if in_time < planned:
                self.task.clock.cut_short = True
            control.focus = self._focus(phase, in_time / planned)
            anneal.anneal(self.state, int(in_time), _NO_PLAN)
            if self._capacity_error() > prices.near_error_limit * control.max_error:
                control.surplus_cost = min(control.surplus_cost * prices.surplus_growth, 1)
            yield
            # The wait for the other annealer counts too.
            self.speed = (control.work - before) / max(time.monotonic() - began, _TICK)

    def _focus(self, phase: Phase, part_of_the_work: float) -> float:
        """With time for only a part of the work, some beams would be left behind. So they get more of the moves."""
        if self.control.for_traffic:
            return phase.focus
        # The root keeps it low while most of the work is done, since few beams lag then.
        haste = 1 - math.sqrt(part_of_the_work)
        return max(phase.focus, haste * self.parameters.effort.focus_in_haste)

    def _work_in_time(self, clock: Clock, steps: int) -> float:
        """For each of so many steps. A quick cooling ends far better than a slow one that is stopped while hot."""
        return math.inf if clock.seconds_left is None else self.speed * clock.seconds_left / steps

    def _mean_price(self) -> float:
        """Of the demand, weighted by price, so that it is that of the beams which limit the plan."""
        beams = self.state.beams
        return float(np.average(beams["price"], weights=beams["price"] * beams["demand"]))

    def _capacity_error(self) -> float:
        beams = self.state.beams
        supplies = beams["rate"] * beams["supply"]
        return float(abs(supplies / (supplies.sum() or 1) - beams["part_of_demand"]).sum())

    def present(self) -> Draft:
        """The state in hand, with its unused entries."""
        return self._draft(self.state.position != layout.NONE, self.state.entries["weight"].tolist())

    def best(self) -> Draft:
        """The best valid state, or else the one in hand."""
        if not self.best_score.exists:
            return self.present()
        return self._draft(self.state.best_lit, self.state.best_weights.tolist())

    def _draft(self, lit: Bools, weights: list[int]) -> Draft:
        return [
            (tuple(self.beams[row].tolist()) if weight else (), weight)
            for row, weight in zip(lit, weights, strict=True)
        ]


def shortest_entry(mission: Mission) -> int:
    """Where channels switch by themselves, only a run of entries has a least length."""
    assert mission.cycle
    return 1 if mission.independent else mission.cycle.min_weight


def _satellites(mission: Mission) -> Ints:
    """For each beam with demand: the number of its satellite."""
    return Link.of(mission).transmitters[mission.active] if mission.link else np.zeros(len(mission.active), np.int64)


def _n_max(mission: Mission) -> int:
    """For each satellite."""
    size = len(mission.active)
    return min((mission.window.n_max if mission.window else mission.n_max) or size, size)


def _empty_state(sketch: LinkSketch, mission: Mission, entries: int) -> layout.State:
    size = len(mission.active)
    beams_of_satellites = np.bincount(_satellites(mission))
    most_lit = int(np.minimum(beams_of_satellites, _n_max(mission)).sum())
    return layout.State(
        control=np.zeros(1, layout.CONTROL),
        best_score=np.zeros(1, layout.SCORE),
        beams=np.zeros(size, layout.BEAM),
        entries=np.zeros(entries, layout.ENTRY),
        first_point=sketch.first_point,
        point_weights=sketch.point_weights,
        noise=sketch.noise,
        background=sketch.background,
        blocks=sketch.blocks,
        coupling=sketch.coupling,
        followed=sketch.followed,
        first_victim=sketch.first_victim,
        victims=sketch.victims,
        first_block=sketch.first_block,
        mutual_coupling=sketch.mutual_coupling,
        clusters=sketch.clusters,
        limits=sketch.limits,
        airtimes=sketch.airtimes.table,
        position=np.full((entries, size), layout.NONE, np.int32),
        rates=np.zeros((entries, size), np.float32),
        members=np.zeros((entries, most_lit), np.int32),
        in_use=np.zeros((entries, len(beams_of_satellites)), np.int32),
        own_entries=np.zeros((size, entries), np.int32),
        carrying=np.zeros((entries, size), np.float32),
        changed_if_lit=np.zeros((entries, size), np.float32),
        interference=np.zeros((entries, len(sketch.point_weights)), np.float32),
        lagging=np.zeros(size, np.int32),
        touched=np.zeros(size, np.int32),
        # A move changes two entries. Each list is written one beyond its end.
        effects=np.zeros(2 * most_lit + 1, layout.EFFECT),
        scratch=np.zeros(size + 1, np.int32),
        thresholds=THRESHOLDS,
        best_lit=np.zeros((entries, size), np.bool_),
        best_weights=np.zeros(entries, np.int64),
    )
