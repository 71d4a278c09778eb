"""The payload symbols of each dwell of a plan under a waveform."""

import numpy as np

from bhl.dvb import layout
from bhl.dvb.superframes import POSTAMBLES
from bhl.model.graph import Floats, Ints
from bhl.model.schedule import Schedule
from bhl.supply.lighting import Lighting


def payload_symbols(lighting: Lighting) -> tuple[Ints, Floats]:
    """For each item the number of its dwell, and for each dwell its symbols of payload."""
    mission, schedule = lighting.mission, lighting.plan.schedule
    if schedule and schedule.channels:
        return _of_channels(lighting, schedule)
    if schedule:
        payloads = np.array([layout.uses_of(dwell, mission)["payload"] for dwell in schedule.dwells], np.float64)
        return np.arange(len(lighting.entry)), payloads[lighting.entry]
    edges = np.array(layout.boundaries([max(round(weight), 0) for weight in lighting.weights.tolist()], mission))
    runs, count, levels = lighting.dwells, len(lighting.weights), list(POSTAMBLES)
    turns, last = np.divmod(runs.first + runs.entries, count)
    lengths = turns * edges[-1] + edges[last] - edges[runs.first]
    of_beams = np.array([levels.index(mission.protection_of(beam)) for beam in range(len(mission.beams))])
    # Many dwells are alike, and each kind is laid out once.
    keys = (lengths * len(levels) + of_beams[runs.beam]) * 2 + runs.switches
    _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    found = []
    for run in examples.tolist():
        switches = bool(runs.switches[run])
        dwell = layout.lit_dwell(0, int(lengths[run]), ("",), levels[of_beams[runs.beam[run]]], mission, switches)
        found.append(layout.uses_of(dwell, mission, switches)["payload"])
    return runs.of_item, np.array(found, np.float64)[kinds]


def _of_channels(lighting: Lighting, schedule: Schedule) -> tuple[Ints, Floats]:
    mission, starts = lighting.mission, np.array([dwell.start for dwell in schedule.dwells])
    # The last dwell has nothing, and stands for any item that no channel lights.
    numbers = np.full((len(mission.beams), len(starts)), -1, np.int32)
    payloads: list[int] = []
    for channel in schedule.channels:
        for dwell, switches in zip(channel.dwells, layout.switches_of(channel, schedule), strict=True):
            if dwell.beams and (beam := mission.names.find(dwell.beams[0])) is not None:
                numbers[beam, (starts - dwell.start) % (schedule.cycle_symbols or 1) < dwell.symbols] = len(payloads)
                payloads.append(layout.uses_of(dwell, mission, switches)["payload"])
    found = numbers[lighting.beam, lighting.entry].astype(np.int64)
    return np.where(found < 0, len(payloads), found), np.array([*payloads, 0], np.float64)
