"""Which country each beam is over, so that a reader can place a beam that has only a number."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from bhl.atlas import lookup
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Beam, Mission, show_name
from bhl.model.position import destination, places_of, project, unit_vectors

# A footprint is looked at in its centre, and in so many directions on three rings that stand for equal areas.
_DIRECTIONS = 12
_RINGS = np.sqrt([1 / 6, 3 / 6, 5 / 6])


def are_on_the_globe(mission: Mission) -> bool:
    return all(beam.at and beam.at.globe for beam in mission.beams)


class _Footprint:
    """A beam's polygon, or else the ground within its half-power contour or its radius."""

    def __init__(self, beam: Beam, contour: Floats | None) -> None:
        assert beam.at
        self.at, self.polygon, self.centre = beam.at, beam.footprint, unit_vectors(*np.array(beam.at[:2]))
        if self.polygon:
            from bhl.model import polygons  # Only a mission with polygons imports it.

            self.rim = np.concatenate(polygons.rings_of(self.polygon))
            even = polygons.points_in(self.polygon, _DIRECTIONS * len(_RINGS))
        else:
            bearings = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
            self.rim = np.column_stack(destination(beam.at, bearings, beam.radius or 0)) if contour is None else contour
            outwards = unit_vectors(*self.rim.T) - self.centre
            even = np.vstack([places_of(self.centre + part * outwards) for part in _RINGS])
        # Places that lie evenly over it. The centre comes first, and so decides a tie.
        self.even = np.vstack([beam.at[:2], even])

    def holding(self, places: Floats, directions: Floats) -> Ints:
        """The numbers of the places that lie in it. `directions` are their unit vectors."""
        # The rim's furthest point rules most places out at little cost.
        near = np.flatnonzero(directions @ self.centre >= (unit_vectors(*self.rim.T) @ self.centre).min())
        if not len(near):
            return near
        if self.polygon:
            from bhl.model import polygons

            return near[polygons.holds(self.polygon, places[near])]
        of_rim, of_places = (project(self.at, *points.T) @ (1, 1j) for points in (self.rim, places[near]))
        reach = np.interp(np.angle(of_places), np.angle(of_rim), abs(of_rim), period=2 * np.pi)
        return np.asarray(near[abs(of_places) <= reach])


def countries_under(mission: Mission, beams: Sequence[int]) -> list[str | None]:
    """For each of these beams on the globe: the country that has most of the users that a map shows in its footprint.

    With none on land, it is the country that has most of the footprint, or else of the coasts in it. None is the sea.
    """
    contours = _contours(mission)
    footprints = [_Footprint(mission.beams[beam], contours[beam] if contours else None) for beam in beams]
    users = np.zeros((0, 2)) if mission.users is None else mission.users
    directions = unit_vectors(*users.T)
    by_users = _commonest([users[footprint.holding(users, directions)] for footprint in footprints])
    by_area = _commonest([footprint.even for footprint in footprints])
    return [
        first or second or _by_its_coasts(footprint)
        for first, second, footprint in zip(by_users, by_area, footprints, strict=True)
    ]


def _by_its_coasts(footprint: _Footprint) -> str | None:
    """This finds the islands that lie between the places that were looked at."""
    places, directions, countries = lookup.corners()
    return _most_often([countries[corner] for corner in footprint.holding(places, directions).tolist()])


def _most_often(countries: Iterable[str | None]) -> str | None:
    counts = Counter(filter(None, countries))
    return max(counts, key=counts.__getitem__, default=None)


def _commonest(samples: list[Floats]) -> list[str | None]:
    """For each sample of places: the country that has most of them."""
    found = iter(lookup.countries_at(np.concatenate(samples)))
    return [_most_often(islice(found, len(sample))) for sample in samples]


def name_and_place(mission: Mission, beam: int) -> str:
    """A name with a digit in it, such as a number or an H3 cell, gets its country. Any other is taken to be a place."""
    name = mission.beams[beam].name
    if any(map(str.isdigit, name)) and are_on_the_globe(mission):
        [country] = countries_under(mission, [beam])
        if country:
            return f"{show_name(name)} ({country})"
    return show_name(name)


def _contours(mission: Mission) -> list[Floats] | None:
    if not mission.link or mission.window:
        return None
    from bhl.link.reception import Link  # Only a mission with a link imports it.

    return Link.of(mission).antenna.outlines(_DIRECTIONS)
