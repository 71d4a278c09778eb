"""`beams from`: a row of a table or a footprint on a map for each beam, with its settings."""

import re
from dataclasses import replace

import numpy as np

from bhl.inputs import map_kinds
from bhl.inputs.columns import apply_unit, request_of, row_names, with_h3_cells_as
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import files_named, in_place_of_the_star, open_grid, refuse_options
from bhl.inputs.places import PAIRS, length_unit, read_places
from bhl.inputs.total_rows import without_totals
from bhl.inputs.unread import finish_table
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Span, failure, note
from bhl.model.given import Given, GivenBeam, Settings
from bhl.model.position import Position
from bhl.model.spelling import table_option
from bhl.model.values import on_globe, quantity, word
from bhl.model.vocabulary import CONTOUR_KEYS, KEYS
from bhl.tables.cells import cell_name, name_cell
from bhl.tables.grid import Grid
from bhl.tables.header import Request, any_table
from bhl.tables.table import Table

_USUAL = ("name", "demand", "rate", "committed", "radius", "lat", "lon", "x", "y")
# Without a link these are read only if the spec names them, since a table may have them for other reasons.
_OF_A_LINK = ("colour", "eirp", "beamwidth", "fade")
_LABELS = ("colour", "cluster", "protection")
# What has only one unit needs none in a table.
_ONLY_UNITS = {"eirp": "dBW", "beamwidth": "deg", "fade": "dB"}
_RGB = re.compile(r"#[0-9a-fA-F]{3,8}|rgba?\(.*\)")


def read_beams(file: NamedFile, has_link: bool) -> list[GivenBeam]:
    roles = [*_USUAL, *_OF_A_LINK] if has_link else list(_USUAL)
    files = files_named(file)
    if map_kinds.kind_of(files[0].path) in map_kinds.OF_FEATURES:
        return _beams_on_a_map(file, files, roles)
    refuse_options(file, CONTOUR_KEYS, "a file of polygons")
    request = request_of("beams from", file.options, roles, ["name"])
    if request.has_header is False:
        request = replace(request, bare=["name"])

    def check_size(head: Grid, further_rows: int) -> None:
        table = _with_or_without_names(head, request)
        limits.BEAMS.enforce(table.body.height + further_rows, table.header, is_all=False)

    grid = open_grid(file, roles, check_size)
    return _beams_in(_with_or_without_names(grid, with_h3_cells_as("name", request, grid)), file, roles)


def _beams_on_a_map(pattern: NamedFile, files: list[NamedFile], roles: list[str]) -> list[GivenBeam]:
    """The properties of their features are read as a table."""
    # These import the libraries of maps.
    from bhl.inputs.maps.footprints import footprints_in
    from bhl.inputs.maps.properties import grid_of

    options = Settings(pattern.options, name=Given("name"), totals=Given("none"))
    roles = [role for role in roles if role not in ("x", "y")]
    found: list[GivenBeam] = []
    for file in files:
        footprints = footprints_in(file, None if file is pattern else in_place_of_the_star(pattern, file))
        limits.BEAMS.enforce(len(found) + len(footprints), file.span, is_all=False)
        rows = []
        for number, footprint in enumerate(footprints, len(found) + 1):
            if not footprint.name:
                message = "beams that have no names of their own are numbered from 1, in the order of the file"
                file.faults.report(note("guessed-layout", message, Span(footprint.span.source)))
            # A colour such as #ff0000 is for drawing, and says nothing of frequencies.
            properties = {key: one for key, one in footprint.properties.items() if not _RGB.fullmatch(str(one))}
            rows.append({**properties, "name": name_cell(footprint.name or str(number))})
        request = replace(request_of("beams from", options, roles, ["name"]), has_header=True)
        table = any_table(grid_of(rows, [footprint.span for footprint in footprints]), request)
        for beam, footprint in zip(_beams_in(table, replace(file, options=options), roles), footprints, strict=True):
            if footprint.area:
                beam.settings["footprint"] = Given(footprint.area, footprint.span)
            if footprint.point:
                beam.settings.setdefault("at", Given(footprint.point, footprint.span))
            found.append(beam._replace(span=footprint.span))
    return found


def _beams_in(table: Table, file: NamedFile, roles: list[str]) -> list[GivenBeam]:
    options = file.options
    if "each" in options and "demand" not in table.columns:
        hint = 'name the column that it multiplies, as in demand = "population"'
        raise failure("missing-column", "each needs a column that counts something", options["each"].span, hint)
    apply_unit(table, options)
    limits.BEAMS.enforce(table.body.height, table.header)
    labels = table.names("name") if "name" in table.columns else [cell.strip() for cell in table.body.column(0)]
    table = without_totals(table, options, labels)

    found = [GivenBeam(name, Settings(), span) for name, span in _names(table)]
    columns = {key: values_in(table, key) for key in KEYS["beam"] if key in table.columns and key not in _LABELS}
    columns |= {key: _labels(table, key) for key in _LABELS if key in table.columns}
    for key, column in {**columns, "at": _positions(table, options)}.items():
        for beam, given in zip(found, column, strict=False):
            if given:
                beam.settings[key] = given
    finish_table(file.faults, table, "beams from", roles, options)
    return found


def _with_or_without_names(grid: Grid, request: Request) -> Table:
    """A table without names will do, if it gives the beams something else."""
    try:
        return any_table(grid, request)
    except BhlError as error:
        if error.diagnostics[0].code != "missing-column":
            raise
    return any_table(grid, replace(request, needs=[["name"], *PAIRS, ["demand"]]))


def _names(table: Table) -> list[tuple[str, Span]]:
    if "name" in table.columns:
        return [(name, table.span(row, "name")) for row, name in enumerate(row_names(table, "name", "beam"))]
    candidates = [one.number for one in table.unread() if _could_name_the_beams(table, one.number)]
    hint = table_option(table.setting("name", candidates[0]), "to name them") if candidates else ""
    table.remark(note("guessed-layout", "the beams are numbered from 1, in the order of the rows", table.header, hint))
    return [(str(row + 1), table.body.span(row)) for row in range(table.body.height)]


def _could_name_the_beams(table: Table, number: int) -> bool:
    names = {cell_name(cell) for cell in table.body.column(number)} - {""}
    return len(names) == table.body.height


def values_in(table: Table, key: str) -> list[Given | None]:
    found: list[Given | None] = [None] * table.body.height
    cells = table.cells(key)
    for row, measure in enumerate(table.measures(key)):
        if measure:
            span = table.span(row, key)
            unit = measure.unit or _ONLY_UNITS.get(key, "")
            if key == "radius":
                unit = length_unit(table, key, unit)
            # A fault in the header's unit is one fault, not one a row.
            unit_span = span if cells[row].strip()[-1].isalpha() else table.header
            try:
                found[row] = Given(quantity(measure.value, unit, key, KEYS["beam"][key], span, unit_span), span)
            except BhlError as error:
                table.add(error.diagnostics)
    return found


def _labels(table: Table, key: str) -> list[Given | None]:
    found = [Given(label, table.span(row, key)) if label else None for row, label in enumerate(table.names(key))]
    if key != "protection":
        return found
    levels = [given and given._replace(value="_".join(given.value.lower().split())) for given in found]
    for given in filter(None, levels):
        word(given.value, key, KEYS["beam"][key], given.span)
    return levels


def _positions(table: Table, options: Settings) -> list[Given | None]:
    places = read_places(table, options)
    if places is None or table.faults:
        return []
    found: list[Given | None] = [None] * table.body.height
    for row in np.flatnonzero(~np.isnan(places.rows).any(axis=1)).tolist():
        (x, y), span = places.rows[row].tolist(), table.span(row, "lat" if "lat" in table.columns else "x")
        found[row] = Given(on_globe(y, "", x, "", span) if places.on_globe else Position(x, y, globe=False), span)
    return found
