"""Which satellite serves each cell, step after step."""

from typing import NamedTuple

import numpy as np

from bhl.link.options import Options
from bhl.link.sky import best_of
from bhl.link.steering import NO_SATELLITE
from bhl.link.step import Step
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Mission
from bhl.planners.annealing.pair import watching_the_compiler
from bhl.planners.catalogue import HIGHEST_ELEVATION, LONGEST_IN_SIGHT
from bhl.planners.constellation.market import Market
from bhl.planners.task import Task
from bhl.supply.handovers import Handovers


class Spending(NamedTuple):
    # The most that a handover costs, as a part of the traffic of a usual cell.
    most_cost: float
    # The part of the objective that may be given up for fewer handovers, as the market reckons it.
    slack: float


class ServingParameters(NamedTuple):
    # While the satellites have beams to spare, the market knows well what a choice gives.
    with_room: Spending = Spending(most_cost=5, slack=0.008)
    # Once one has this part of its beams in use, it mostly reckons more loss than the lit plans show, since cells that
    # are free to move also fit themselves to its errors. And a higher cost then saves next to no handover.
    crowded: float = 0.8
    when_crowded: Spending = Spending(most_cost=0.27, slack=0.02)
    # Its reckoning of the worst cell has less of that error.
    when_crowded_and_fair: Spending = Spending(most_cost=0.27, slack=0.014)
    # The factors by which the cost rises after a step that gave up little, and falls while too much has been given up.
    rise: float = 1.25
    fall: float = 0.8
    # A step may use up the slack of so many later ones. If it takes more, it is tried again at this part of the cost.
    steps_in_advance: int = 3
    cut: float = 0.4
    tries: int = 8
    # The effort for finding what free handovers would give, and for another try.
    effort_again: float = 0.4
    # A satellite that sets before the window ends costs this part of a handover, however late it sets.
    cost_of_setting: float = 0.5
    # At these odds, which are those of a fairness of 0.9, a hundredth for the worst cell is taken to be worth a
    # hundredth of the traffic.
    even_odds: float = 9
    # That grows with the odds, up to this many hundredths.
    most_keenness: float = 10


PARAMETERS = ServingParameters()


class Chooser:
    """`steady` says whether handovers are to be few. `min_hold` is obeyed in any case."""

    def __init__(self, mission: Mission, steady: bool) -> None:
        self.steady, self.handovers = steady, Handovers(mission)
        self.cost = PARAMETERS.with_room.most_cost
        # What may still be given up, in the objective's unit. It is below 0 if too much has been.
        self.slack = 0.0

    def choose(self, task: Task, step: Step) -> Ints:
        """For the step after the last that it was asked for."""
        if task.method == HIGHEST_ELEVATION:
            serving = np.where(self.handovers.held(step), self.handovers.previous, step.highest())
        elif task.method == LONGEST_IN_SIGHT:
            serving = np.where(self.handovers.can_stay(step), self.handovers.previous, _longest_in_sight(step))
        else:
            serving = self._by_the_market(task, step)
        serving[~step.needs_a_satellite] = NO_SATELLITE
        self.handovers.add(step.number, serving)
        return serving

    def _by_the_market(self, task: Task, step: Step) -> Ints:
        options = step.options
        serving, previous = np.full(len(step.whole.beams), NO_SATELLITE), self.handovers.previous
        if not len(options.cells):
            return serving
        stays = step.view.satellites[options.columns] == previous[options.cells]
        options = options.picked(stays | ~self.handovers.held(step)[options.cells])
        handovers = self._handovers(step, options)
        with_the_fewest = np.lexsort((handovers, options.cells))[options.firsts]
        market = Market(step, options, handovers, with_the_fewest, _keenness(task), task.seed + step.number)
        with watching_the_compiler(task):
            if self.steady:
                self._settle_with_few_handovers(market, task, step)
            else:
                market.settle(0, task.clock)
        serving[options.cells[market.chosen]] = step.view.satellites[options.columns[market.chosen]]
        return serving

    def _handovers(self, step: Step, options: Options) -> Floats:
        """For each option: 1 if it is a handover now, and about as many as the rest of the window will then take."""
        previous = self.handovers.previous[options.cells]
        now = (previous != NO_SATELLITE) & (previous != step.view.satellites[options.columns])
        left = step.sky.steps_left(step.number)[options.cells, options.columns]
        rest, setting = step.sky.window.steps - step.number - left, PARAMETERS.cost_of_setting
        later = setting * (rest > 0) + (1 - setting) * rest / left.max()
        return np.asarray(now + later, np.float64)

    def _settle_with_few_handovers(self, market: Market, task: Task, step: Step) -> None:
        """The cost of a handover is kept as high as the slack allows."""
        # Where cells are only visited there is no traffic, and handovers must still cost something.
        usual = float(np.minimum(market.options.demands, market.options.rates).mean() or market.options.rates.mean())
        market.settle(self.cost * usual, task.clock)
        spending = _spending(market)
        if self.cost > PARAMETERS.rise * spending.most_cost:
            self.cost = spending.most_cost
            market.settle(self.cost * usual, task.clock)

        free = market.copy()
        free.settle(0, task.clock, PARAMETERS.effort_again)
        allowed = spending.slack * free.value
        in_advance = allowed * min(PARAMETERS.steps_in_advance, step.sky.window.steps - step.number - 1)
        for _ in range(PARAMETERS.tries):
            if free.value - market.value <= allowed + max(self.slack + in_advance, 0):
                break
            self.cost *= PARAMETERS.cut
            market.settle(self.cost * usual, task.clock, PARAMETERS.effort_again)

        lost = max(free.value - market.value, 0)
        self.slack += allowed - lost
        if lost < allowed and self.slack > 0:
            self.cost = min(self.cost * PARAMETERS.rise, spending.most_cost)
        elif lost > allowed and self.slack < 0:
            self.cost *= PARAMETERS.fall


def _spending(market: Market) -> Spending:
    if market.busiest <= PARAMETERS.crowded:
        return PARAMETERS.with_room
    return PARAMETERS.when_crowded_and_fair if market.keenness else PARAMETERS.when_crowded


def _longest_in_sight(step: Step) -> Ints:
    """Of those that stay as long, the highest."""
    sky = step.sky
    # No two elevations differ by over 180 degrees, so this breaks ties and never outweighs a step.
    heights = sky.elevations(step.view) / 180
    return best_of(step.view, sky.steps_left(step.number) + heights)


def _keenness(task: Task) -> float:
    """How many hundredths of the traffic a hundredth for the worst cell is worth."""
    if task.objective.kind.finds_its_fairness:
        return 1
    fairness = task.objective.fairness
    odds = fairness / (1 - fairness) if fairness < 1 else np.inf
    return float(min(odds / PARAMETERS.even_odds, PARAMETERS.most_keenness))
