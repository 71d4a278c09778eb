"""How a chain is heated, aimed and cooled. Each schedule yields after every step of work.

The numbers were tuned on the test-bed. Temperatures are in units: a slot, or where slots are fine, a small
part of a typical beam's supply.
"""

import math
import random
from collections.abc import Iterator

import numpy as np

from bhl.planners.search.chain import Chain

Schedule = Iterator[None]

_HOT, _COLD = 1.0, 0.15
_GAIN = 0.25
# The work of one step, which takes about 20 ms with 130 beams. Time limits are looked at between steps.
_STEP, _STEP_A_BEAM = 600_000, 1_600


def is_tiny(chain: Chain) -> bool:
    """Whether random restarts can be expected to meet every good plan."""
    return len(chain.state.beam) <= 10 and len(chain.state.entry) <= 13


def _step(chain: Chain) -> float:
    size = len(chain.state.beam) + len(chain.state.entry)
    return min(_STEP, 8_000 * size) + _STEP_A_BEAM * size


def _prepare(chain: Chain, unit: float) -> None:
    control, size = chain.control, len(chain.state.beam)
    control.unit, control.bump, control.toll = unit, unit / 2, 2 * control.switching
    control.growth, control.decay, control.epoch = 0.1, 0.98, 400 * size
    control.audit_gap = 0 if is_tiny(chain) else 50 * size
    # Shifting slots disturbs every beam of two entries, and under a revisit limit every beam.
    disturbed = size if control.max_dark >= 0 else min(chain.problem.n_max, size / 3)
    control.shift_odds = 256 if is_tiny(chain) else max(1, int(128 * min(1, 3 / disturbed)))


def _set_gain(chain: Chain, gain: float) -> None:
    rates = chain.state.beam["rate"]
    chain.state.beam["gain"] = gain * rates * (len(rates) / math.fsum(rates))


def _units(chain: Chain) -> tuple[float, float]:
    """The unit to start with, and the finest that is worth cooling to."""
    needs = chain.state.beam["need"]
    typical = math.fsum(needs) / len(needs)
    grain = 1.0
    if chain.control.shared:
        grain = min(1, max(len(chain.state.entry) / len(needs) / 4, 1 / chain.problem.n_max))
    return max(grain, typical / 32), max(grain, typical / 1024)


def _cooling(chain: Chain, hot: float, cold: float, steps: int) -> Schedule:
    for step in range(steps):
        # The inverse falls evenly; a power would bring the machine's libm into the result.
        chain.control.temperature = chain.control.unit / (1 / hot + (1 / cold - 1 / hot) * step / max(steps - 1, 1))
        chain.run(_step(chain))
        yield


def throughput(chain: Chain, ceiling: float, enough: float, heat: float, chance: random.Random) -> Schedule:
    """Anneals towards the ceiling, creeps up from what that reached, and then evens out the excess."""
    control, score = chain.control, chain.score
    unit, finest = _units(chain)
    control.ceiling, control.step, gain = ceiling, 2e-4, _GAIN
    for turn in range(3):
        _prepare(chain, unit)
        _set_gain(chain, gain)
        control.climb = True
        reached = score.ratio if score.valid else ceiling * 0.8
        control.aim = enough if turn == 0 else min(reached + max(ceiling - reached, 0) / 4, reached * 1.03, ceiling)
        yield from _cooling(chain, _HOT * heat, _COLD, 12)
        for _ in range(3):
            if score.ratio >= enough:
                break
            control.aim = min(max(score.ratio, control.aim / 4 if not score.valid else 0) * (1 + control.step), ceiling)
            yield from _cooling(chain, 2 * _COLD, _COLD, 3)
        if score.valid and score.error > control.max_error * 0.9:
            gain = min(2 * gain, 1)
            control.centre = min(chain.mean_ratio(), score.ratio * 1.15)
        elif score.ratio >= enough:
            break
        unit, heat = max(finest, unit / 4), 1 if unit > finest else chance.choice((0.5, 1, 1.5))
    if score.valid:
        yield from _polish(chain, finest)


def _polish(chain: Chain, unit: float) -> Schedule:
    """Holds the best efficiency and lowers the capacity error."""
    control, score = chain.control, chain.score
    chain.rewind()
    _prepare(chain, unit)
    _set_gain(chain, 1)
    control.aim, control.climb, control.centre = score.ratio, False, 0
    control.audit_gap //= 10
    chain.state.beam["penalty"], control.decay, control.growth = 4, 1, 0.2
    for _ in range(3):
        before = score.error
        yield from _cooling(chain, 1.5, 0.2, 12)
        if score.error > before * 0.9 or score.error < 0.01:
            break


def fairness(chain: Chain, level: float) -> Schedule:
    """Looks only for a valid plan within the capacity error, with supplies around `level` times the needs."""
    control, score = chain.control, chain.score
    unit, _ = _units(chain)
    _prepare(chain, unit)
    _set_gain(chain, 0.5)
    control.centre = level
    for hot, steps in ((4.0, 8), (1.0, 4), (1.0, 4)):
        for _ in _cooling(chain, hot, _COLD, steps):
            if score.valid and not score.unfair:
                return
            yield
        control.centre = max(chain.mean_ratio(), level / 2)


def roaming(chain: Chain, ceiling: float, chance: random.Random) -> Schedule:
    """For tiny missions: many short runs with aims and temperatures drawn at random."""
    control, score = chain.control, chain.score
    unit, finest = _units(chain)
    control.ceiling, control.step, control.climb = ceiling, 1e-9, True
    for _ in range(16):
        for _ in range(8):
            _prepare(chain, chance.choice((unit, finest)))
            _set_gain(chain, chance.choice((0, 0.05, _GAIN, 1)))
            control.may_idle = chance.random() < 0.3
            control.aim = max(min(score.ratio * chance.choice((0.5, 1, 1.000001, 1.000001)), ceiling), 1e-9)
            control.centre = chance.choice((0, ceiling * chance.random()))
            for temperature in (3, 1, 0.4, 0.15):
                control.temperature = temperature * control.unit
                chain.run(_step(chain) / 8)
        yield


def exact_demands(chain: Chain, shortest: int | None, effort: int, heat: float) -> Schedule:
    """Looks for weights that meet the demands exactly; then, given the `shortest` possible, for shorter plans."""
    control, score, entries = chain.control, chain.score, chain.state.entry
    unit = max(1.0, float(np.median(chain.state.beam["need"])) / 64)
    _set_gain(chain, 0)
    for turn in range(effort):
        if shortest is not None:
            goal = (
                shortest
                if turn == 0 or not score.valid
                else score.length - 1 - (score.length - shortest) // (2 * turn + 1)
            )
            entries["weight"][-1] = goal - entries["weight"][:-1].sum()
            control.overrun_cost = 1.0 if score.valid or turn == 0 else 0.0
        for scale, hot, steps in ((unit, 2 * heat, 3), (1.0, 1.5 * heat, 5)):
            _prepare(chain, scale)
            control.bump, control.growth, control.decay = 2.0, 0.3, 0.98
            for _ in _cooling(chain, hot, 0.5, steps):
                if score.valid and (shortest is None or score.length <= shortest):
                    return
                yield
