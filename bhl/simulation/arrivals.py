"""What comes to each beam in each slot. It is drawn a block of slots at a time, whatever the policy does."""

from abc import ABC, abstractmethod

import numpy as np

from bhl.model.diagnostics import failure, wrong_type
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Mission
from bhl.simulation.downlink import BITS_A_MEGABIT

# Bits are counted exactly, in 63 bits. A run takes no more than so many, which leaves room for luck and for sums.
_MOST_BITS = 1e18
# A packet that is whole but for rounding has come.
_ROUNDING = 1e-9
# For a beam in a slot. Up to about so many, to place each packet takes less time than to draw their number.
_FEW_PACKETS = 4


class Arrivals(ABC):
    def __init__(self) -> None:
        self._expected = 0.0

    @abstractmethod
    def next_block(self, slots: int, means: Floats) -> Ints:
        """[slot, beam], in bits. `means` has each beam's mean bits in a slot."""

    def _expect(self, bits: float) -> None:
        self._expected += bits
        if self._expected > _MOST_BITS:
            raise failure("limit", "the arrivals are over the limit of 1e18 bits in a run", hint="is a unit wrong?")


class Packets(Arrivals):
    """The traffic that the spec describes."""

    def __init__(self, mission: Mission, rng: np.random.Generator) -> None:
        super().__init__()
        assert mission.cycle
        assert mission.cycle.slot
        self.traffic, self.rng = mission.traffic, rng
        # For constant arrivals: how much of each beam's next packet is there.
        self._begun = np.zeros(len(mission.beams))
        self._bursts = None
        if self.traffic.arrivals == "bursty" and self.traffic.duty < 1:
            burst = float(self.traffic.burst / mission.cycle.slot)
            self._bursts = _Bursts(len(mission.beams), burst, float(self.traffic.duty), rng)

    def next_block(self, slots: int, means: Floats) -> Ints:
        self._expect(float(means.sum()) * slots)
        packets = means / self.traffic.packet
        if self._bursts:
            counts = self.rng.poisson(packets * self._bursts.next_block(slots) / self._bursts.duty)
        elif self.traffic.arrivals == "constant":
            counts = self._evenly_spaced(slots, packets)
        else:
            counts = self._poisson(slots, packets)
        return np.asarray(counts * self.traffic.packet)

    def _evenly_spaced(self, slots: int, packets: Floats) -> Ints:
        so_far = self._begun + packets * np.arange(1, slots + 1)[:, None]
        whole = np.floor(so_far + _ROUNDING)
        self._begun = so_far[-1] - whole[-1]
        return np.asarray(np.diff(whole, axis=0, prepend=0), np.int64)

    def _poisson(self, slots: int, packets: Floats) -> Ints:
        """With few packets it is quicker to draw each beam's total, and then a slot for each. That is Poisson too."""
        if packets.mean() > _FEW_PACKETS:
            return self.rng.poisson(packets, (slots, len(packets)))
        beams = np.repeat(np.arange(len(packets)), self.rng.poisson(packets * slots))
        cells = self.rng.integers(slots, size=len(beams)) * len(packets) + beams
        return np.bincount(cells, minlength=slots * len(packets)).reshape(slots, -1)


class _Bursts:
    """Each beam's source is on and off by turns, for exponential times. Times are in slots."""

    def __init__(self, beams: int, burst: float, duty: float, rng: np.random.Generator) -> None:
        self.burst, self.pause, self.duty, self.rng = burst, burst * (1 - duty) / duty, duty, rng
        self.is_on = rng.random(beams) < duty

    def next_block(self, slots: int) -> Floats:
        """[slot, beam]: the part of the slot for which the source is on."""
        # How that part differs from the slot before. A switch counts partly in its own slot, and partly in the next.
        changes = np.zeros((slots + 1, len(self.is_on)))
        changes[0] = self.is_on
        # An exponential time has no memory, so the one that was running can be drawn afresh.
        beams, times = np.arange(len(self.is_on)), np.zeros(len(self.is_on))
        while len(beams):
            times = times + self.rng.exponential(np.where(self.is_on[beams], self.burst, self.pause))
            beams, times = beams[times < slots], times[times < slots]
            self.is_on[beams] ^= True
            signs, in_slot = np.where(self.is_on[beams], 1, -1), times.astype(np.int64)
            changes[in_slot, beams] += signs * (1 - times % 1)
            changes[in_slot + 1, beams] += signs * (times % 1)
        return np.asarray(changes[:-1].cumsum(axis=0).clip(0, 1))


class OwnArrivals(Arrivals):
    """The user's array of beams by slots, in Mbit. After its last slot nothing more comes."""

    def __init__(self, megabits: Floats, load: float) -> None:
        super().__init__()
        self.megabits, self.load, self._slot = megabits, load, 0
        # Each amount is rounded to bits, and what that leaves is carried over.
        self._spare = np.zeros(len(megabits))

    def next_block(self, slots: int, means: Floats) -> Ints:
        bits = np.zeros((slots, len(self.megabits)))
        given = self.megabits[:, self._slot : self._slot + slots].T
        bits[: len(given)] = given * self.load * BITS_A_MEGABIT
        self._slot += slots
        self._expect(float(bits.sum()))
        so_far = self._spare + bits.cumsum(axis=0)
        whole = np.rint(so_far)
        self._spare = so_far[-1] - whole[-1]
        return np.asarray(np.diff(whole, axis=0, prepend=0), np.int64)


def as_arrivals(arrivals: object, mission: Mission) -> Floats:
    """Raises BhlError unless it is an array that `OwnArrivals` can take."""
    try:
        if np.iscomplexobj(arrivals):  # type: ignore[arg-type]
            raise TypeError
        megabits = np.array(arrivals, np.float64)
    except (TypeError, ValueError):
        raise wrong_type("arrivals", "an array of numbers, with a row for each beam", arrivals) from None
    beams = len(mission.beams)
    if megabits.ndim != 2 or len(megabits) != beams or not megabits.size:
        message = f"arrivals needs a row for each of the {beams:,} beams and a column for each slot"
        hint = "pass arrivals.T" if megabits.ndim == 2 and megabits.shape[1] == beams else ""
        raise failure("bad-value", f"{message}, but its shape is {megabits.shape}", hint=hint)
    for beam, slot in np.argwhere(~np.isfinite(megabits) | (megabits < 0))[:1].tolist():
        cause = "negative" if megabits[beam, slot] < 0 else "not a number of Mbit"
        place = f"arrivals[{beam}, {slot}], for {mission.show_beams([beam])},"
        raise failure("bad-value", f"{place} is {cause}: {megabits[beam, slot]:g}")
    if unrated := [beam for beam in np.flatnonzero(megabits.any(axis=1)).tolist() if not _has_a_rate(mission, beam)]:
        message = f"there are arrivals for {mission.show_beams(unrated)}, which the spec gives no demand and so no rate"
        raise failure("missing-rate", message, mission.origins.of_beam(unrated[0]), "give it any demand")
    return megabits


def _has_a_rate(mission: Mission, beam: int) -> bool:
    """A cell's rate depends on its step."""
    if mission.window and mission.periods:
        return bool(mission.beams[beam].demand)
    return bool(mission.window or mission.beams[beam].rate)
