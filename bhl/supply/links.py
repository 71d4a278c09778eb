"""What a plan's entries give under a link: each lit beam's rate and SINR, with all the others interfering."""

from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.dvb import layout
from bhl.link.reception import Link, Reception
from bhl.model.graph import Floats, Ints
from bhl.model.levels import decibels
from bhl.model.mission import Mission, cached_on_mission
from bhl.supply.entries import delivered_to_items
from bhl.supply.lighting import Lighting
from bhl.supply.symbols import payload_symbols

# A hundredth of a dB is finer than any link is known, and these few more keep a threshold's side clear.
_DECIBEL_DECIMALS = 6


@cached_on_mission
def overhead_slots(mission: Mission) -> float:
    """For planners: the most slots of an entry that carry nothing. Where a dwell ends may save a few symbols."""
    cycle, waveform = mission.cycle, mission.waveform
    assert cycle
    if not mission.link or not waveform or not cycle.slot:
        return float(cycle.switching_slots)
    protection = layout.strongest(map(mission.protection_of, mission.active))
    symbols = layout.most_overhead(waveform, cycle, protection) + _longest_frame_alone(mission)
    return float(symbols / (cycle.slot * waveform.symbol_rate))


def _longest_frame_alone(mission: Mission) -> Fraction:
    """In symbols with their pilots: up to this many are left after a dwell's last whole frame."""
    link = Link.of(mission)
    frames = link.frames(link.terminals.signals, link.terminals.serving_beams)
    return int(frames.max(initial=0)) / Fraction(link.payload_part)


class Dwells(NamedTuple):
    """`of_item` has the dwell of each lit beam of each entry. The other arrays have an item for each dwell."""

    of_item: Ints
    # In symbols: its payload, and one frame for its worst user. A frame is 0 where frames may be split.
    payloads: Floats
    frames: Ints


class Worst(NamedTuple):
    """The lowest SINR of a beam: the entry and the user that have it, and the strongest interferer there."""

    entry: int
    user: int
    sinr: float
    interferer: int | None
    # In dB, against the user's own signal.
    interference: float


class LinkSupply:
    """`received` has an item for each lit beam of each entry, as the arrays of `Lighting` have."""

    def __init__(self, lighting: Lighting) -> None:
        self.lighting, self.mission, self.link = lighting, lighting.mission, Link.of(lighting.mission)
        patterns = [lighting.pattern(entry)[0] for entry in range(len(lighting.weights))]
        empty = Reception(np.zeros(0), np.zeros(0), np.zeros(0, np.int64))
        self.received = Reception(*map(np.concatenate, zip(empty, *self.link.receptions(patterns), strict=True)))

    @cached_property
    def dwells(self) -> Dwells:
        """It needs a waveform."""
        of_item, payloads = payload_symbols(self.lighting)
        frames, has_users = np.zeros(len(payloads), np.int64), self.received.worst_users >= 0
        np.maximum.at(
            frames, of_item, np.where(has_users, self.link.frames(self.received.sinrs, self.lighting.beam), 0)
        )
        return Dwells(of_item, payloads, frames)

    @cached_property
    def payload_slots(self) -> Floats:
        """For each item, the slots that it carries traffic for, at the payload symbol rate of a long dwell."""
        lighting, mission = self.lighting, self.mission
        slots = delivered_to_items(lighting, lighting.weights)
        if not mission.waveform or not mission.cycle or not mission.cycle.slot:
            return slots
        dwell, symbols, frames = self.dwells
        if self.link.sends_whole_frames:
            symbols = symbols - symbols % np.maximum(frames, 1)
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
        return np.flatnonzero(self.link.in_outage(self.received.sinrs, self.lighting.beam))

    def worst_of(self, item: int) -> Worst:
        entry, user = int(self.lighting.entry[item]), int(self.received.worst_users[item])
        interferer, level = self.link.worst_interferer(user, self.lighting.pattern(entry)[0]) or (None, 0)
        return Worst(entry, user, float(self.received.sinrs[item]), interferer, float(decibels(level)))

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
            modcods[beam] = self.link.modcods_of(beam).name_at(worst.sinr)
            interferers[beam] = None if worst.interferer is None else beams[worst.interferer].name
        found = {
            "rate": np.array([float(beam.rate or np.nan) for beam in beams]),
            "sinr_min": decibels(sinrs).round(_DECIBEL_DECIMALS),
            "modcod": modcods,
            "worst_interferer": interferers,
        }
        if self.mission.window:
            of_cells = {beams[cell].name: one.name for one in self.mission.satellites for cell in one.beams}
            found["satellite"] = np.array([of_cells.get(beam.name) for beam in beams], object)
            found["worst_interferer_satellite"] = np.array(list(map(of_cells.get, interferers)), object)
        return found
