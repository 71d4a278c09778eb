"""What no plan of a constellation's step can beat, however it gives the cells to the satellites.

Interference and switching are left out, since they only take away. Then give a beam's time on each satellite any price.
A cell can gain no more than it would by picking the satellite and the time that suit it best at those prices. All cells
together pay for at most `n_max` cycles on each satellite. So their gains and the worth of those cycles add up to a
bound. It is true at any prices, and closest at those where no satellite is asked for more than it has.
"""

import math
from typing import NamedTuple

import numpy as np

from bhl.link.options import Options
from bhl.model.graph import Floats
from bhl.model.quantities import figure


class PriceParameters(NamedTuple):
    # Prices are adjusted so often. More rounds gain under a thousandth.
    rounds: int = 120
    # With very many options it is done less often, so that all rounds together look at no more than these.
    most_work: int = 8_000_000
    fewest_rounds: int = 40
    # While they are sought, a cell splits itself among the choices that are within about this part of its demand of
    # its best. That falls geometrically from the first of these to the last.
    softness: tuple[float, float] = (0.1, 0.004)
    # A price moves by this part of the usual rate at first. Its step shrinks when it turns, and grows when it does not.
    first_step: float = 0.1
    shrinking: float = 0.6
    growth: float = 1.2


PARAMETERS = PriceParameters()


class SatelliteBound:
    def __init__(self, options: Options, n_max: int | None) -> None:
        self.options = options
        self.firsts = options.firsts
        self.cell_of_option = np.cumsum(np.diff(options.cells, prepend=-1) > 0) - 1
        self.satellites = int(options.columns.max(initial=0)) + 1
        self.n_max = n_max or len(self.firsts)
        # The part of the cycle that all of its demand would take.
        self.needs = options.demands / options.rates
        self._prices = [np.zeros(self.satellites)]
        self._floors_priced: set[float] = set()

    def with_a_beam_each(self) -> float:
        """The most traffic if satellites had beams to spare."""
        return self._at(np.zeros(self.satellites), 0)

    def most_served(self, floor: float) -> float:
        """By any plan whose demand met is at least the floor."""
        if len(self.firsts) > self.n_max and floor not in self._floors_priced:
            self._floors_priced.add(floor)
            self._prices.append(self._good_prices(floor))
        return min(self._at(prices, floor) for prices in self._prices)

    def most_demand_met(self) -> float:
        """Up to 1. It is from the prices that have been found so far."""
        if not len(self.firsts):
            return 1
        found = [1 / max(np.minimum.reduceat(self.needs, self.firsts).max(), 1)]
        for prices in self._prices:
            if cost := np.minimum.reduceat(self.needs * prices[self.options.columns], self.firsts).sum():
                found.append(self.n_max * prices.sum() / cost)
        return figure(float(min(found)))

    def _gains(self, prices: Floats, floor: float) -> tuple[Floats, Floats, Floats]:
        """For each option: the gain of a cycle of time, and the least and the most time that a cell would take."""
        return self.options.rates - prices[self.options.columns], floor * self.needs, np.minimum(self.needs, 1)

    def _values(self, prices: Floats, floor: float) -> Floats:
        """An option that cannot reach the floor in a whole cycle is no choice. Rounding must not rule one out."""
        gains, least, most = self._gains(prices, floor)
        return np.where(least > 1 + 1e-9, -np.inf, gains * np.where(gains > 0, most, least))

    def _at(self, prices: Floats, floor: float) -> float:
        if not len(self.firsts):
            return 0
        best = np.maximum.reduceat(self._values(prices, floor), self.firsts)
        return figure(max(math.fsum(best) + self.n_max * math.fsum(prices), 0))

    def _good_prices(self, floor: float) -> Floats:
        options, (soft, hard) = self.options, PARAMETERS.softness
        prices, direction = self._prices[-1], np.zeros(self.satellites)
        steps = np.full(self.satellites, PARAMETERS.first_step * options.rates.mean())
        scales = np.maximum(np.minimum(options.demands, options.rates), 1e-12)
        scales = np.maximum.reduceat(scales, self.firsts)[self.cell_of_option]
        lowest, best_prices = math.inf, prices
        rounds = min(max(PARAMETERS.most_work // len(options.cells), PARAMETERS.fewest_rounds), PARAMETERS.rounds)
        for softness in np.geomspace(soft, hard, rounds).tolist():
            values = np.maximum(self._values(prices, floor), -1e30)
            best = np.maximum.reduceat(values, self.firsts)
            if (bound := best.sum() + self.n_max * prices.sum()) < lowest:
                lowest, best_prices = bound, prices
            shares = np.exp((values - best[self.cell_of_option]) / (softness * scales))
            shares /= np.add.reduceat(shares, self.firsts)[self.cell_of_option]
            gains, least, most = self._gains(prices, floor)
            times = least + (most - least) * np.clip(0.5 + gains / (softness * options.rates), 0, 1)
            wanted = np.sign(np.bincount(options.columns, shares * times, self.satellites) - self.n_max)
            wanted[(wanted < 0) & (prices == 0)] = 0
            steps *= np.where(wanted * direction < 0, PARAMETERS.shrinking, np.where(wanted, PARAMETERS.growth, 1))
            prices, direction = np.maximum(prices + wanted * steps, 0), wanted
        return best_prices
