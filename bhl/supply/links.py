"""What a plan's entries give under a link: each lit beam's rate and SINR, with all the others interfering."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.dvb import layout
from bhl.link.reception import Reception
from bhl.model.graph import Floats, Ints
from bhl.model.levels import decibels
from bhl.model.mission import Mission
from bhl.supply.entries import delivered_to_items
from bhl.supply.lighting import Lighting
from bhl.supply.symbols import payload_symbols

# A hundredth of a dB is finer than any link is known, and these few more keep a threshold's side clear.
_DECIBEL_DECIMALS = 6


def overhead_slots(mission: Mission) -> float:
    """For planners: the most slots of an entry that carry nothing. Where a dwell ends may save a few symbols."""
    cycle, waveform = mission.cycle, mission.waveform
    assert cycle
    if not waveform or not cycle.slot:
        return float(cycle.switching_slots)
    protection = layout.strongest(map(mission.protection_of, mission.active))
    return float(layout.most_overhead(waveform, cycle, protection) / (cycle.slot * waveform.symbol_rate))


class Worst(NamedTuple):
    """The lowest SINR of a beam: the entry and the user that have it, and the loudest other beam there."""

    entry: int
    user: int
    sinr: float
    interferer: int | None
    # In dB, against the user's own signal.
    interference: float


class LinkSupply:
    """`received` has an item for each lit beam of each entry, as the arrays of `Lighting` have."""

    def __init__(self, lighting: Lighting) -> None:
        assert lighting.mission.link
        self.lighting, self.mission, self.link = lighting, lighting.mission, lighting.mission.link
        patterns = [lighting.pattern(entry)[0] for entry in range(len(lighting.weights))]
        empty = Reception(np.zeros(0), np.zeros(0), np.zeros(0, np.int64))
        self.received = Reception(*map(np.concatenate, zip(empty, *self.link.receptions(patterns), strict=True)))

    @cached_property
    def payload_slots(self) -> Floats:
        """For each item, the slots that it carries traffic for, at the payload symbol rate of a long dwell."""
        lighting, mission = self.lighting, self.mission
        slots = delivered_to_items(lighting, lighting.weights)
        if not mission.waveform or not mission.cycle or not mission.cycle.slot:
            return slots
        dwell, symbols = payload_symbols(lighting)
        in_a_slot = float(mission.cycle.slot * mission.waveform.symbol_rate) * self.link.payload_part
        # What a dwell's headers and postamble take is spread over the entries that it lasts.
        whole = np.bincount(dwell, slots, len(symbols))
        kept = np.divide(symbols / in_a_slot, whole, out=np.zeros(len(whole)), where=whole > 0)
        return np.asarray(slots * np.clip(kept, 0, 1)[dwell], np.float64)

    @cached_property
    def amounts(self) -> Floats:
        return self.lighting.part_of_cycle(self.payload_slots * self.received.efficiencies * self.link.mbps_per_bit)

    @property
    def outages(self) -> Ints:
        """The items in which some user has too low a SINR."""
        return np.flatnonzero(self.link.in_outage(self.received.sinrs))

    def worst_of(self, item: int) -> Worst:
        entry, user = int(self.lighting.entry[item]), int(self.received.worst_users[item])
        loudest, level = self.link.worst_interferer(user, self.lighting.pattern(entry)[0]) or (None, 0)
        return Worst(entry, user, float(self.received.sinrs[item]), loudest, float(decibels(level)))

    @cached_property
    def worst(self) -> dict[int, Worst]:
        """For each beam that has users and is lit."""
        order = np.argsort(self.received.sinrs, kind="stable")
        order = order[self.received.worst_users[order] >= 0]
        beams, first = np.unique(self.lighting.beam[order], return_index=True)
        return dict(zip(beams.tolist(), map(self.worst_of, order[first].tolist()), strict=True))

    def columns(self) -> dict[str, NDArray[Any]]:
        """The beams' figures by their keys in JSON, with NaN or None where one is not known."""
        beams = self.mission.beams
        sinrs = np.full(len(beams), np.nan)
        modcods, interferers = np.full(len(beams), None, object), np.full(len(beams), None, object)
        for beam, worst in self.worst.items():
            sinrs[beam] = worst.sinr
            interferers[beam] = None if worst.interferer is None else beams[worst.interferer].name
        known = list(self.worst)
        modcods[known] = self.link.modcods.names(sinrs[known])
        return {
            "rate": np.array([float(beam.rate or np.nan) for beam in beams]),
            "sinr_min": decibels(sinrs).round(_DECIBEL_DECIMALS),
            "modcod": modcods,
            "worst_interferer": interferers,
        }
