"""Beam hopping as a Gymnasium environment: `gymnasium.make("bhl.gym:BeamHopping-v0", spec="mission.bhl")`."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bhl import api
from bhl.model.diagnostics import missing_extra, misuse
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.simulation.engine import Engine
from bhl.simulation.kernel.state import GIVEN
from bhl.studies.queues.plans import CompiledPlans, course_for_policies, given_servings
from bhl.studies.queues.simulator import Simulator
from bhl.studies.queues.terms import Time, open_terms, with_a_length

try:
    import gymnasium
except ImportError:
    raise missing_extra("the environment", "gym", "gymnasium") from None

_Array = NDArray[np.float32]
# A queue has no limit, but Gymnasium's checker warns of an infinite one.
_LARGEST = float(np.finfo(np.float32).max)


def queues_ages_and_rates(simulator: Simulator) -> ArrayLike:
    """The usual observation: the beams' queues in Mbit, then their ages in seconds, then their rates alone in Gbps."""
    return np.concatenate([simulator.queues, simulator.ages, simulator.rates_alone / 1000])


def all_that_is_sent(simulator: Simulator, sent: Floats) -> float:
    """The usual reward, in Mbit."""
    return float(sent.sum())


class BeamHopping(gymnasium.Env[_Array, _Array]):
    """An action is a score for each beam. The highest above 0 are lit, as far as the rules allow, for one dwell.

    `spec` is a path or a mission. `observation` is a function of the simulator, and `reward` one of the simulator and
    of what each beam has just sent. The other arguments are those of `bhl.simulate` and of `bhl.load`.
    """

    def __init__(
        self,
        spec: str | os.PathLike[str] | Mission,
        *,
        observation: Callable[[Simulator], ArrayLike] = queues_ages_and_rates,
        reward: Callable[[Simulator, Floats], float] = all_that_is_sent,
        duration: Time | None = None,
        dwell: Time | None = None,
        load: float = 1,
        arrivals: ArrayLike | None = None,
        serving: object = None,
        period: str | None = None,
        render_mode: None = None,
    ) -> None:
        if not isinstance(spec, Mission):
            mission = api.load(spec, period=period)
        elif period is None:
            mission = spec
        else:
            raise misuse("period is for a spec's path", "pass mission.periods[name] as the spec")
        servings = given_servings(serving, mission)
        self._course = course_for_policies(mission, servings, CompiledPlans(mission, servings))
        terms = open_terms(self._course, 0, arrivals, dwell, load, trace=False)
        self._terms = with_a_length(terms, self._course, duration, warm_up=0)
        self._observation, self._reward = observation, reward
        self._start(seed=0)

        lowest = 0 if observation is queues_ages_and_rates else -_LARGEST
        self.observation_space = gymnasium.spaces.Box(lowest, _LARGEST, self._observed().shape, np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(mission.beams),), np.float32)

    def _start(self, seed: int) -> None:
        # That of the present episode. Its `result` has the figures by which to compare an agent with other policies.
        self.simulator = Simulator.of(Engine(self._course, self._terms._replace(seed=seed), GIVEN))

    def _observed(self) -> _Array:
        return np.array(self._observation(self.simulator), np.float32)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[_Array, dict[str, Any]]:
        """With a seed, the episode has the arrivals that `bhl simulate` has with it."""
        super().reset(seed=seed)
        self._start(int(self.np_random.integers(2**63)) if seed is None else seed)
        return self._observed(), {}

    def step(self, action: _Array) -> tuple[_Array, float, bool, bool, dict[str, Any]]:
        """An episode never terminates. It is truncated at the end of its duration."""
        simulator = self.simulator
        pattern = simulator.pattern_for(action)
        sent = simulator.step(pattern, simulator.dwell)
        reward = float(self._reward(simulator, sent))
        # A vector of environments stacks each item of `info`, which must therefore keep its shape.
        lit = np.zeros(len(sent), np.bool_)
        lit[pattern] = True
        return self._observed(), reward, False, simulator.is_over, {"lit": lit, "sent": sent}


gymnasium.register("BeamHopping-v0", "bhl.gym:BeamHopping")
