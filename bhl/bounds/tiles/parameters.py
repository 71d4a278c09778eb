"""How much work the tiles get. With any values, the bounds are true."""

from typing import NamedTuple


class TileParameters(NamedTuple):
    # The beams of a tile. With 12 it has 4096 patterns.
    largest: int
    # So many tiles overlap in the busiest places.
    busiest: int
    # And so many lie where there is none yet.
    further: int = 0
    # Those are small. Less is lost there, and they may be many.
    size_of_further: int = 9
    # Whether a tile must light each beam for all the time that it is lit, and not only for long enough to supply it.
    # That ties overlapping tiles together. It gains up to 1%, and the program takes four times as long.
    ties_times: bool = False
    # A tile is smaller if its users times its patterns would exceed this, which takes a tenth of a second.
    budget: int = 1_500_000
    # But no smaller than this, since a beam has to see some neighbours.
    smallest: int = 4
    # A tile's middle beam and its strongest interferers, so many in all, need no tile of their own.
    well_inside: int = 4
    # Patterns enter the program this many at a time for each tile, since few are ever used.
    new_an_iteration: int = 8
    # The bound is true after any iteration. It stops when no further pattern could change it by this part,
    settled: float = 2e-4
    # or after so many pivots in all. Where demand is even, very many mixes are equally good, and the prices wander.
    most_pivots: int = 15_000
    # What supply below a beam's floor counts beyond its traffic. A high value is tight.
    worth_of_floor: float = 100


class Effort(NamedTuple):
    # The busiest places set this bound, and more tiles only slow the program.
    for_efficiency: TileParameters
    # Traffic is lost in every place.
    for_traffic: TileParameters


THOROUGH = Effort(
    for_efficiency=TileParameters(largest=12, busiest=4),
    for_traffic=TileParameters(largest=13, busiest=8, further=16, size_of_further=11, ties_times=True),
)
# For each of many periods. It takes a tenth of the time, and its bounds are up to 5% higher, or more with many users.
QUICK = Effort(
    for_efficiency=TileParameters(largest=10, busiest=4, budget=400_000),
    for_traffic=TileParameters(largest=9, busiest=4, further=20, budget=100_000),
)
