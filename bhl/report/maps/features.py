"""What a map file says of each beam: its footprint and its figures."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from bhl.model import polygons
from bhl.model.diagnostics import failure
from bhl.model.mission import Mission, show_beam
from bhl.model.plan import beam_records
from bhl.report.beam_table import offered_and_met
from bhl.results.result import Result

# Of a degree: about 10 cm.
_DECIMALS = 6


class Feature(NamedTuple):
    # A beam with no footprint is a point at its centre.
    shape: shapely.MultiPolygon | shapely.Point
    # As in a plan's JSON. All beams have the same keys, and None for what is not known.
    figures: dict[str, Any]


def require(mission: Mission) -> None:
    for beam in mission.beams:
        if not (beam.at and beam.at.globe):
            message = f"a map needs every beam on the globe, and {show_beam(beam.name)} has no latitude and longitude"
            raise failure(
                "cannot-emit", message, hint="give each beam its at; or for a picture, write .png, .svg or .pdf"
            )


def features_of(result: Result) -> list[Feature]:
    mission, records = result.mission, _figures(result)
    found = []
    for beam, footprint, figures in zip(mission.beams, _footprints(mission), records, strict=True):
        assert beam.at
        centre = round((beam.at.x + 180) % 360 - 180, _DECIMALS), round(beam.at.y, _DECIMALS)
        area = _rounded(footprint) if footprint else None
        found.append(Feature(area or shapely.Point(centre), {**figures, "lat": centre[1], "lon": centre[0]}))
    return found


def _rounded(area: shapely.MultiPolygon) -> shapely.MultiPolygon:
    """With its outer rings anticlockwise, as both formats ask."""
    rounded = shapely.orient_polygons(shapely.set_precision(area, 10**-_DECIMALS))
    return shapely.MultiPolygon([part for part in shapely.get_parts(rounded) if not part.is_empty])


def _footprints(mission: Mission) -> Iterator[polygons.Area | None]:
    """A beam's own polygon, else its half-power contour under a still satellite, else the circle of its radius."""
    contours = None
    if mission.link and not mission.window:
        from bhl.link.reception import Link  # Only a mission with a link imports it.

        contours = Link.of(mission).antenna.outlines(polygons.CORNERS_OF_A_CIRCLE)
    for number, beam in enumerate(mission.beams):
        if beam.footprint:
            yield beam.footprint
        elif contours:
            yield polygons.inside(contours[number])
        else:
            yield polygons.disc(beam.at, beam.radius) if beam.at and beam.radius else None


def _figures(result: Result) -> list[dict[str, Any]]:
    mission, columns = result.mission, result.beams
    if mission.window:
        columns["offered"], columns["met"] = offered_and_met(result)
    elif mission.has_rates:
        demands = mission.demands
        columns["met"] = np.divide(columns["supply"], demands, out=np.full(len(demands), np.nan), where=demands > 0)
    return [{key: record.get(key) for key in columns} for record in beam_records(columns)]
