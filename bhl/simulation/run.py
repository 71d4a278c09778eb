"""What a run gives: its figures, for all beams together and for each."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.plan import Plan, beam_records
from bhl.simulation.delays import Delays


@dataclass(frozen=True)
class RunMetrics:
    """From the end of the warm-up on. A figure is None if there is nothing to take it over."""

    # In Mbit: queued_before + arrived = sent + dropped + queued.
    arrived: float
    sent: float
    dropped: float
    queued: float
    queued_before: float
    # The causes of what was dropped: a full buffer, the deadline, and users whom a cell's satellite does not reach.
    dropped_full: float
    dropped_late: float
    dropped_no_link: float
    # What came to cells while they had no satellite. It is a part of `arrived`.
    arrived_with_no_satellite: float
    # In Mbps.
    throughput: float
    # As parts of all that there was to send.
    sent_part: float | None
    loss: float | None
    # Jain's index of the beams' sent parts.
    jain: float | None
    # In seconds, over the packets that were sent whole.
    delay_mean: float | None
    delay_p50: float | None
    delay_p95: float | None
    delay_p99: float | None
    delay_max: float | None
    # Whether some queue was still growing at the end. The delays then only reflect the length of the run.
    queues_grow: bool
    # Over all beams: the slots in which one was lit, and in outage.
    outage_slots: float


class QueuesOverTime(NamedTuple):
    """At each of the `seconds`: in Mbit, what waited in all beams together, and in the longest queue."""

    seconds: Floats
    total: Floats
    longest: Floats


@dataclass(frozen=True, eq=False)
class Run:
    """What `bhl.simulate` gives. Times are in seconds."""

    name: str
    metrics: RunMetrics
    # Arrays with an item for each beam, by their keys in JSON.
    beams: Mapping[str, NDArray[Any]] = field(repr=False)
    mission: Mission = field(repr=False)
    seed: int = field(repr=False)
    # The factor on all arrivals.
    load: float = field(repr=False)
    has_own_arrivals: bool = field(repr=False)
    duration: float = field(repr=False)
    warm_up: float = field(repr=False)
    # From one decision of a policy to the next. None for a plan.
    dwell: float | None = field(repr=False)
    delays: Delays = field(repr=False)
    queues: QueuesOverTime = field(repr=False)
    # What was lit, if that was asked for: a plan, or for a window one for each step.
    trace: Plan | Mapping[str, Plan] | None = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "dwell": self.dwell,
            "metrics": asdict(self.metrics),
            "beams": beam_records(self.beams),
        }
