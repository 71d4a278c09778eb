"""Which country each beam is over, so that a reader can place a beam that has only a number."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from bhl.model.graph import Floats
from bhl.model.mission import Mission, show_name
from bhl.model.position import Position, destination, places_of, project, unit_vectors

# A footprint is looked at in its centre, and in so many directions on three rings that stand for equal areas.
_DIRECTIONS = 12
_RINGS = np.sqrt([1 / 6, 3 / 6, 5 / 6])


def are_on_the_globe(mission: Mission) -> bool:
    return all(beam.at and beam.at.globe for beam in mission.beams)


def countries_under(mission: Mission, beams: Sequence[int]) -> list[str | None]:
    """For each of these beams on the globe: the country that has most of the users that a map shows in its footprint.

    With none on land, it is the country that has most of the footprint. None says that no land was found there.
    """
    contours = _contours(mission)
    users = np.zeros((0, 2)) if mission.users is None else mission.users
    directions = unit_vectors(*users.T)
    of_users, of_footprints = [], []
    for number in beams:
        beam = mission.beams[number]
        assert beam.at
        if beam.footprint:
            from bhl.model import polygons  # Only a mission with polygons imports it.

            of_users.append(polygons.those_within(beam.footprint, users))
            even = polygons.points_in(beam.footprint, _DIRECTIONS * len(_RINGS))
        else:
            rim = contours[number] if contours else _circle(beam.at, beam.radius or 0)
            # The rim's furthest point rules most users out at little cost.
            centre = unit_vectors(*np.array(beam.at[:2]))
            near = users[directions @ centre >= (unit_vectors(*rim.T) @ centre).min()]
            of_users.append(_within(beam.at, rim, near))
            even = np.vstack([places_of(centre + part * (unit_vectors(*rim.T) - centre)) for part in _RINGS])
        # The centre comes first, and so decides a tie.
        of_footprints.append(np.vstack([beam.at[:2], even]))
    return [first or second for first, second in zip(_commonest(of_users), _commonest(of_footprints), strict=True)]


def _commonest(samples: list[Floats]) -> list[str | None]:
    """For each sample of places: the country that has most of them."""
    from bhl.atlas.lookup import countries_at  # Only a mission on the globe reads the atlas.

    found, commonest = iter(countries_at(np.concatenate(samples))), []
    for sample in samples:
        on_land = Counter(filter(None, islice(found, len(sample))))
        commonest.append(max(on_land, key=on_land.__getitem__, default=None))
    return commonest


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


def _circle(centre: Position, radius: float) -> Floats:
    return np.column_stack(destination(centre, np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False), radius))


def _within(centre: Position, rim: Floats, places: Floats) -> Floats:
    """Those that are nearer the centre than the rim is in their direction."""
    if not len(places):
        return places
    of_rim, of_places = (project(centre, *points.T) @ (1, 1j) for points in (rim, places))
    reach = np.interp(np.angle(of_places), np.angle(of_rim), abs(of_rim), period=2 * np.pi)
    return np.asarray(places[abs(of_places) <= reach])
