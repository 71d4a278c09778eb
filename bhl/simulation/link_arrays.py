"""A link in the kernel's arrays: every user exactly, and for max-weight an estimate of each beam as a whole."""

from typing import Any

import numpy as np

from bhl.link.batches import in_batches
from bhl.link.modcods import ROUNDING
from bhl.link.reception import Link
from bhl.model import limits
from bhl.model.graph import Floats
from bhl.model.levels import ratio
from bhl.model.mission import Mission
from bhl.simulation.dwells import Dwells
from bhl.simulation.kernel.state import DROPPED_BITS, FIRST_INDEX
from bhl.simulation.parameters import PARAMETERS


class LinkArrays:
    """`arrays`, `settings` and `of_beams` are by their names in the kernel's state, its `control` and its `beams`."""

    def __init__(self, mission: Mission, dwells: Dwells, bits_a_slot: float) -> None:
        self.link = link = Link.of(mission)
        users, beams = link.terminals, np.arange(len(mission.beams))
        hint = "gather users that are close together, or write terminals = centre in link"
        limits.USERS_BY_BEAMS.enforce(len(users.demands) * len(beams), mission.origins.of("link"), hint)

        self.weights = users.demands / link.demands[users.serving_beams]
        self.noise = 1 / users.signals
        self.interference = np.empty((len(beams), len(users.demands)))

        def work_out(batch: slice) -> None:
            self.interference[:, batch] = link.interference_at(users.picked(batch), beams).T

        in_batches(work_out, len(users.demands), len(beams))

        thresholds, airtimes, frames = self._modcods()
        if link.sends_whole_frames:
            frames /= dwells.payload_symbols_a_slot
        self.least_sinrs = ratio(np.array(list(map(link.least_sinr, beams.tolist())))) * ROUNDING
        self.rate_of_a_bit = link.mbps_per_bit * bits_a_slot
        self.arrays = {
            "first_user": link.starts,
            "user_weights": self.weights,
            "noise": self.noise,
            "interference": self.interference,
            "thresholds": thresholds,
            "airtimes": airtimes,
            "frames": frames,
        }
        first = link.modcod_sets[0]
        self.settings = {
            "has_shannon": not first.table,
            "margin": ratio(first.margin),
            "rate_of_a_bit": self.rate_of_a_bit,
        }
        self.of_beams = {
            "modcods": link.set_of_beam,
            "least_sinr": self.least_sinrs,
            "satellite": np.unique(link.transmitters, return_inverse=True)[1],
        }
        # In slots: the longest frame of any beam that is lit alone. It is 0 where frames may be split.
        self.longest_frame = 0.0
        if link.sends_whole_frames:
            symbols = link.frames(users.signals, users.serving_beams).max(initial=0)
            self.longest_frame = float(symbols / dwells.payload_symbols_a_slot)

    def _modcods(self) -> tuple[Floats, Floats, Floats]:
        """Thresholds, airtimes, and frames in symbols. The last two start with an item for no MODCOD."""
        sets = self.link.modcod_sets
        most = max(len(modcods.table) for modcods in sets)
        thresholds = np.full((len(sets), most), np.inf)
        airtimes, frames = np.zeros((2, len(sets), most + 1))
        for row, modcods in enumerate(sets):
            count = len(modcods.table)
            thresholds[row, :count] = modcods.thresholds
            airtimes[row, 1 : count + 1] = [1 / modcod.efficiency for modcod in modcods.table]
            frames[row, 1 : count + 1] = [modcod.frame for modcod in modcods.table]
        return thresholds, airtimes, frames

    def estimates(self) -> dict[str, Any]:
        size, columns = len(self.interference), PARAMETERS.octaves << (23 - DROPPED_BITS)
        couplings, curves = np.zeros((size, size), np.float32), np.zeros((size, columns), np.float32)
        # Each column is for the highest noise rise that has its bits. The first is for none, and the last for too much.
        rises = ((np.arange(1, columns + 1, dtype=np.int32) + FIRST_INDEX) << DROPPED_BITS).view(np.float32)
        rises[0] = 1
        for victim in np.flatnonzero(self.link.demands).tolist():
            users = slice(*self.link.starts[victim : victim + 2])
            mean_noise = float(self.weights[users] @ self.noise[users])
            couplings[:, victim] = self._couplings(victim, users, mean_noise, float(rises[-1]))
            curves[victim, :-1] = self._curve(victim, users, mean_noise * (rises[:-1].astype(np.float64) - 1))
        return {"couplings": couplings, "curves": curves}

    def _couplings(self, victim: int, users: slice, mean_noise: float, too_much: float) -> Floats:
        """From each interferer. One that alone would put a user in outage adds too much."""
        added = self.interference[:, users]
        if self.link.shared:
            # To halve a beam's power is to double its noise.
            shares = self.link.transmitters == self.link.transmitters[victim]
            shares[victim] = False
            added = added + shares[:, None] * self.noise[users]
        causes_outage = ((added + self.noise[users]) * self.least_sinrs[victim] > 1).any(axis=1)
        return np.where(causes_outage, too_much, np.minimum(added @ self.weights[users] / mean_noise, too_much))

    def _curve(self, victim: int, users: slice, levels: Floats) -> Floats:
        """The beam's rate if all its users had each of these levels of interference."""
        noise, weights = self.noise[users], self.weights[users]
        if len(noise) > PARAMETERS.users:
            order, parts = np.argsort(noise), (np.arange(PARAMETERS.users) + 0.5) / PARAMETERS.users
            noise = noise[order[np.searchsorted(weights[order].cumsum(), parts)]]
            weights = np.full(PARAMETERS.users, 1 / PARAMETERS.users)
        sinrs = 1 / (noise[:, None] + levels)
        efficiencies = np.where(sinrs < self.least_sinrs[victim], 0, self.link.modcods_of(victim).efficiencies(sinrs))
        with np.errstate(divide="ignore"):
            return np.asarray(self.rate_of_a_bit / (weights[:, None] / efficiencies).sum(axis=0))
