"""From the features of a file to beams: which belong together, what each beam is called, and its footprint."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from bhl.inputs.maps import contours, read_features
from bhl.inputs.maps.features import Feature
from bhl.inputs.maps.properties import text_of
from bhl.inputs.named_file import NamedFile
from bhl.model import limits
from bhl.model.diagnostics import Span, counted, failure, listed, note, quoted, suggestion, warning
from bhl.model.polygons import Area
from bhl.model.position import Position
from bhl.model.spelling import hints, table_option
from bhl.tables.headings import heading, with_title_of

# What is left of a contour's name without its level may only say what kind of level that is.
_NO_NAME = re.compile(r"\b(contours?|eirp|gain|g/t|level)\b|\(\s*\)", re.IGNORECASE)
_PUNCTUATION = " \t-–_:;,=@"

# A beam's name, which is empty if it is to get a number, and its contours.
_Group = tuple[str, list[Feature]]


class Footprint(NamedTuple):
    # It is empty if the file gives the beam none of its own.
    name: str
    span: Span
    area: Area | None
    # Where the beam is aimed, if the file says.
    point: Position | None
    # All but the name.
    properties: dict[str, object]


def footprints_in(file: NamedFile, name_of_file: str | None) -> list[Footprint]:
    """`name_of_file` is what a `*` stands for in this file's name, if it is one of several."""
    features = read_features(file)
    title = _title_of_names(features, file)
    areas = [feature for feature in features if feature.area]
    if not areas:
        return [_footprint(_name(point, title), [point], title, file) for point in features]
    if len(areas) < len(features):
        first = next(feature for feature in features if not feature.area)
        message = f"the file has polygons, so its {counted(len(features) - len(areas), 'point')} gave no beams"
        file.faults.report(note("unused-row", message, first.span))

    way = file.options.value("group", "name" if name_of_file is None else "file")
    own_name = name_of_file or file.path.stem
    if way == "file":
        groups = [(own_name, areas)]
    elif way == "folder":
        groups = _by_folder(areas, own_name)
    elif way == "name":
        groups = _by_name(areas, title, own_name)
    else:
        groups = _apart(areas, title, file)
    limits.BEAMS.enforce(len(groups), file.span)
    if "group" not in file.options:
        _warn_of_other_readings(groups, way, title, file)
    return [_footprint(name, members, title, file) for name, members in groups]


def _title_of_names(features: Sequence[Feature], file: NamedFile) -> str | None:
    """The property that has the beams' names."""
    titles = list(dict.fromkeys(title for feature in features for title in feature.properties))
    if given := file.options.get("name"):
        wanted = str(given.value)
        alike = [title for title in titles if title.casefold() == wanted.casefold()]
        if not alike:
            hint = suggestion(wanted, titles) or f"they have {listed(list(map(quoted, titles)), most=20) or 'none'}"
            raise failure("missing-column", f"no feature has a property called {quoted(wanted)}", given.span, hint)
        return wanted if wanted in alike else alike[0]
    usual = with_title_of("name", list(map(heading, titles)))
    return titles[usual[0]] if usual else None


def _name(feature: Feature, title: str | None) -> str:
    """Less the level of a contour."""
    name = text_of(feature.properties.get(title or "")).strip()
    if not contours.LEVEL_IN_A_NAME.search(name):
        return name
    return _NO_NAME.sub("", contours.LEVEL_IN_A_NAME.sub("", name)).strip(_PUNCTUATION)


def _by_folder(features: list[Feature], name_of_file: str) -> list[_Group]:
    """Folders with one name are told apart by those that they stand in."""
    folders: dict[tuple[str, ...], list[Feature]] = {}
    for feature in features:
        folders.setdefault(feature.folder or (name_of_file,), []).append(feature)
    depth = 1
    while len({path[-depth:] for path in folders}) < len(folders):
        depth += 1
    return [(" ".join(path[-depth:]), members) for path, members in folders.items()]


def _by_name(features: list[Feature], title: str | None, name_of_file: str) -> list[_Group]:
    """Polygons with no name are contours, and go by their folder, if they are called by a level or some are nested."""
    named: dict[str, list[Feature]] = {}
    for feature in features:
        named.setdefault(_name(feature, title), []).append(feature)
    nameless = named.pop("", [])
    groups = list(named.items())
    are_called_by_levels = any(one.properties.get(title or "") for one in nameless)
    if nameless and (are_called_by_levels or len(contours.nested_pairs(nameless)[0])):
        groups += _by_folder(nameless, name_of_file)
    else:
        groups += [("", [feature]) for feature in nameless]
    return sorted(groups, key=_place_in_the_file)


def _place_in_the_file(group: _Group) -> tuple[int, int]:
    _, [first, *_] = group
    return first.span.line, first.span.column


def _apart(features: list[Feature], title: str | None, file: NamedFile) -> list[_Group]:
    """A beam for each polygon, but for the outer contours. They keep their names if those tell them apart."""
    inner, outer = contours.nested_pairs(features)
    if wanted := file.options.get("contour"):
        chosen = set(contours.at_the_level(features, wanted, file.name))
        numbers = [at for at, one in enumerate(features) if one in chosen]
        members = [[features[at], *(features[within] for within in inner[outer == at])] for at in numbers]
    else:
        with_inner = set(outer.tolist())
        members = [[one] for at, one in enumerate(features) if at not in with_inner or contours.level_of(one) is None]
    names = [_name(own[0], title) for own in members]
    if len(set(names)) < len(names):
        return [("", own) for own in members]
    return list(zip(names, members, strict=True))


def _chosen(name: str, members: list[Feature], file: NamedFile) -> list[Feature]:
    if wanted := file.options.get("contour"):
        return contours.at_the_level(members, wanted, f"beam {quoted(name)}" if name else file.name)
    return contours.innermost(members)


def _warn_of_other_readings(groups: list[_Group], way: str, title: str | None, file: NamedFile) -> None:
    """Polygons that lie apart may be lobes of one beam, or beams. One inside another may be a contour, or a beam."""
    as_it_is = table_option(f"group = {way}", "if that is so")
    footprints = []
    for name, members in groups:
        chosen = _chosen(name, members, file)
        footprints.append(chosen[0])
        if doubt := _doubt_of_one_beam(name, chosen, members, title, is_by_file=way == "file"):
            hint = hints(as_it_is, table_option("group = none", "if each is a beam"))
            file.faults.report(warning("guessed-layout", *doubt, hint))
            return
    inner, outer = contours.nested_pairs(footprints)
    if len(inner):
        first = np.argmin(inner)
        one, other = (quoted(groups[at][0] or str(at + 1)) for at in (inner[first], outer[first]))
        message = f"{one} lies inside {other}, and each was read as a beam of its own"
        together = "folder" if len({feature.folder for feature in footprints}) > 1 else "file"
        hint = hints(as_it_is, table_option(f"group = {together}", f"if each {together} has the contours of one"))
        file.faults.report(warning("guessed-layout", message, footprints[inner[first]].span, hint))


def _doubt_of_one_beam(
    name: str, chosen: list[Feature], members: list[Feature], title: str | None, is_by_file: bool
) -> tuple[str, Span] | None:
    """A spec with a `*` says that a file is one beam. But a file that names several was hardly made so."""
    if is_by_file and len({_name(feature, title) for feature in members}) == 1:
        return None
    dips = set(contours.nested_pairs(chosen)[0].tolist()) if len(chosen) > 1 else set()
    apart = len(chosen) - len(dips)
    if apart > 1:
        return f"{apart:,} separate polygons were read as one beam, {quoted(name)}", chosen[1].span
    for stray in contours.away_from(chosen, members):
        if not stray.is_of_a_diagram or _name(stray, title) != _name(chosen[0], title):
            message = f"this polygon was taken for a side lobe of {quoted(name)}, and is no part of its footprint"
            return message, stray.span
    return None


def _warn_of_other_demands(name: str, chosen: list[Feature], file: NamedFile) -> None:
    """A beam has the properties of its first polygon."""
    titles, asked = list(chosen[0].properties), file.options.value("demand")
    of_demands = [title for title in titles if title == asked or with_title_of("demand", [heading(title)])]
    for title in set(of_demands) - set(file.options.value("skip", ())):
        if others := [one for one in chosen if one.properties.get(title) != chosen[0].properties[title]]:
            message = f"the polygons of {quoted(name)} differ in {quoted(title)}, and only the first one's was read"
            file.faults.report(warning("unused-row", message, others[0].span, "give them all the beam's whole demand"))


def _footprint(name: str, members: list[Feature], title: str | None, file: NamedFile) -> Footprint:
    chosen = _chosen(name, members, file) if members[0].area else members
    first, area = chosen[0], contours.area_up_to(chosen, members) or None
    _warn_of_other_demands(name, chosen, file)
    for contour in chosen:
        if contour.is_open:
            message = "this line is not closed, and a straight edge was drawn between its ends"
            file.faults.report(warning("guessed-layout", message, contour.span, "end it with its first point"))
    # A filing's boresight may be the axis of an antenna with many spots, and lie far from this one.
    points = [one.point for one in chosen if one.point and (not area or shapely.intersects_xy(area, *one.point[:2]))]
    # The level of a contour is not the beam's EIRP at its peak.
    has_contours = len({contours.level_of(member) for member in members}) > 1 or "contour" in file.options
    properties = {
        key: value
        for key, value in first.properties.items()
        if key != title and not (has_contours and contours.is_a_level(key))
    }
    return Footprint(name, first.span, area, points[0] if points else None, properties)
