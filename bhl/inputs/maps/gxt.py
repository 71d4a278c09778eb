"""GXT, in which satellite filings give their gain contours to the ITU.

It has sections of `key=value`. Each diagram starts with [COHeader], and has boresights [B1]... and contours [C1]...
A point is `longitude;latitude`, and a contour that runs off the Earth ends at the horizon.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely

from bhl.inputs.maps.features import Feature, area_within, checked, is_open, position_of
from bhl.link.satellite import GEOSTATIONARY_ALTITUDE, Satellite
from bhl.model.diagnostics import Diagnostic, Source, Span, counted, failure, note, quoted
from bhl.model.graph import Floats
from bhl.model.position import Position, destination, project

# A contour that ends where the satellite is under so many degrees high has left the Earth. Files stop a little short.
_AT_THE_HORIZON = 10
# In radians of bearing from the nadir, between the corners that close a contour along the horizon.
_STEP_ALONG_THE_HORIZON = 0.02


class _Section(NamedTuple):
    # In lower case, as the keys are.
    title: str
    span: Span
    values: dict[str, tuple[str, Span]]

    def text(self, key: str) -> str:
        return self.values[key][0] if key in self.values else ""

    def numbers(self, key: str, count: int = 1) -> list[float]:
        if key not in self.values:
            raise failure("bad-map", f"this section has no {key}", self.span)
        text, span = self.values[key]
        try:
            found = [float(part.replace(",", ".")) for part in text.removesuffix(";").split(";")]
        except ValueError:
            found = []
        if len(found) != count or not np.isfinite(found).all():
            wanted = "a number" if count == 1 else "a point, as longitude;latitude"
            raise failure("bad-map", f"{key} is {wanted}, not {quoted(text)}", span)
        return found

    def points(self) -> Floats:
        keys = [key for key in self.values if re.fullmatch(r"p\d*", key)]
        self.check_count("n_point", len(keys), "point")
        return np.array([self.numbers(key, 2) for key in keys]).reshape(-1, 2)

    def check_count(self, key: str, count: int, thing: str) -> None:
        if key in self.values and self.numbers(key) != [count]:
            message = f"{key} is {self.text(key)}, but the file has {counted(count, thing)} for it"
            raise failure("bad-map", message, self.values[key][1], "is the file cut short?")


def _sections(source: Source) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in enumerate(source.lines, 1):
        line, span = line.partition("#")[0].strip(), Span(source, number)
        if title := re.fullmatch(r"\[(.*)\]", line):
            sections.append(_Section(title[1].strip().lower(), span, {}))
        elif sections and line and not line.startswith(";"):
            key, has_a_value, value = (part.strip() for part in line.partition("="))
            if not has_a_value:
                raise failure("bad-map", "a line of a GXT file is key=value, or a section's title in brackets", span)
            if sections[-1].values.setdefault(key.lower(), (value, span))[1] is not span:
                raise failure("bad-map", f"this section has {key} twice", span)
    return sections


def read(source: Source, remarks: list[Diagnostic]) -> list[Feature]:
    sections, satellite = _sections(source), None
    # Each is its header, and the sections after that.
    diagrams: list[list[_Section]] = []
    for section in sections:
        if section.title == "geomain" and section.text("long_nom"):
            satellite = Satellite(Position(section.numbers("long_nom")[0], 0, globe=True), GEOSTATIONARY_ALTITUDE)
        elif section.title.endswith("header"):
            diagrams.append([section])
        elif diagrams:
            diagrams[-1].append(section)
    best = min((_rank(diagram[0]) for diagram in diagrams), default=None)
    features = []
    seen: Counter[str] = Counter()
    for header, *parts in diagrams:
        if header.title == "coheader" and _rank(header) == best:
            name = header.text("beam_id")
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            features += _contours(name, header, parts, satellite, remarks)
        else:
            message = "this diagram is not read: BHL takes gain contours, and prefers those of co-polar emission"
            remarks.append(note("unused-row", message, header.span))
    return features


def _rank(header: _Section) -> tuple[bool, bool, bool]:
    """Lowest for what the forward link has: a file may have service areas, reception and cross-polar gains too."""
    return header.title != "coheader", header.text("emi_rcp").upper() == "R", header.text("polar_disc").upper() == "X"


def _contours(
    name: str, header: _Section, parts: list[_Section], satellite: Satellite | None, remarks: list[Diagnostic]
) -> list[Feature]:
    contours = [part for part in parts if re.fullmatch(r"c\d+", part.title)]
    header.check_count("n_cont", len(contours), "contour")
    boresights = [part for part in parts if re.fullmatch(r"b\d+", part.title) and len(part.points())]
    strongest = max(boresights, key=lambda part: part.numbers("gain") if part.text("gain") else [0], default=None)
    peak = position_of(strongest.points(), strongest.span) if strongest else None
    features = []
    for contour in contours:
        line = checked(contour.points(), contour.span)
        area, has_a_gap = area_within([line], contour.span, remarks), is_open(line)
        if satellite and _ends_at_the_horizon(line, satellite):
            ways = [area_within([ring], contour.span, []) for ring in _closed_along_the_horizon(line, satellite)]
            area = next((way for way in ways if peak and shapely.intersects_xy(way, peak.x, peak.y)), ways[0])
            has_a_gap = False
        if area:
            properties = {"name": f"{name} {contour.numbers('gain')[0]:g} dB"}
            features.append(Feature(contour.span, properties, area, peak, is_open=has_a_gap, is_of_a_diagram=True))
    return features


def _ends_at_the_horizon(line: Floats, satellite: Satellite) -> bool:
    if len(line) < 2 or np.array_equal(line[0], line[-1]):
        return False
    return bool((satellite.sees(line[[0, -1]]).elevations < _AT_THE_HORIZON).all())


def _closed_along_the_horizon(line: Floats, satellite: Satellite) -> list[Floats]:
    """The two rings that it can make: by the shorter way round, and by the longer."""
    first, last = np.arctan2(*project(satellite.nadir, *line[[0, -1]].T).T)
    shorter = (first - last + np.pi) % (2 * np.pi) - np.pi
    rings = []
    for turn in (shorter, shorter - np.copysign(2 * np.pi, shorter)):
        bearings = last + np.linspace(0, turn, int(abs(turn) / _STEP_ALONG_THE_HORIZON) + 2)
        rings.append(np.vstack([line, np.column_stack(destination(satellite.nadir, bearings, satellite.horizon))]))
    return rings
