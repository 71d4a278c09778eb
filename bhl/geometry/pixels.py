"""The pixels of a raster under the beams: which are needed, which beam has each, and which may be merged."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from bhl.geometry.users import Shapes
from bhl.model.graph import Floats, Ints
from bhl.model.position import EARTH_RADIUS
from bhl.model.raster import Layout, Window

# Beams are first found at the corners of squares of so many pixels a side, and then pixel by pixel along their edges.
_SQUARE = 4
# Places that are handed to the geometry at once. Its arrays then take some tens of MB.
_PLACES_AT_ONCE = 500_000
# A beam's outermost pixel in each of so many directions is not merged, since one of them has its lowest SINR.
_DIRECTIONS = 16
# The rows of a window are labelled in bands of about so many pixels, so that no list of pixels is long.
_PIXELS_OF_A_BAND = 4_000_000
# A disc's box is this much larger, for a pixel on its very edge.
_A_HAIR_WIDER = 1.000001
# The side of the largest group of pixels, as a part of the distance over which the link changes.
_LARGEST_SIDE = 0.5


def rows_and_columns(layout: Layout, shapes: Shapes) -> tuple[Ints, Ints]:
    """Those that cross some footprint's bounding box."""
    west, south, east, north = _boxes(shapes).T
    longitudes = layout.places(np.zeros(layout.columns), np.arange(layout.columns))[:, 0]
    rows = _in_any(layout.latitudes(np.arange(layout.rows)), south, north)
    columns = np.unique(np.concatenate([_in_any(longitudes + turn, west, east) for turn in (-360, 0, 360)]))
    return rows, columns


def _boxes(shapes: Shapes) -> Floats:
    """Rows of west, south, east and north. That of a disc may run on past the date line."""
    has_a_disc = ~np.isnan(shapes.radii)
    x, y = shapes.centres[has_a_disc].T
    radii = _A_HAIR_WIDER * shapes.radii[has_a_disc] / EARTH_RADIUS
    tall = np.degrees(radii)
    wide = np.degrees(np.arcsin(np.minimum(np.sin(radii) / np.cos(np.radians(y)), 1)))
    wide[abs(y) + tall >= 90] = 180
    of_polygons = shapely.bounds(shapely.get_parts(np.array(list(shapes.areas.values()), object)))
    return np.vstack([np.column_stack([x - wide, y - tall, x + wide, y + tall]), of_polygons])


def _in_any(values: Floats, lows: Floats, highs: Floats) -> Ints:
    """The numbers of the values that lie in one of these ranges: more of those have begun there than have ended."""
    return np.flatnonzero(np.searchsorted(np.sort(lows), values, "right") > np.searchsorted(np.sort(highs), values))


def beams_of_pixels(
    layout: Layout, window: Window, shapes: Shapes, covering: Callable[[Floats], Ints]
) -> NDArray[np.int32]:
    """For each pixel: the beam that covers its centre, or -1 if none does or nobody is there.

    A square lies in one beam if its corners and those of the squares around it do, and no small feature is near.
    """
    height, width = window.counts.shape

    def beams_at(rows: Ints, columns: Ints) -> Ints:
        parts = np.array_split(np.arange(len(rows)), len(rows) // _PLACES_AT_ONCE + 1)
        places = (layout.places(window.rows[rows[part]], window.columns[columns[part]]) for part in parts)
        return np.concatenate(list(map(covering, places)))

    down, across = (np.append(np.arange(0, size, _SQUARE), size - 1) for size in (height, width))
    corners = beams_at(np.repeat(down, len(across)), np.tile(across, len(down))).reshape(len(down), len(across))
    of_squares = corners[:-1, :-1].astype(np.int32)
    is_mixed = (of_squares != corners[1:, :-1]) | (of_squares != corners[:-1, 1:]) | (of_squares != corners[1:, 1:])
    is_mixed[_squares_with_small_features(layout, window, shapes)] = True
    is_mixed = binary_dilation(is_mixed, np.ones((3, 3)))

    beams = np.empty((height, width), np.int32)
    square_of_column = np.arange(width) // _SQUARE
    for band in np.array_split(np.arange(height), min(height, height * width // _PIXELS_OF_A_BAND + 1)):
        squares, has_somebody = np.ix_(band // _SQUARE, square_of_column), window.counts[band] > 0
        beams[band] = np.where(has_somebody, of_squares[squares], -1)
        rows, columns = np.nonzero(is_mixed[squares] & has_somebody)
        beams[band[rows], columns] = beams_at(band[rows], columns)
    return beams


def _squares_with_small_features(layout: Layout, window: Window, shapes: Shapes) -> tuple[Ints, Ints]:
    """A beam may be so small that it lies between the corners of a square, and so may a polygon's hole or its tip."""
    side = _SQUARE * min(abs(layout.row_step), abs(layout.column_step))
    outlines = shapely.segmentize(np.array(list(shapes.areas.values()), object), side)
    places = np.vstack([shapes.centres, shapely.get_coordinates(outlines)])
    rows, columns = layout.pixels_at(places)
    down = np.searchsorted(window.rows, rows).clip(max=len(window.rows) - 1)
    across = np.searchsorted(window.columns, columns).clip(max=len(window.columns) - 1)
    return down // _SQUARE, across // _SQUARE


class Groups(NamedTuple):
    """Pixels, or groups of them. Rows and columns are those of the raster, and have fractions for a group's centre."""

    rows: Floats
    columns: Floats
    counts: Floats
    # Of one of each group's pixels, to stand for it should its centre lie in another beam.
    some_rows: Floats
    some_columns: Floats

    @classmethod
    def of_pixels(cls, rows: Floats, columns: Floats, counts: Floats) -> "Groups":
        return cls(rows, columns, counts, rows, columns)

    @classmethod
    def joined(cls, parts: list["Groups"]) -> "Groups":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def picked(self, which: Ints | NDArray[np.bool_]) -> "Groups":
        return Groups(*(part[which] for part in self))


def merged(pixels: Groups, scale: tuple[float, float], most_blur: float) -> Groups:
    """The pixels of one beam in squares, which are smaller where more people live.

    `scale` is the distance over which the link changes, in rows and in columns. A square's *blur* is its side over
    that, times its part of the beam's count. A square with too much is split in four.
    """
    down, across = (pixels.rows - pixels.rows.min()) / scale[0], (pixels.columns - pixels.columns.min()) / scale[1]
    is_waiting = np.ones(len(down), np.bool_)
    is_waiting[_outermost(down, across)] = False
    found, waiting, total = [pixels.picked(~is_waiting)], np.flatnonzero(is_waiting), pixels.counts.sum()
    side = _LARGEST_SIDE
    while len(waiting) and side * max(scale) > 1:
        squares = (down[waiting] / side).astype(np.int64) * int(across.max() / side + 1)
        squares += (across[waiting] / side).astype(np.int64)
        is_done = (np.bincount(squares, pixels.counts[waiting]) / total * side <= most_blur)[squares]
        found.append(_centres(pixels.picked(waiting[is_done]), squares[is_done]))
        waiting, side = waiting[~is_done], side / 2
    return Groups.joined([*found, pixels.picked(waiting)])


def _outermost(down: Floats, across: Floats) -> Ints:
    """The pixels come row by row, so only the first and the last of each row can be among them."""
    is_first, is_last = np.diff(down, prepend=-np.inf) > 0, np.diff(down, append=np.inf) > 0
    ends = np.flatnonzero(is_first | is_last)
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)[:, None]
    furthest: Ints = (np.cos(angles) * down[ends] + np.sin(angles) * across[ends]).argmax(axis=1)
    return ends[furthest]


def _centres(pixels: Groups, squares: Ints) -> Groups:
    counts = np.bincount(squares, pixels.counts)
    used, some = np.flatnonzero(counts), np.zeros(len(counts), np.int64)
    some[squares] = np.arange(len(squares))
    rows, columns = (np.bincount(squares, pixels.counts * part)[used] / counts[used] for part in pixels[:2])
    return Groups(rows, columns, counts[used].astype(np.float64), pixels.rows[some[used]], pixels.columns[some[used]])
