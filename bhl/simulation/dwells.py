"""What a dwell loses to switching and headers, and so how often a policy decides."""

import math
from fractions import Fraction

import numpy as np

from bhl.dvb import layout, superframes
from bhl.model.diagnostics import counted, misuse
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.quantities import show
from bhl.model.spelling import option

# By default a policy's dwell loses at most this part.
_MOST_LOST = Fraction(1, 20)
# Dwells of up to so many slots are laid out one by one. A longer one is out by at most 126 symbols.
_LAID_OUT = 1024


class Dwells:
    """The arrays `carrying` and `overheads` are those of the kernel's state. Times are in slots."""

    def __init__(self, mission: Mission) -> None:
        assert mission.cycle
        self.mission, self.cycle = mission, mission.cycle
        protections = [mission.protection_of(beam) for beam in range(len(mission.beams))]
        levels = sorted(set(protections))
        self.protections = np.array(list(map(levels.index, protections)))
        # Constant rates have the headers in them already.
        self.has_headers = bool(mission.link and mission.waveform)
        if self.has_headers:
            self.carrying = np.array([[self._payload(slots, level) for slots in range(_LAID_OUT)] for level in levels])
            long = _LAID_OUT + max(map(mission.shortest_dwell, range(len(mission.beams))))
            self.overheads = np.array([long - self._payload(long, level) for level in levels])
        else:
            self.carrying = np.zeros((len(levels), 1))
            self.overheads = np.full(len(levels), float(self.cycle.switching_slots))

    @property
    def payload_symbols_a_slot(self) -> float:
        """In a long dwell. It needs a waveform."""
        waveform, cycle = layout.timing_of(self.mission)
        return float(superframes.slot_symbols(waveform, cycle) * Fraction(superframes.payload_part(waveform)))

    def _payload(self, slots: int, protection: str) -> float:
        if not slots:
            return 0
        symbols = layout.boundaries([slots], self.mission)[-1]
        dwell = layout.lit_dwell(0, symbols, ("",), protection, self.mission)
        payload = layout.uses_of(dwell, self.mission)["payload"] / self.payload_symbols_a_slot
        return max(min(payload, float(slots - self.cycle.switching_slots)), 0)

    def shortest(self, beam: int) -> int:
        """In formats 6 and 7 a dwell may be too short for a receiver to acquire, and only keep it locked."""
        waveform = self.mission.waveform
        if waveform and waveform.format in superframes.KEEP_ALIVE:
            return self.cycle.min_weight
        return self.mission.shortest_dwell(beam)

    def usual(self, frame: float) -> int:
        """The fewest that make a legal dwell and lose little. `frame` is the longest that cannot be split, or 0."""
        legal = max(map(self.mission.shortest_dwell, range(len(self.mission.beams))))
        if not self.has_headers:
            return max(legal, math.ceil(self.cycle.switching_slots / _MOST_LOST))
        carried: Floats = self.carrying.min(axis=0)
        if frame:
            carried = carried - carried % frame
        slots = np.arange(len(carried))
        enough = slots[(slots >= legal) & (carried >= slots * float(1 - _MOST_LOST))]
        if len(enough):
            return int(enough[0])
        return max(legal, math.ceil((self.overheads.max() + frame) / _MOST_LOST))

    def of(self, seconds: Fraction) -> int:
        """A dwell that the user asks for. Raises BhlError unless it is whole and legal."""
        slot = self.cycle.slot
        assert slot
        legal, slots = max(map(self.shortest, range(len(self.mission.beams)))), round(seconds / slot)
        hint = f"pass {option('dwell', show(max(slots, legal) * slot, 'time', 12))}"
        asked = f"a dwell of {show(seconds, 'time')}"
        # The slot of a fixed superframe need not be a short decimal.
        if not math.isclose(slots * slot, seconds, rel_tol=1e-5):
            raise misuse(f"{asked} is not a whole number of slots of {show(slot, 'time')}", hint)
        if slots < legal:
            raise misuse(f"{asked} is too short: the spec needs {counted(legal, 'slot')}", hint, "dwell-too-short")
        return slots
