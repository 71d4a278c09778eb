"""The lengths that Annex E fixes, in symbols, and where a superframe's symbols go."""

import math
from fractions import Fraction
from typing import NamedTuple

from bhl.model.mission import Cycle, Waveform

FIXED_LENGTH = 612_540  # E.2.1
CAPACITY_UNIT = 90
PILOT_FIELD = 36  # E.3.1.1
UNITS_BETWEEN_PILOTS = 16
PILOT_PERIOD = UNITS_BETWEEN_PILOTS * CAPACITY_UNIT + PILOT_FIELD
SHORTEST_BURST = 6 * PILOT_PERIOD  # E.3.7.0
# E.3.7.8 gives the four lengths, and Table E.5 the header's 1, 2, 4 and 10 slots that they match.
POSTAMBLES = {"high_efficiency": 90, "standard": 180, "robust": 360, "very_robust": 900}
DUMMY_SYMBOLS = {2: 540, 3: 396}  # E.3.4.1, E.3.5.1
DUMMY_FRAME = 3330  # In formats 0 and 1; EN 302 307-1, 5.5.1
# In these formats a dwell may be too short to acquire, and only keep the receivers locked (E.3.8.0, E.3.9.0).
# The shortest is then its headers, with the pilots that are due after them.
KEEP_ALIVE = {6: PILOT_PERIOD, 7: 720}

_PREAMBLE = 270 + 450  # SOSF and SFFI
_HEADERS = {4: 630 + 90, 5: 720, 6: 504 + 216}
# Formats 2 and 3 hold a fixed number of bundled frames, each with its header, pilots and payload.
_BUNDLES = {2: (9, 384, 180 + 71 * 36, 64_800), 3: (36, 256, 96 + 9 * 48, 16_200)}


class Parts(NamedTuple):
    payload: int
    headers: int
    pilots: int
    dummy: int


def parts(waveform: Waveform, length: int) -> Parts:
    """The split of one superframe. Outside formats 2 and 3, the frames' own headers count as payload."""
    if waveform.format in _BUNDLES:
        frames, header, pilots, payload = _BUNDLES[waveform.format]
        return Parts(frames * payload, _PREAMBLE + frames * header, frames * pilots, DUMMY_SYMBOLS[waveform.format])
    headers = _PREAMBLE + _HEADERS.get(waveform.format, 0)
    pilots = length // PILOT_PERIOD * PILOT_FIELD if waveform.pilots else 0
    return Parts(length - headers - pilots, headers, pilots, 0)


def payload_part(waveform: Waveform) -> float:
    """The part of a very long dwell that is payload. No dwell has more."""
    if waveform.is_fixed:
        return parts(waveform, FIXED_LENGTH).payload / FIXED_LENGTH
    return 1 - PILOT_FIELD / PILOT_PERIOD


def switching_symbols(waveform: Waveform, cycle: Cycle) -> int:
    return math.ceil(cycle.switching * waveform.symbol_rate)


def dummy_symbols(waveform: Waveform, cycle: Cycle) -> int:
    """What a switch takes from the payload of a fixed format that has no dummy symbols of its own."""
    step = DUMMY_FRAME if waveform.format in (0, 1) else CAPACITY_UNIT
    return -(-switching_symbols(waveform, cycle) // step) * step


def slot_symbols(waveform: Waveform, cycle: Cycle) -> Fraction:
    assert cycle.slot
    return cycle.slot * waveform.symbol_rate
