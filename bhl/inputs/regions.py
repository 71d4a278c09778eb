"""The key `region`: countries by name, and files with polygons."""

import difflib
import re
from collections.abc import Sequence

import numpy as np
import shapely

from bhl.atlas import countries
from bhl.inputs import maps
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import files_named
from bhl.model import polygons
from bhl.model.diagnostics import BhlError, Span, failure, listed, note, quoted
from bhl.model.polygons import Area
from bhl.model.position import project

_NAME_OF_A_FILE = re.compile(r".*(/.*|\.[A-Za-z]\w*)")
_MAINLAND = re.compile(r"\s*mainland\s+(.*)", re.IGNORECASE)
# In km from the middle of a country's mainland, beyond the mainland's own reach. Land further out is overseas.
_OVERSEAS = 2000


def read_region(names: Sequence[NamedFile], span: Span | None) -> Area:
    """Each name is that of a country, or else of a file."""
    if not names:
        raise failure("bad-value", "the region is empty", span, 'name a country, as in region = "Ghana"')
    return polygons.joined(map(_area_called, names))


def _area_called(file: NamedFile) -> Area:
    if country := countries.called(file.name):
        pieces = countries.pieces_of_land(country)
        _remark_on_land_overseas(country, pieces, file)
        return polygons.joined(pieces)
    if _NAME_OF_A_FILE.fullmatch(file.name):
        return polygons.joined(map(_area_in, files_named(file)))
    mainland = _MAINLAND.fullmatch(file.name)
    name = mainland[1] if mainland else file.name
    if country := countries.called(name):
        return countries.pieces_of_land(country)[0]
    raise _no_such_country(name, file.span)


def _area_in(file: NamedFile) -> Area:
    areas = [feature.area for feature in maps.read_features(file) if feature.area]
    if not areas:
        raise failure("bad-map", f"{file.name} has no polygons", file.span)
    return polygons.joined(areas)


def _remark_on_land_overseas(country: str, pieces: list[Area], file: NamedFile) -> None:
    middle = polygons.centre_of(pieces[0])
    reaches = [np.hypot(*project(middle, *shapely.get_coordinates(piece).T).T).max() for piece in pieces]
    furthest = int(np.argmax(reaches))
    if reaches[furthest] > reaches[0] + _OVERSEAS:
        message = (
            f"{country} has land as far away as {polygons.centre_of(pieces[furthest]).show()}, which is covered too"
        )
        hint = f"for its largest piece of land alone, write {quoted(f'mainland {country}')}"
        file.faults.report(note("land-overseas", message, file.span, hint))


def _no_such_country(name: str, span: Span | None) -> BhlError:
    known = {country.casefold(): country for country in countries.names()}
    wanted = name.strip().casefold()
    holding_it = [one for one in known if len(wanted) > 3 and wanted in one]
    nearest = list(dict.fromkeys([*holding_it, *difflib.get_close_matches(wanted[:100], known)]))[:3]
    hint = f"did you mean {listed([quoted(known[one]) for one in nearest], 'or')}?"
    if whole := countries.having(name):
        hint = f"the atlas has it as a part of {quoted(whole)}; for that part alone, give a file with its polygon"
    elif not nearest:
        hint = 'a region is a country by its English name, a list such as ["Ghana", "Togo"], or a GeoJSON or KML file'
    return failure("unknown-country", f"no country is called {quoted(name)}", span, hint)
