"""Annealing a plan for new demands, close to where it is."""

from collections.abc import Iterator

from bhl.planners.drafts import Draft
from bhl.planners.search import cooling
from bhl.planners.search.annealer import Start
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.tuning import Steady


def steady(pair: AnnealerPair, home: Draft, efficiency: float, traffic: float | None) -> Iterator[Draft]:
    """Plans that aim at the efficiency and the traffic, from those that stay closest to the home plan on."""
    if not pair.constraints.has_room_for(len(home)):
        return
    annealers = [pair.annealer(Start(home, sum(weight for _, weight in home))) for _ in range(2)]
    for annealer in annealers:
        annealer.make_home(home)
    for pulls in Steady.pulls:
        annealings = [
            cooling.steady(one, efficiency, traffic, pull) for one, pull in zip(annealers, pulls, strict=True)
        ]
        pair.run(annealings, "staying close to the last plan")
        yield from (annealer.best() or [] for annealer in annealers)
