"""The atlas's file. It is TopoJSON: each border or coast is an *arc*, which the outlines on both its sides refer to."""

import json
from collections import Counter
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import chain
from typing import Any

import numpy as np

from bhl.model.graph import Floats, Ints, Rows

# A piece of land: the numbers of the arcs of its outline, and then of each of its holes.
Piece = list[list[int]]
# In degrees. Some outlines are closed along the date line and the pole, where there is no coast.
_DATE_LINE, _POLE = 179.999, 89.9


@cache
def _topology() -> Any:
    return json.loads(files("bhl.atlas").joinpath("countries-50m.json").read_bytes())


@cache
def _points() -> tuple[Floats, Ints]:
    """`points` and `starts`: arc n is `points[starts[n]:starts[n + 1]]`, as rows of longitude and latitude."""
    arcs, transform = _topology()["arcs"], _topology()["transform"]
    lengths = np.array([len(arc) for arc in arcs])
    starts = np.append(0, lengths.cumsum())
    # The file has an arc's first point, and then whole steps from each point to the next.
    steps = np.fromiter(chain.from_iterable(chain.from_iterable(arcs)), np.int64).reshape(-1, 2)
    sums = steps.cumsum(axis=0)
    of_earlier_arcs = (sums - steps)[starts[:-1]]
    on_the_grid = sums - of_earlier_arcs.repeat(lengths, axis=0)
    return on_the_grid * transform["scale"] + transform["translate"], starts


def _arc(number: int) -> Floats:
    """Arc ~n is arc n backwards."""
    if number < 0:
        return _arc(~number)[::-1]
    points, starts = _points()
    return points[starts[number] : starts[number + 1]]


def rings(piece: Piece) -> list[Floats]:
    """Its outline and then its holes. The file has Antarctica as a hole in a ring at the pole, which is left out."""
    # Each arc starts where the last one ends.
    found = [np.concatenate([_arc(number)[:-1] for number in arcs]) for arcs in piece]
    return [ring for ring in found if abs(ring[:, 1]).min() < _POLE]


def _pieces_of(geometry: Any) -> list[Piece]:
    return list(geometry["arcs"]) if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]


def countries() -> dict[str, list[Piece]]:
    """By their names in the file, some of which are abbreviated."""
    return {one["properties"]["name"]: _pieces_of(one) for one in _topology()["objects"]["countries"]["geometries"]}


def _land() -> list[Piece]:
    [land] = _topology()["objects"]["land"]["geometries"]
    return _pieces_of(land)


@cache
def rings_of_land() -> list[Floats]:
    """The outlines go clockwise, and the holes the other way."""
    return [ring for piece in _land() for ring in rings(piece)]


def _arcs_of(pieces: Iterable[Piece]) -> list[int]:
    """Each as the file has it, whichever way the outline runs along it."""
    return [number if number >= 0 else ~number for piece in pieces for outline in piece for number in outline]


def edges(shapes: Iterable[list[Piece]]) -> tuple[Floats, Floats, Ints]:
    """Both ends of each edge of their outlines and holes, and the number of its shape. The pole's ring is left out."""
    points, starts = _points()
    arcs = [_arcs_of(pieces) for pieces in shapes]
    shape_of_arc = np.repeat(np.arange(len(arcs)), [len(own) for own in arcs])
    numbers = np.concatenate(arcs)
    point, arc = Rows(starts, np.arange(len(points))).gather(numbers)
    # An edge leads from each point to the next, except from an arc's last.
    last_of_arc = starts[numbers + 1] - 1
    is_at_the_pole = abs(points[point, 1]) >= _POLE
    has_an_edge = (point != last_of_arc[arc]) & ~is_at_the_pole
    point, arc = point[has_an_edge], arc[has_an_edge]
    return points.take(point, axis=0), points.take(point + 1, axis=0), shape_of_arc[arc]


def _as_one_line(arcs: Iterable[int]) -> Floats:
    points: Floats = np.concatenate([np.vstack([_arc(number), [np.nan, np.nan]]) for number in arcs])
    points[(abs(points) > (_DATE_LINE, _POLE)).any(axis=1)] = np.nan
    return points


@cache
def coastlines() -> Floats:
    """Rows of longitude and latitude, with a row of NaN wherever a line ends."""
    return _as_one_line(_arcs_of(_land()))


@cache
def borders() -> Floats:
    """As `coastlines`, for the arcs that two countries share."""
    sides = Counter(number for pieces in countries().values() for number in set(_arcs_of(pieces)))
    return _as_one_line(number for number, count in sides.items() if count > 1)
