"""Giving one step's cells to satellites, with an eye to load, to interference and to handovers. See `kernel/`."""

import copy
from typing import NamedTuple

import numpy as np

from bhl.bounds.entries import most_turns
from bhl.compiled import THRESHOLDS, rng_state
from bhl.link.antennas import FORMULAS
from bhl.link.options import Options
from bhl.link.step import Step
from bhl.model.clock import Clock
from bhl.model.graph import Floats, Ints
from bhl.orbits.sight import Rays, dot, rays
from bhl.planners.constellation.kernel import state as layout
from bhl.planners.constellation.kernel.sweeps import sweep


class MarketParameters(NamedTuple):
    # Sweeps on a mission of `cells`. A sweep takes time with the square of the cells, so a larger mission gets fewer.
    sweeps: int = 50
    cells: int = 400
    fewest_sweeps: int = 7
    # The luck of an option, as a part of its traffic. It falls geometrically, and the last sweeps have none.
    temperatures: tuple[float, float] = (0.03, 0.002)
    cold_sweeps: int = 2
    # By this part of the usual rate, a satellite's price rises at once if its load doubles.
    stiffness: float = 1.5
    # After each sweep, its standing price takes over this part of that.
    price_step: float = 0.3
    # Time costs at least this part of the usual rate. So cells shun interference even where they expect to do well.
    least_price: float = 0.1
    # A cell goes from its least time to its most while the price falls by this part of its rate.
    softness: float = 0.15
    # A good cycle avoids any I/C over this, if the two cells' times allow it.
    avoidable: float = 0.3
    # And of the mean interference that is then left, a lit cell meets this part.
    exposure: float = 0.5
    # In slots: what rounding adds to a cell's time.
    rounding: float = 0.3
    # As a ratio: DVB-S2X needs about 1.5 dB more than Shannon's limit.
    gap_to_shannon: float = 1.4
    # After each sweep, the floor moves by at most this part.
    level_step: float = 0.1
    # The worst cell is taken to be one that needs nearly all the cycle. Mean interference says least of a crowd of such
    # cells, so their times get this factor. And their maximum is smoothed, as a norm with this power.
    margin: float = 1.3
    sharpness: float = 6
    # In half beamwidths: beyond this, a beam's gain is next to nothing. Within it, its lobes are smoothed over so many.
    furthest: int = 14
    smoothing: float = 0.5


PARAMETERS = MarketParameters()

# Near the horizon a footprint has no end, and is taken to be as at about 6 degrees.
_LEAST_SINE = 0.1


class Market:
    """`handovers` has those of each option. `keenness` is how many hundredths of traffic a hundredth for the worst
    cell is worth. `start` has an option for each cell."""

    def __init__(
        self, step: Step, options: Options, handovers: Floats, start: Ints, keenness: float, seed: int
    ) -> None:
        self.options, self.keenness = options, keenness
        self.state = state = _state_for(step, options)
        self.control = control = state.control.view(np.recarray)[0]
        self.rng = np.random.default_rng(rng_state(seed))
        mission, cycle, cells = step.whole, step.whole.cycle, options.cells[options.firsts]
        assert cycle
        n_max = min(step.sky.window.n_max or len(cells), len(cells))
        control.n_max, control.most_cells = n_max, n_max * most_turns(mission)
        control.slot, control.least_time = 1 / cycle.slots, 1 / most_turns(mission)
        control.shared_power, control.rng = mission.power == "shared", rng_state(seed)
        for name in ("softness", "avoidable", "exposure", "rounding", "gap_to_shannon", "margin", "sharpness"):
            control[name] = getattr(PARAMETERS, name)
        control.stiffness = PARAMETERS.stiffness * options.rates.mean() / n_max
        control.least_price = PARAMETERS.least_price * options.rates.mean()

        state.options["handovers"] = handovers
        state.cells["committed"] = [float(mission.beams[cell].committed) for cell in cells]
        state.cells["option"], state.serving[:] = start, options.columns[start]
        state.aims[:] = state.seen[np.arange(len(cells)), state.serving]
        state.satellites["cells"] = np.bincount(state.serving, minlength=len(state.satellites))
        if keenness:
            # The floor starts where the satellites' beams would be used up.
            needs = np.minimum.reduceat(options.demands / options.rates, options.firsts)
            control.level = 1 / max(needs.max(), needs.sum() / (n_max * len(np.unique(options.columns))), 1)
            state.cells["strain"] = (PARAMETERS.margin * needs) ** PARAMETERS.sharpness
            state.cells["traffic"] = options.demands[start]
            self._weigh_the_worst_cell()

    @property
    def chosen(self) -> Ints:
        """Each cell's option."""
        return np.array(self.state.cells["option"])

    @property
    def value(self) -> float:
        """The traffic that the cells expect, weighed against the demand met."""
        demand_met = self._strain() ** (-1 / PARAMETERS.sharpness) if self.keenness else 1
        return float(self.state.cells["traffic"].sum() * demand_met ** min(self.keenness, 1))

    def _strain(self) -> float:
        """Of the floor and of all cells together."""
        return float(self.control.level**-PARAMETERS.sharpness + self.state.cells["strain"].sum())

    @property
    def busiest(self) -> float:
        """The load of the busiest satellite, as a part of what its beams have."""
        return float(self.state.satellites["load"].max() / self.control.n_max)

    def copy(self) -> "Market":
        other = copy.copy(self)
        other.state, other.rng = copy.deepcopy((self.state, self.rng))
        other.control = other.state.control.view(np.recarray)[0]
        return other

    def settle(self, handover_cost: float, clock: Clock, effort: float = 1) -> None:
        """`handover_cost` is in Mbps. When time is up, it goes on to its last sweeps."""
        state, control = self.state, self.control
        control.handover_cost = handover_cost
        sweeps = max(PARAMETERS.sweeps * min(PARAMETERS.cells / len(state.cells), 1), PARAMETERS.fewest_sweeps)
        for temperature in np.geomspace(*PARAMETERS.temperatures, round(effort * sweeps)):
            if clock.is_up():
                break
            self._sweep(temperature)
        for _ in range(PARAMETERS.cold_sweeps):
            self._sweep(0)

    def _sweep(self, temperature: float) -> None:
        state, control, satellites = self.state, self.control, self.state.satellites
        control.temperature = temperature
        self.rng.shuffle(state.order)
        sweep(state)
        rise = PARAMETERS.price_step * control.stiffness * (satellites["load"] - control.n_max)
        satellites["price"] = np.maximum(satellites["price"] + rise, 0)
        if self.keenness:
            self._weigh_the_worst_cell()

    def _weigh_the_worst_cell(self) -> None:
        """Prices the cells' strain. The floor moves towards where it costs as much traffic as it is worth."""
        cells, control = self.state.cells, self.control
        control.strain_cost = self.keenness * cells["traffic"].sum() / (PARAMETERS.sharpness * self._strain())
        worth = control.strain_cost * PARAMETERS.sharpness * control.level**-PARAMETERS.sharpness
        cost = cells["cost_of_floor"].sum()
        control.level = min(control.level * (1 + PARAMETERS.level_step * (worth - cost) / (worth + cost or 1)), 1)


def _state_for(step: Step, options: Options) -> layout.State:
    steering, positions, cells = step.sky.steering, step.view.positions, options.cells[options.firsts]
    vectors, zeniths = steering.cells.picked(cells)
    seen = rays(vectors[:, None], zeniths[:, None], positions)
    state = layout.State(
        control=np.zeros(1, layout.CONTROL),
        cells=np.zeros(len(cells), layout.CELL),
        options=np.zeros(len(options.cells), layout.OPTION),
        satellites=np.zeros(len(positions), layout.SATELLITE),
        serving=np.zeros(len(cells), np.int32),
        colours=step.sky.link.colours[cells].astype(np.int32),
        times=np.zeros(len(cells), np.float32),
        sensitivities=np.zeros(len(cells), np.float32),
        aims=np.zeros((len(cells), 3), np.float32),
        seen=_as_the_pattern_measures(step, seen.directions).astype(np.float32),
        directions=seen.directions.astype(np.float32),
        paths=steering.paths(step.sky.link.centres[cells], seen, positions).astype(np.float32),
        footprints=_footprints(step, seen).astype(np.float32),
        pattern=_pattern(steering.aperture.pattern),
        dish=steering.through_the_dish(
            1 - (np.arange(2 * layout.ITEMS_A_RADIAN + 2) / layout.ITEMS_A_RADIAN) ** 2 / 2
        ).astype(np.float32),
        order=np.arange(len(cells)),
        thresholds=THRESHOLDS,
    )
    state.cells["first_option"] = options.firsts
    state.cells["last_option"] = np.append(options.firsts[1:], len(options.cells)) - 1
    state.options["satellite"], state.options["noise"] = options.columns, 1 / options.signals
    state.options["demand"], state.options["rate"] = options.demands, options.rates
    return state


def _footprints(step: Step, seen: Rays) -> Floats:
    """A beam stretches over the ground as its satellite sinks, and a planar array's widens as it scans."""
    areas, positions = seen.ranges**2 / np.maximum(seen.sines, _LEAST_SINE), step.view.positions
    if step.sky.steering.aperture.scan_loss is not None:
        off_nadir = dot(seen.directions, positions / np.linalg.norm(positions, axis=1, keepdims=True))
        areas /= np.maximum(off_nadir, _LEAST_SINE)
    return np.asarray(areas)


def _as_the_pattern_measures(step: Step, directions: Floats) -> Floats:
    """All beams are taken to have the usual width."""
    aperture, positions = step.sky.steering.aperture, step.view.positions
    if aperture.scan_loss is not None:
        zeniths = positions / np.linalg.norm(positions, axis=1, keepdims=True)
        directions = directions - dot(directions, zeniths)[..., None] * zeniths
    return np.asarray(directions * layout.ITEMS_A_HALF_WIDTH / np.sin(np.median(aperture.half_widths)))


def _pattern(name: str) -> np.ndarray:
    """Users lie around a cell's centre, so none is just in a null."""
    distances = (np.arange(PARAMETERS.furthest * layout.ITEMS_A_HALF_WIDTH) + 0.5) / layout.ITEMS_A_HALF_WIDTH
    offsets = np.linspace(-PARAMETERS.smoothing, PARAMETERS.smoothing, 9)
    return np.asarray(FORMULAS[name](abs(distances[:, None] + offsets)).mean(axis=1), np.float32)
