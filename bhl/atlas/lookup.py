"""Which country a place lies in.

The way from a place to the north pole, which is at sea, crosses the outlines of that country an odd number of times,
and those of any other an even number of times.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bhl.atlas import countries
from bhl.model.graph import Floats, Ints
from bhl.model.position import unit_vectors

# The way north meets some tens of edges. So many places at a time keep all those meetings within about 100 MB.
_PLACES_AT_ONCE = 20_000


class _Edges(NamedTuple):
    """Of all countries' outlines. The ends are rows of longitude and latitude."""

    west: Floats
    east: Floats
    # The country's place among `countries.names()`, counted from 1.
    country: Ints


@cache
def _edges() -> _Edges:
    starts, ends, country = countries.edges()
    # The file has each point on the date line at 180 W, even where the edge comes to it from the other side.
    leaps = abs(starts[:, 0] - ends[:, 0]) > 180
    for points in (starts, ends):
        points[leaps, 0] %= 360
    runs_east = (starts[:, 0] < ends[:, 0])[:, None]
    return _Edges(np.where(runs_east, starts, ends), np.where(runs_east, ends, starts), country + 1)


@cache
def corners() -> tuple[Floats, Floats, list[str]]:
    """Those of all outlines: their places, their unit vectors and their countries."""
    edges, names = _edges(), countries.names()
    return edges.west, unit_vectors(*edges.west.T), [names[number - 1] for number in edges.country.tolist()]


def countries_at(places: Floats) -> list[str | None]:
    """For rows of longitude and latitude. None is the sea."""
    names = [None, *countries.names()]
    batches = (places[first : first + _PLACES_AT_ONCE] for first in range(0, len(places), _PLACES_AT_ONCE))
    return [names[number] for batch in batches for number in _numbers_at(batch).tolist()]


def _numbers_at(places: Floats) -> Ints:
    edges = _edges()
    longitudes, latitudes = (places[:, 0] + 180) % 360 - 180, places[:, 1]

    # Each edge is paired with the places whose meridians it crosses. In the order of longitude, those are one run.
    order = np.argsort(longitudes)
    first, end = (np.searchsorted(longitudes[order], side[:, 0]) for side in (edges.west, edges.east))
    counts = end - first
    edge = np.repeat(np.arange(len(counts)), counts)
    within_the_run = np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
    place = order[first[edge] + within_the_run]

    west, east = edges.west[edge], edges.east[edge]
    along = (longitudes[place] - west[:, 0]) / (east[:, 0] - west[:, 0])
    is_to_the_north = west[:, 1] + along * (east[:, 1] - west[:, 1]) > latitudes[place]
    # Under exclusive or, two crossings of one country cancel. What is left is the number of the odd one.
    numbers = np.zeros(len(places), np.int64)
    np.bitwise_xor.at(numbers, place[is_to_the_north], edges.country[edge[is_to_the_north]])
    return numbers
