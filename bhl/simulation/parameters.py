"""How hard max-weight looks for its pattern. The numbers were chosen by trial, on missions of 19 to 1,089 beams."""

from typing import NamedTuple


class MaxWeightParameters(NamedTuple):
    # A mission with at most so many patterns needs no search: all are tried at each decision.
    most_listed: int = 2000
    # At each decision the local search starts from the best known pattern. Now and then it has so many starts in all:
    # one from scratch, and the rest from scratch with luck.
    starts: int = 3
    # Those come once in so many decisions: the mission's beams, divided by this. The larger it is, the less they find.
    beams_a_decision: int = 12
    # With luck, each beam's gain is cut by a random part of up to this.
    luck: float = 0.6
    # So often at most, each dark beam tries to come.
    sweeps: int = 1
    # So many patterns are remembered, or fewer if they would have more beams than this in all.
    patterns: int = 256
    beams_of_patterns: int = 20_000
    # After an outage, a beam is allowed this part of the interference that it had. That allowance then grows by this
    # factor at each decision.
    caution: float = 0.9
    recovery: float = 1.002
    # A beam's curve of rates covers so many doublings of its noise, and rests on at most so many of its users.
    octaves: int = 12
    users: int = 16


PARAMETERS = MaxWeightParameters()
