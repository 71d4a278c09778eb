"""A raster as a table of users: the pixels that the beams cover, merged where that changes next to nothing."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import find_objects

from bhl.derive.reach import OUTSIDE
from bhl.derive.users import HINT_TO_IGNORE
from bhl.geometry import pixels
from bhl.geometry.pixels import Groups
from bhl.geometry.users import Shapes
from bhl.model import polygons
from bhl.model.diagnostics import Diagnostic, counted, note, warning
from bhl.model.given import OfARaster, UserRaster, UserTable
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.position import EARTH_RADIUS
from bhl.model.quantities import percent, show_amount
from bhl.model.raster import Layout, Window

# So few pixels are planned for quickly as they are.
_NOT_WORTH_MERGING = 10_000
# A beam that reaches the limit of its link uses the lowest MODCODs, whose rates are several times as far apart.
_FINER_AT_THE_LIMIT = 5
# So many dots show where people live, and leave the colours of a map to be seen.
_DOTS = 2000
# A pixel at a pole has no width. A beam there is taken to have the pixels of this latitude.
_HIGHEST_LATITUDE = 89
_KM_A_DEGREE = math.radians(EARTH_RADIUS)


class Cover(NamedTuple):
    """What a raster needs to know of the beams."""

    # The footprints, or discs round them.
    shapes: Shapes
    # The beam of each place, or OUTSIDE.
    covering: Callable[[Floats], Ints]
    # The most blur of a group of pixels, as `pixels.merged` has it.
    blur: float
    # For each beam, in km: the radius within which its gain halves. Without a link it is None.
    half_power_radii: Floats | None = None
    # Whether each place has a link to its beam. Under a constellation: whether it has whenever its cell's centre has.
    has_link: Callable[[Floats, Ints], Bools] | None = None
    # Whether the line between the pixels with a link and those without moves from step to step.
    link_moves: bool = False


def table_of(users: UserRaster, cover: Cover) -> tuple[UserTable, list[Diagnostic]]:
    """And what there is to say of it. Raises BhlError."""
    raster, counts_all = users.raster, users.settings.value("outside") != "ignore"
    window = raster.window(*pixels.rows_and_columns(raster.layout, cover.shapes), with_the_rest=counts_all)
    beams = np.full(window.counts.shape, OUTSIDE, np.int32)
    if beams.size:
        beams = pixels.beams_of_pixels(raster.layout, window, cover.shapes, cover.covering)
    inside = int(np.count_nonzero(beams != OUTSIDE))
    outside = (window.beyond or 0) + float(window.counts.sum(dtype=np.float64, where=beams == OUTSIDE))

    if inside <= _NOT_WORTH_MERGING:
        cover = cover._replace(blur=0)
    places, counts = _Users(raster.layout, window, beams, cover).all()
    rest = OfARaster(outside * users.each if counts_all else 0, _dots(raster.layout, window, beams))
    table = UserTable(
        places,
        on_globe=True,
        demands=counts * users.each,
        in_rates=users.in_rates,
        gt=None,
        beams=None,
        settings=users.settings,
        span=users.span,
        file=raster.name,
        lines=(),
        of_a_raster=rest,
    )
    remarks = [*_on_the_outside(table, raster.layout, cover), *_on_coarse_pixels(users, cover)]
    if len(counts) < inside:
        message = (
            f"the {inside:,} pixels within the beams were merged into {counted(len(counts), 'user')}, "
            "which keeps each beam's demand, and its supply to about 0.5%"
        )
        remarks.append(note("merged-pixels", message, users.span))
    if window.impossible:
        message = f"{counted(window.impossible, 'pixel')} with a negative or a huge value counted as nobody"
        remarks.append(note("guessed-layout", message, users.span))
    return table, remarks


class _Users:
    """Merges each beam's pixels by themselves, so that no demand moves to another beam."""

    def __init__(self, layout: Layout, window: Window, beams: NDArray[np.int32], cover: Cover) -> None:
        self.layout, self.window, self.beams, self.cover = layout, window, beams, cover
        self.radii = radii_of(cover.shapes) if cover.half_power_radii is None else cover.half_power_radii
        boxes = find_objects(beams + 1) if beams.size else []
        self.boxes = {beam: box for beam, box in enumerate(boxes) if box}

    def all(self) -> tuple[Floats, Floats]:
        """Their places and their counts."""
        if not self.boxes:
            return np.zeros((0, 2)), np.zeros(0)
        by_beam = {beam: self._merged(self._pixels(beam), beam, self.cover.blur) for beam in self.boxes}
        if self.cover.blur and self.cover.has_link:
            groups, beams = _joined(by_beam)
            has_link = self.cover.has_link(self.layout.places(groups.rows, groups.columns), beams)
            if self.cover.link_moves:
                # Any pixel of such a cell may be the last with a link in some step, and so the first in an outage.
                by_beam |= {beam: self._pixels(beam) for beam in np.unique(beams[~has_link]).tolist()}
            else:
                partly_linked = np.intersect1d(beams[has_link], beams[~has_link]).tolist()
                by_beam |= {beam: self._merged_apart_by_link(beam) for beam in partly_linked}
        groups, beams = _joined(by_beam)
        places = self.layout.places(groups.rows, groups.columns)
        # The centre of a group may lie in a hole of its footprint.
        strays = self.cover.covering(places) != beams
        places[strays] = self.layout.places(groups.some_rows[strays], groups.some_columns[strays])
        return places, groups.counts

    def _pixels(self, beam: int) -> Groups:
        down, across = box = self.boxes[beam]
        rows, columns = np.nonzero(self.beams[box] == beam)
        parts = (
            self.window.rows[down][rows],
            self.window.columns[across][columns],
            self.window.counts[box][rows, columns],
        )
        return Groups.of_pixels(*(part.astype(np.float64) for part in parts))

    def _merged(self, own: Groups, beam: int, blur: float) -> Groups:
        if not blur or not len(own.counts):
            return own
        height, width = _km_of_a_pixel(self.layout, self.cover.shapes.centres[beam, 1])
        return pixels.merged(own, (self.radii[beam] / height, self.radii[beam] / width), blur)

    def _merged_apart_by_link(self, beam: int) -> Groups:
        """For a beam of which some part has no link, so that what is unreachable stays the same."""
        own = self._pixels(beam)

        def has_link(groups: Groups) -> Bools:
            assert self.cover.has_link
            return self.cover.has_link(self.layout.places(groups.rows, groups.columns), np.full(len(groups.rows), beam))

        is_linked, parts = has_link(own), []
        for side in (True, False):
            groups = self._merged(own.picked(is_linked == side), beam, self.cover.blur / _FINER_AT_THE_LIMIT)
            strays = has_link(groups) != side
            groups.rows[strays], groups.columns[strays] = groups.some_rows[strays], groups.some_columns[strays]
            parts.append(groups)
        return Groups.joined(parts)


def _joined(by_beam: dict[int, Groups]) -> tuple[Groups, Ints]:
    """And each one's beam."""
    parts = list(by_beam.values())
    return Groups.joined(parts), np.repeat(list(by_beam), [len(part.counts) for part in parts])


def _km_of_a_pixel(layout: Layout, latitude: float) -> tuple[float, float]:
    """Its height and its width."""
    shrunk = math.cos(math.radians(min(abs(latitude), _HIGHEST_LATITUDE)))
    return _KM_A_DEGREE * abs(layout.row_step), _KM_A_DEGREE * abs(layout.column_step) * shrunk


def radii_of(shapes: Shapes) -> Floats:
    """A polygon has that of a disc of its area."""
    radii = shapes.radii.copy()
    for beam, area in shapes.areas.items():
        radii[beam] = math.sqrt(polygons.square_km(area) / math.pi)
    return radii


def _dots(layout: Layout, window: Window, beams: NDArray[np.int32]) -> Floats:
    """Drawn by lot from the people within the beams. Each lies anywhere in its pixel."""
    of_rows = window.counts.sum(axis=1, dtype=np.float64, where=beams != OUTSIDE)
    if not of_rows.any():
        return np.zeros((0, 2))
    rng, rows, columns = np.random.default_rng(0), [], []
    for row, count in enumerate(rng.multinomial(_DOTS, of_rows / of_rows.sum()).tolist()):
        if count:
            weights = np.where(beams[row] != OUTSIDE, window.counts[row], 0).astype(np.float64)
            rows += [window.rows[row]] * count
            columns += rng.choice(window.columns, count, p=weights / weights.sum()).tolist()
    down, across = rng.uniform(-0.5, 0.5, (2, _DOTS))
    return layout.places(np.array(rows) + down, np.array(columns) + across)


def _on_the_outside(table: UserTable, layout: Layout, cover: Cover) -> list[Diagnostic]:
    assert table.of_a_raster
    centres, outside = cover.shapes.centres, table.of_a_raster.outside
    if not len(table.demands) and not layout.holds(centres).any():
        hint = "are latitude and longitude swapped?" if layout.holds(centres[:, ::-1]).any() else ""
        return [
            warning("users-outside", f"no beam is on the raster, which runs from {layout.show()}", table.span, hint)
        ]
    if not outside:
        return []
    part = percent(outside / (outside + table.demands.sum()))
    message = f"{part} of the raster, with a demand of {show_amount(outside, table.in_rates)}, lies outside every beam"
    return [warning("users-outside", message, table.span, "" if "outside" in table.settings else HINT_TO_IGNORE)]


def _on_coarse_pixels(users: UserRaster, cover: Cover) -> list[Diagnostic]:
    """Judged by the middle beam of the spec."""
    shapes, beam = cover.shapes, len(cover.shapes.centres) // 2
    footprint = polygons.square_km(shapes.areas[beam]) if beam in shapes.areas else math.pi * shapes.radii[beam] ** 2
    height, width = _km_of_a_pixel(users.raster.layout, shapes.centres[beam, 1])
    if height * width <= footprint:
        return []
    message = (
        f"a pixel, of {height:.3g} by {width:.3g} km, is larger than a footprint; "
        "all of it goes to the beam at its centre, and the beams between get nothing"
    )
    return [warning("coarse-raster", message, users.span, "take a finer raster, or larger beams")]
