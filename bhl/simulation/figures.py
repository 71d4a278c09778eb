"""A run's figures, from what the kernel has counted."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhl.model.graph import Bools, Floats
from bhl.model.plan import Plan
from bhl.model.quantities import figure
from bhl.simulation.delays import HALF_A_SLOT, Delays, bins_up_to, percentiles, waits_of_bins
from bhl.simulation.downlink import BITS_A_MEGABIT
from bhl.simulation.engine import Engine
from bhl.simulation.kernel.state import BITS_OF_A_BEAMS_DELAYS, BITS_OF_ALL_DELAYS, PLAN
from bhl.simulation.run import QueuesOverTime, Run, RunMetrics
from bhl.supply.figures import Supply

_CAUSES = ("dropped_full", "dropped_late", "dropped_no_link")
# A supply that is the demand but for rounding is enough.
_CLEARLY_LESS = 1 - 1e-9


def run_of(engine: Engine, name: str) -> Run:
    """So far."""
    figures, terms, slot = _Figures(engine), engine.terms, engine.course.slot
    trace: Plan | dict[str, Plan] | None = None
    if engine.trace:
        plans = engine.trace.plans()
        trace = plans if engine.course.mission.periods else plans[engine.course.steps[0]]
    return Run(
        name,
        figures.metrics(),
        figures.beams(),
        engine.course.mission,
        terms.seed,
        terms.load,
        has_own_arrivals=terms.arrivals is not None,
        duration=float(engine.slot * slot),
        warm_up=float(terms.warm_up * slot),
        dwell=None if engine.policy == PLAN else float(terms.dwell * slot),
        delays=figures.delays(),
        queues=figures.queues(),
        trace=trace,
    )


class _Figures:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.state, self.tallies = engine, engine.state, engine.state.tallies
        self.mission, self.slot = engine.course.mission, engine.course.seconds_a_slot
        # Those that count. Before the first, every figure is 0.
        self.slots = max(engine.slot - engine.terms.warm_up, 1)
        self.bits = {
            key: self.tallies[key]
            for key in ("arrived", "arrived_with_no_satellite", "sent", "queued_before", *_CAUSES)
        }
        self.bits |= {
            "dropped": np.sum([self.bits[key] for key in _CAUSES], axis=0),
            "queued": self.state.queues["bits"],
        }
        self.to_send = self.bits["arrived"] + self.bits["queued_before"]
        self.longest_wait = int(self.tallies["longest_wait"].max())
        self.growing = engine.history.growing(len(self.tallies), self.mission.traffic.packet)
        self.growing |= _undersupplied(engine)

    def _seconds(self, waits: Any) -> Any:
        return (waits + HALF_A_SLOT) * self.slot

    def metrics(self) -> RunMetrics:
        totals = {key: int(bits.sum()) for key, bits in self.bits.items()}
        to_send = int(self.to_send.sum())
        parts = (self.bits["sent"] / np.maximum(self.to_send, 1))[self.to_send > 0]
        return RunMetrics(
            **{key: bits / BITS_A_MEGABIT for key, bits in totals.items()},
            throughput=figure(totals["sent"] / BITS_A_MEGABIT / (self.slots * self.slot)),
            sent_part=figure(totals["sent"] / to_send) if to_send else None,
            loss=figure(totals["dropped"] / to_send) if to_send else None,
            jain=figure(math.fsum(parts) ** 2 / (len(parts) * math.fsum(parts**2))) if parts.any() else None,
            **self._delays_of_all(),
            queues_grow=bool(self.growing.any()),
            outage_slots=int(self.tallies["outage_slots"].sum()),
        )

    def _delays_of_all(self) -> dict[str, Any]:
        packets = int(self.tallies["packets"].sum())
        histogram = self.state.all_waits[: bins_up_to(self.longest_wait, BITS_OF_ALL_DELAYS)]
        waits = {"delay_mean": math.fsum(self.tallies["sum_of_waits"]) / (packets or 1), "delay_max": self.longest_wait}
        for percent in (50, 95, 99):
            waits[f"delay_p{percent}"] = min(
                int(percentiles(histogram, BITS_OF_ALL_DELAYS, percent)), self.longest_wait
            )
        return {key: figure(self._seconds(wait)) if packets else None for key, wait in waits.items()}

    def beams(self) -> dict[str, NDArray[Any]]:
        tallies, packets = self.tallies, self.tallies["packets"]
        histogram = self.state.waits[: bins_up_to(self.longest_wait, BITS_OF_A_BEAMS_DELAYS)]
        waits = {"delay_mean": _ratios(tallies["sum_of_waits"], packets)}
        for percent in (95, 99):
            found = percentiles(histogram, BITS_OF_A_BEAMS_DELAYS, percent)
            waits[f"delay_p{percent}"] = np.minimum(found, tallies["longest_wait"])
        waits["delay_max"] = tallies["longest_wait"]
        rounded = {
            "throughput": self.bits["sent"] / BITS_A_MEGABIT / (self.slots * self.slot),
            "sent_part": _ratios(self.bits["sent"], self.to_send),
            "loss": _ratios(self.bits["dropped"], self.to_send),
            **{key: np.where(packets > 0, self._seconds(wait), np.nan) for key, wait in waits.items()},
            "lit": tallies["lit_slots"] / self.slots,
        }
        return {
            "name": np.array(self.mission.names.names, object),
            **{key: self.bits[key] / BITS_A_MEGABIT for key in ("arrived", "sent", "dropped", "queued")},
            **{key: np.array(list(map(figure, values.tolist()))) for key, values in rounded.items()},
            "queue_grows": self.growing,
            "outage_slots": tallies["outage_slots"].copy(),
        }

    def delays(self) -> Delays:
        histogram = self.state.all_waits[: bins_up_to(self.longest_wait, BITS_OF_ALL_DELAYS)]
        bins = np.flatnonzero(histogram)
        waits = np.minimum(waits_of_bins(bins, BITS_OF_ALL_DELAYS), self.longest_wait)
        return Delays(self._seconds(waits), histogram[bins])

    def queues(self) -> QueuesOverTime:
        slots, bits = self.engine.history.means()
        megabits = bits.reshape(len(slots), len(self.tallies)) / BITS_A_MEGABIT
        return QueuesOverTime(slots * self.slot, megabits.sum(axis=1), megabits.max(axis=1))


def _undersupplied(engine: Engine) -> Bools:
    """The beams to which a plan that repeats gives less than comes. Their queues grow for certain, however slowly."""
    mission, terms, plan = engine.downlink.mission, engine.terms, engine.plan
    sheds_load = mission.traffic.buffer is not None or mission.traffic.deadline is not None
    is_steady = terms.arrivals is None and not engine.course.mission.periods
    if plan is None or sheds_load or not is_steady or 2 * plan.length > engine.slot:
        return np.zeros(len(mission.beams), np.bool_)
    return np.asarray(Supply(plan, mission).amounts < mission.demands * terms.load * _CLEARLY_LESS)


def _ratios(parts: NDArray[Any], wholes: NDArray[Any]) -> Floats:
    """NaN where the whole is 0."""
    return np.asarray(np.divide(parts, wholes, out=np.full(len(parts), np.nan), where=wholes > 0))
