"""Sizes beyond which input is refused before any work is done on it."""

from typing import NamedTuple

from bhl.model.diagnostics import Span, failure


class Limit(NamedTuple):
    most: int
    what: str
    shown: str

    def enforce(self, size: int, span: Span | None = None, hint: str = "", is_all: bool = True) -> None:
        """Without `is_all`, the counting stopped early."""
        if size > self.most:
            message = f"{'' if is_all else 'at least '}{size:,} {self.what} are over the limit of {self.shown}"
            raise failure("limit", message, span, hint)


BEAMS = Limit(100_000, "beams", "100,000 beams")
PAIRS = Limit(5_000_000, "adjacent pairs", "5 million adjacent pairs")
# Every beam may interfere with every other, so the work and the memory grow with the square.
LINK_BEAMS = Limit(5_000, "beams", "5,000 beams in a mission with a link")
MEMBERS = Limit(5_000_000, "members of clusters", "5 million members of clusters in all")
# A day by the minute, or a week by five minutes.
PERIODS = Limit(2_500, "periods", "2,500 periods")
BEAMS_BY_PERIODS = Limit(5_000_000, "beams by periods", "5 million beams by periods")
# Over two weeks, at 15 s a step.
STEPS = Limit(100_000, "steps", "100,000 steps in a window")
# The plans of a window and their figures take about 200 bytes for each.
CELLS_BY_STEPS = Limit(50_000_000, "cells by steps", "50 million cells by steps")
SATELLITES = Limit(200_000, "satellites", "200,000 satellites")
SLOTS = Limit(10_000_000, "slots", "10 million slots")
# Of one run of a simulation: 17 days, at 1.5 ms a slot.
SIMULATED_SLOTS = Limit(1_000_000_000, "slots", "1,000 million slots in a run")
# A simulation keeps each beam's interference at each user, in 8 bytes.
USERS_BY_BEAMS = Limit(100_000_000, "users by beams", "100 million users by beams in a simulation")
# The packets that come to a beam in one slot wait as one batch, in 16 bytes.
BATCHES = Limit(50_000_000, "batches of packets that wait", "50 million batches")
TRACE = Limit(20_000_000, "lit beams of entries", "20 million in a trace")
SEEDS = Limit(1_000, "seeds", "1,000 seeds")
FILE = Limit(200_000_000, "bytes", "200 MB for a file")
# A sheet's XML takes about ten times the bytes of the same table as CSV.
UNPACKED = Limit(10 * FILE.most, "bytes", "2 GB for what a file unpacks to")
# It is then read as any other file.
KMZ = Limit(FILE.most, "bytes", "200 MB for what a KMZ unpacks to")
# Of one GRASP grid, whose rows may be cut short, so that a small file can ask for much memory.
GAIN_POINTS = Limit(25_000_000, "points", "25 million points in a grid of gains")
# Of a raster. Those around the beams are held in memory, at about 10 bytes each. The others are only summed.
PIXELS_HELD = Limit(250_000_000, "pixels around the beams", "250 million pixels around the beams")
PIXELS_READ = Limit(5_000_000_000, "pixels", "5,000 million pixels that are read")
VARIABLES = Limit(5_000_000, "variables", "5 million variables in a formulation")
# As many as the largest file can hold when it is written as CSV.
CELLS = Limit(100_000_000, "cells", "100 million cells in a table or matrix")

# A loss of a million to one is no terminal's, but a slip in a unit or a column.
MOST_DECIBELS = 60
