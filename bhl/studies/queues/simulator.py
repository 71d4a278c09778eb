"""A simulation that the user's own code takes through its slots."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bhl.api.arguments import as_any_mission, as_int, is_collection
from bhl.checks.rules import check_patterns
from bhl.compiled import for_arguments_like
from bhl.model.diagnostics import BhlError, counted, failure, misuse, wrong_type
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan
from bhl.simulation.delays import HALF_A_SLOT
from bhl.simulation.downlink import BITS_A_MEGABIT
from bhl.simulation.engine import Engine
from bhl.simulation.figures import run_of
from bhl.simulation.kernel import given as kernel
from bhl.simulation.kernel.state import GIVEN, NONE
from bhl.simulation.run import Run
from bhl.studies.queues.plans import CompiledPlans, course_for_policies, given_servings
from bhl.studies.queues.terms import Time, open_terms, with_a_length
from bhl.supply.lighting import Lighting

_A_PATTERN = "the beams to light, as positions in the spec that count from 0"


class Simulator:
    """The queues of a mission, which start empty. Arrays have an item for each beam, and amounts are in Mbit.

    A *pattern* is a list of beams, as their positions in the spec, or an array of True and False for each beam.
    `arrivals` may be an array of beams by slots, in place of the spec's traffic. With no `duration`, only a
    window ever ends. The other arguments are those of `simulate`.
    """

    def __init__(
        self,
        mission: Mission,
        seed: int = 0,
        arrivals: ArrayLike | None = None,
        *,
        duration: Time | None = None,
        dwell: Time | None = None,
        load: float = 1,
        serving: object = None,
        trace: bool = False,
    ) -> None:
        servings = given_servings(serving, as_any_mission(mission))
        course = course_for_policies(mission, servings, CompiledPlans(mission, servings))
        terms = open_terms(course, seed, arrivals, dwell, load, trace)
        if duration is not None:
            terms = with_a_length(terms, course, duration, warm_up=0)
        self._start(Engine(course, terms, GIVEN))

    def __copy__(self) -> "Simulator":
        """A copy that shared its queues would be of no use."""
        return copy.deepcopy(self)

    @classmethod
    def of(cls, engine: Engine) -> "Simulator":
        simulator = cls.__new__(cls)
        simulator._start(engine)
        return simulator

    def _start(self, engine: Engine) -> None:
        self._engine = engine
        self._take = for_arguments_like(kernel.take_pattern, engine.state, np.zeros(0, np.int64), 0)

    @property
    def mission(self) -> Mission:
        """In a window it is that of the present step, with the satellites that its cells have."""
        return self._engine.downlink.mission

    @property
    def slot(self) -> int:
        """How many slots have passed."""
        return self._engine.slot

    @property
    def time(self) -> float:
        """In seconds."""
        return float(self._engine.slot * self._engine.course.slot)

    @property
    def dwell(self) -> int:
        """The slots from one decision of a policy to the next."""
        return self._engine.terms.dwell

    @property
    def is_over(self) -> bool:
        """Whether the run has reached its duration, or the window its end."""
        return self._engine.is_over

    @property
    def queues(self) -> Floats:
        return np.asarray(self._engine.state.queues["bits"] / BITS_A_MEGABIT)

    @property
    def ages(self) -> Floats:
        """In seconds: that of the oldest packet in each queue, or 0 if it is empty."""
        state = self._engine.state
        oldest = state.queues["oldest"]
        ages, waits = np.zeros(len(oldest)), oldest != NONE
        ages[waits] = self.slot - HALF_A_SLOT - state.batches["slot"][oldest[waits]]
        return ages * self._engine.course.seconds_a_slot

    @property
    def dropped(self) -> Floats:
        """So far."""
        tallies = self._engine.state.tallies
        bits = tallies["dropped_full"] + tallies["dropped_late"] + tallies["dropped_no_link"]
        return np.asarray(bits / BITS_A_MEGABIT)

    @property
    def rates_alone(self) -> Floats:
        """In Mbps: what each beam sends if no other is lit."""
        downlink = self._engine.downlink
        return np.asarray(downlink.beams["rate_alone"] / downlink.bits_a_slot)

    def rates(self, pattern: Any) -> Floats:
        """In Mbps, before any switching time. It is 0 for a beam that is dark or in outage. No rule is checked."""
        beams, state = self._positions(pattern), self._engine.state
        if self._take(state, beams, kernel.TO_RATE) != kernel.TAKEN:
            raise self._refusal(beams)
        rates = np.zeros(len(state.beams))
        rates[beams] = np.maximum(state.draft_rates[beams], 0) / self._engine.downlink.bits_a_slot
        return rates

    def pattern_for(self, scores: ArrayLike) -> Ints:
        """Takes the beams from the highest score down to any above 0, and each that the rules leave room for."""
        state = self._engine.state
        try:
            values = np.asarray(scores, np.float64)
        except (TypeError, ValueError):
            values = np.zeros(0)
        if values.shape != state.priorities.shape or np.isnan(values).any():
            raise wrong_type("scores", f"a number for each of the {len(state.priorities):,} beams", scores)
        state.priorities[:] = values
        self._take(state, np.zeros(0, np.int64), kernel.BY_PRIORITY)
        return state.draft[: self._engine.control["drafted"]].copy()

    def step(self, pattern: Any, slots: int = 1) -> Floats:
        """Lights the pattern for so many slots, or until a step of a window ends. It gives what each beam has sent.

        Raises BhlError, and changes nothing, if the rules forbid the pattern.
        """
        engine, beams = self._engine, self._positions(pattern)
        if as_int(slots, "slots") < 1:
            raise misuse("slots is a whole number of at least 1")
        outcome = self._take(engine.state, beams, kernel.TO_LIGHT)
        if outcome == kernel.REFUSED:
            raise self._refusal(beams)
        if outcome != kernel.TAKEN:
            raise self._too_short(outcome)
        before = engine.state.tallies["sent"].copy()
        engine.decide_now(slots)
        engine.advance(slots)
        return np.asarray((engine.state.tallies["sent"] - before) / BITS_A_MEGABIT)

    def result(self, name: str = "policy") -> Run:
        """The figures of the run so far."""
        return run_of(self._engine, name)

    def _positions(self, pattern: Any) -> Ints:
        if not is_collection(pattern):
            raise wrong_type("a pattern", _A_PATTERN, pattern)
        try:
            beams = pattern if isinstance(pattern, np.ndarray) else np.array(list(pattern))
        except ValueError:
            raise wrong_type("a pattern", _A_PATTERN, pattern) from None
        if beams.dtype == np.bool_ and beams.shape == self._engine.state.beams.shape:
            return np.flatnonzero(beams)
        if beams.ndim != 1 or (beams.size and beams.dtype.kind not in "iu"):
            raise wrong_type("a pattern", _A_PATTERN, pattern)
        return np.array(beams, np.int64)

    def _refusal(self, beams: Ints) -> BhlError:
        mission, subject = self.mission, f"in slot {self.slot:,}, the policy"
        count = len(mission.beams)
        for beam in beams[(beams < 0) | (beams >= count)][:1].tolist():
            hint = f"positions count from 0 to {count - 1:,}"
            return failure("unknown-beam", f"{subject} lights position {beam:,}, where there is no beam", hint=hint)
        positions, repeats = np.unique(beams, return_counts=True)
        for beam in positions[repeats > 1][:1].tolist():
            hint = "give positions, or an array of True and False" if len(beams) == count else ""
            return failure("duplicate-beam", f"{subject} lights position {beam:,} more than once", hint=hint)
        if lacking := beams[self._engine.state.beams["may_be_lit"][beams] == 0].tolist():
            return failure("no-satellite", f"{subject} lights {mission.show_beams(lacking)}, which no satellite serves")

        assert mission.cycle
        entry = Entry(tuple(mission.beams[beam].name for beam in beams.tolist()), mission.cycle.slots)
        found = check_patterns(Lighting(Plan((entry,), serving=self._engine.downlink.serving), mission))
        return BhlError(replace(one, message=one.message.replace("entry 1", subject, 1)) for one in found)

    def _too_short(self, beam: int) -> BhlError:
        state = self._engine.state
        has, needs = int(state.dwells["slots"][beam]), int(state.beams["shortest_dwell"][beam])
        message = (
            f"in slot {self.slot:,}, the policy ends a dwell of {self.mission.show_beams([beam])} after "
            f"{counted(has, 'slot')}, but the spec needs {needs:,}"
        )
        return failure("dwell-too-short", message, hint="call step(pattern, simulator.dwell)")
