"""One run in progress. It feeds the kernel its arrivals, finds it memory, and takes it from step to step."""

import copy
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np

from bhl.compiled import for_arguments_like, rng_state
from bhl.model import limits
from bhl.model.diagnostics import failure
from bhl.model.graph import Floats
from bhl.model.plan import Plan
from bhl.model.quantities import show
from bhl.simulation.arrivals import Arrivals, OwnArrivals, Packets
from bhl.simulation.course import Course
from bhl.simulation.delays import bins_up_to
from bhl.simulation.downlink import Downlink
from bhl.simulation.history import History
from bhl.simulation.kernel import slots as kernel
from bhl.simulation.kernel import state as layout
from bhl.simulation.kernel.state import NO_LIMIT, NONE, State
from bhl.simulation.known_patterns import start_of_max_weight
from bhl.simulation.trace import Trace
from bhl.supply.lighting import Lighting

# Arrivals are drawn for about so many beams by slots at once, and for no more than so many slots.
_CELLS_OF_A_BLOCK, _SLOTS_OF_A_BLOCK = 2**16, 2048


class Terms(NamedTuple):
    """What a run is asked to be. Times are in slots."""

    seed: int
    # From one decision of a policy to the next.
    dwell: int
    # The length of the run, if that is known, and its first part that counts in no figure.
    slots: int | None = None
    warm_up: int = 0
    # A factor on all arrivals.
    load: float = 1
    # The user's own, as `as_arrivals` gives them.
    arrivals: Floats | None = None
    is_traced: bool = False


class Engine:
    """`policy` is one of the kernel's numbers. For a plan, `plan_of` gives it by the name of the step.

    The plan must have been checked: the kernel trusts it.
    """

    def __init__(self, course: Course, terms: Terms, policy: int, plan_of: Callable[[str], Plan] | None = None) -> None:
        self.course, self.terms, self.policy, self._plan_of = course, terms, policy, plan_of
        mission, size = course.mission, len(course.mission.beams)
        self.slot, self.step = 0, 0
        self.history, self.trace = History(size, terms.slots), Trace(course) if terms.is_traced else None
        self.arrivals: Arrivals = Packets(mission, np.random.default_rng(terms.seed))
        if terms.arrivals is not None:
            self.arrivals = OwnArrivals(terms.arrivals, terms.load)
        # The slots whose arrivals are in the state: the first, and the first after them.
        self._block_start, self._block_end = 0, 0

        self.state = _empty_state(size, block=min(_CELLS_OF_A_BLOCK // size + 1, _SLOTS_OF_A_BLOCK))
        self.control = self.state.control[0]
        self._set(policy=policy, dwell=terms.dwell, is_traced=terms.is_traced, rng=rng_state(terms.seed))
        traffic = mission.traffic
        self._set(packet=traffic.packet, buffer=min(traffic.buffer or NO_LIMIT, NO_LIMIT), longest_wait=NO_LIMIT)
        if traffic.deadline is not None:
            # At the end of a slot, a packet is half a slot older than its wait.
            self._set(longest_wait=min(math.floor(traffic.deadline / course.slot - Fraction(1, 2)), NO_LIMIT))
        self._enter_the_step()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Engine":
        """The copy shares all that a run does not change."""
        for shared in (self.downlink, self.terms, self.terms.arrivals, *self.downlink.arrays.values()):
            memo[id(shared)] = shared
        other = copy.copy(self)
        vars(other).update(copy.deepcopy(vars(self), memo))
        other.control = other.state.control[0]
        return other

    def _set(self, **settings: Any) -> None:
        for key, value in settings.items():
            self.control[key] = value

    def _replace(self, **arrays: Any) -> None:
        """Every state has the same types, since the kernel is called without looking at them."""
        for key, array in arrays.items():
            arrays[key] = np.require(array, getattr(self.state, key).dtype, ["C", "W"])
            assert arrays[key].ndim == getattr(self.state, key).ndim
        self.state = self.state._replace(**arrays)

    def _enter_the_step(self) -> None:
        """Every dwell ends there, and a plan starts at its first entry."""
        self.downlink: Downlink = self.course.downlink(self.step)
        self.step_end = self.course.end_of(self.step) or limits.SIMULATED_SLOTS.most
        size, downlink = len(self.state.beams), self.downlink
        self._replace(**downlink.arrays)
        self._replace(
            dwells=np.zeros(size, layout.DWELL),
            positions=np.full(size, NONE),
            drafted_neighbours=np.zeros(size),
            drafted_of_satellite=np.zeros(size),
            drafted_of_cluster=np.zeros(len(self.state.limits)),
            inverse_sinrs=np.zeros(len(self.state.noise)),
        )
        if self.terms.arrivals is None:
            self._replace(mean_arrivals=downlink.traffic * downlink.bits_a_slot * self.terms.load)
        self._set(
            **downlink.settings, lit=0, drafted=0, until_deciding=0, next_entry=0, decisions=0, draft_is_rated=False
        )
        self.plan = self._plan_of(self.course.steps[self.step]) if self._plan_of else None
        if self.plan is not None:
            self._take_the_plan(Lighting(self.plan, downlink.mission))
        if self.policy == layout.MAX_WEIGHT:
            arrays, settings = start_of_max_weight(downlink, self.state)
            self._replace(**arrays)
            self._set(**settings)
        if self.trace:
            block = len(self.state.arrivals)
            self._replace(traced_entries=np.zeros((block, 2)), traced_beams=np.zeros(block * size))
            self.trace.start_step(self.slot, downlink.serving)

    def _take_the_plan(self, lighting: Lighting) -> None:
        """A plan with no entries is idle."""
        sizes, weights = lighting.sizes, lighting.weights
        if not len(weights):
            sizes, weights = np.zeros(1, np.int64), np.ones(1)
        weights = np.minimum(weights, limits.SIMULATED_SLOTS.most)
        self._replace(first_of_entry=np.append(0, sizes.cumsum()), of_entry=lighting.beam, weights=weights)

    @cached_property
    def _run(self) -> Callable[[State, int, int], None]:
        return for_arguments_like(kernel.run, self.state, 0, 0)

    @property
    def is_over(self) -> bool:
        """The end of a step is only ever the present slot if there is no next step."""
        return self.slot in (self.step_end, self.terms.slots)

    def decide_now(self, slots: int) -> None:
        """The draft is to be lit, for so many slots."""
        self.control["dwell"], self.control["until_deciding"] = min(slots, self.step_end), 0

    def advance(self, slots: int) -> None:
        """By so many slots, or to the end of the step or of the run if that comes first."""
        if self.is_over:
            limits.SIMULATED_SLOTS.enforce(self.slot + 1)
            raise failure("limit", f"the run has ended, after {show(self.slot * self.course.slot, 'time')}")
        end = min(self.slot + slots, self.step_end, self.terms.slots or self.step_end)
        while self.slot < end:
            if self.slot == self._block_end:
                self._draw_arrivals()
            warm_up = self.terms.warm_up if self.slot < self.terms.warm_up else end
            count = min(end, self._block_end, self.history.next_end, warm_up) - self.slot
            self._run(self.state, self.slot - self._block_start, count)
            self.slot += count
            if self.trace:
                self.trace.take_from(self.state, self.slot)
            if self.slot == self.history.next_end:
                self.history.close_stretch(self.state.queues)
            if self.slot == self.terms.warm_up:
                self._forget_the_warm_up()
        if self.slot == self.step_end != self.terms.slots and self.step + 1 < len(self.course.steps):
            self.step += 1
            self._enter_the_step()

    def _draw_arrivals(self) -> None:
        """And finds them batches."""
        slots = min(len(self.state.arrivals), self.step_end - self.slot)
        block = self.arrivals.next_block(slots, self.state.mean_arrivals)
        self.state.arrivals[:slots] = block
        self._block_start, self._block_end = self.slot, self.slot + slots

        old, free, needed = len(self.state.batches), int(self.control["free_batches"]), int(np.count_nonzero(block))
        if free >= needed:
            return
        hint = "the queues keep growing: give traffic a buffer or a deadline, or shorten the run"
        limits.BATCHES.enforce(old - free + needed, self.course.mission.origins.of("traffic"), hint)
        batches = np.zeros(min(2 * old + needed, limits.BATCHES.most), layout.BATCH)
        batches[:old] = self.state.batches
        # The new ones make a list that leads on to those that were free.
        batches["next"][old:] = np.arange(old + 1, len(batches) + 1, dtype=np.int32)
        batches["next"][-1] = self.control["free_batch"]
        self._set(free_batch=old, free_batches=free + len(batches) - old)
        self._replace(batches=batches)

    def _forget_the_warm_up(self) -> None:
        self.state.tallies[:] = 0
        self.state.tallies["queued_before"] = self.state.queues["bits"]
        self._replace(**{key: np.zeros(getattr(self.state, key).shape, np.int64) for key in ("all_waits", "waits")})


def _empty_state(size: int, block: int) -> State:
    """For so many beams. What only some runs need is left with no items."""
    records: dict[str, Any] = {
        "control": np.zeros(1, layout.CONTROL),
        "beams": np.zeros(size, layout.BEAM),
        "queues": np.zeros(size, layout.QUEUE),
        "batches": np.zeros(0, layout.BATCH),
        "tallies": np.zeros(size, layout.TALLY),
        "dwells": np.zeros(size, layout.DWELL),
    }
    records["queues"]["oldest"], records["queues"]["lowest"] = NONE, NO_LIMIT
    shapes: dict[str, Any] = {
        "arrivals": (block, size),
        # The pages of memory for waits that never occur are never touched.
        "all_waits": bins_up_to(limits.SIMULATED_SLOTS.most, layout.BITS_OF_ALL_DELAYS),
        "waits": (bins_up_to(limits.SIMULATED_SLOTS.most, layout.BITS_OF_A_BEAMS_DELAYS), size),
        **dict.fromkeys(("lit", "draft", "draft_rates", "draft_frames", "turns", "waiting", "priorities"), size),
        **dict.fromkeys(("rises", "backlogs", "sending_slots", "worths", "margins", "leaving", "is_leaving"), size),
        **dict.fromkeys(("interference", "thresholds", "airtimes", "frames", "carrying", "traced_entries"), (0, 0)),
        **dict.fromkeys(("couplings", "curves", "known_beams", "known_rates"), (0, 0)),
    }
    numbers = {
        key: np.zeros(shapes.get(key, 0), _type_of_items(annotation))
        for key, annotation in State.__annotations__.items()
        if key not in records
    }
    numbers["turns"][:] = np.arange(size)
    return State(**records, **numbers)


def _type_of_items(annotation: Any) -> Any:
    """Of NDArray[kind], which in some versions of NumPy stands for ndarray[shape, dtype[kind]]."""
    kind = get_args(annotation)[-1]
    return (get_args(kind) or [kind])[0]
