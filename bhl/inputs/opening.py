"""Finding the files that a spec names, and opening each as a grid of cells."""

import glob
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from bhl.inputs import map_kinds
from bhl.inputs.named_file import NamedFile
from bhl.model.diagnostics import (
    BhlError,
    Source,
    UsageError,
    failure,
    suggestion,
)
from bhl.model.given import Settings
from bhl.model.period_names import naturally
from bhl.model.spelling import table_option
from bhl.model.vocabulary import KEYS
from bhl.tables import arrays, workbooks
from bhl.tables.files import decode, read_bytes
from bhl.tables.grid import Grid
from bhl.tables.headings import heading, with_title_of
from bhl.tables.previews import SizeCheck
from bhl.tables.reading import read_grid


def open_grid(file: NamedFile, roles: Sequence[str] = (), check: SizeCheck | None = None) -> Grid:
    path = file.path
    if "*" in path.name and "period" in KEYS[file.kind] and "period" not in file.options and not path.exists():
        hint = table_option("period = files", "if there is a file for each period")
        raise failure("cannot-open", f"cannot open {path}: no file has this name", file.span, hint)
    # An editor does not read a file again that has not changed.
    way = values_of(file.options), tuple(roles)
    grid = file.cache.remembered(path, way, lambda: read_grid_of(file, roles, check))
    return replace(grid, warnings=list(grid.warnings))  # Those who read its cells add to these.


def values_of(options: Settings) -> Hashable:
    """The options without their places, which move as the spec is edited."""
    return frozenset((key, given.value) for key, given in options.items())


def bytes_of(file: NamedFile) -> tuple[str, bytes]:
    """Its name for messages, and its content."""
    try:
        return read_bytes(file.path)
    except UsageError as error:
        hint = suggestion(file.path.name, _files_beside(file.path)) or "a path is relative to the spec that names it"
        raise failure("cannot-open", error.diagnostics[0].message, file.span, hint) from None


def read_grid_of(file: NamedFile, roles: Sequence[str] = (), check: SizeCheck | None = None) -> Grid:
    return grid_in(file, *bytes_of(file), roles, check)


def text_in(file: NamedFile, name: str, data: bytes) -> Source | None:
    """None for a workbook, or a file of MATLAB or NumPy."""
    if arrays.kind_of(name, data) or workbooks.is_workbook(data):
        return None
    return decode(name, data, file.options.value("encoding"))[0]


def grid_in(file: NamedFile, name: str, data: bytes, roles: Sequence[str], check: SizeCheck | None = None) -> Grid:
    """`roles` tell which of the vectors in a MATLAB or NumPy file are wanted."""
    options, span = file.options, file.span
    if kind := map_kinds.kind_of(file.path):
        raise not_for_this_statement(file, kind)

    def is_column(title: str) -> bool:
        is_named = any(given.value == title for given in options.values())
        return is_named or any(with_title_of(role, [heading(title)]) for role in roles)

    sheet, encoding, variable = map(options.value, ("sheet", "encoding", "variable"))
    grid = read_grid(name, data, sheet, encoding, variable, is_column, check, _side_of_beams(options))
    if not grid.height:
        raise failure("bad-table", f"{name}{grid.source.in_sheet} is empty", span)
    return grid


def not_for_this_statement(file: NamedFile, kind: map_kinds.Kind) -> BhlError:
    message = f"{file.name} is {kind.value}, which {file.kind} cannot read"
    if kind in map_kinds.OF_RASTERS:
        hint = "a raster gives users, with users from"
    elif kind in map_kinds.OF_FEATURES:
        hint = "it gives footprints, with beams from"
        if file.kind == "gains from":
            message += ": contours say nothing of the side lobes, from which most interference comes"
            hint += "; describe the gains with antenna { beamwidth = 0.44 deg }"
    else:
        hint = "export it as GeoJSON in EPSG:4326, as QGIS and ogr2ogr can"
    return failure("bad-map", message, file.span, hint)


def refuse_options(file: NamedFile, keys: Iterable[str], owner: str) -> None:
    """`owner` is the kind of file that these keys are for, which this one is not."""
    for key in keys:
        if key in file.options:
            message = f"{key} is an option of {owner}, and {file.name} is none"
            raise failure("bad-value", message, file.options[key].span, "leave it out")


def _side_of_beams(options: Settings) -> str | None:
    """Whether the "rows" or the "columns" of a matrix of periods are beams."""
    return {"columns": "rows", "rows": "columns"}.get(options.value("period"))


def files_matching(file: NamedFile) -> list[NamedFile]:
    """Those that a name with a `*` stands for."""
    wanted = "*".join(map(glob.escape, file.name.split("*")))
    if paths := sorted(map(Path, glob.glob(wanted, root_dir=file.folder))):
        return [replace(file, name=path.as_posix()) for path in paths]
    hint = "a path is relative to the spec that names it"
    raise failure("cannot-open", f"no file matches {file.name}", file.span, hint)


def files_named(file: NamedFile) -> list[NamedFile]:
    """The file itself, or those that its `*` stands for, with 2 before 10."""
    if "*" not in file.name or file.path.exists():
        return [file]
    return sorted(files_matching(file), key=lambda one: naturally(one.name))


def in_place_of_the_star(pattern: NamedFile, file: NamedFile) -> str:
    """What tells one of the `files_matching` from the others. With several stars, from the first to the last."""
    parts = Path(pattern.name).as_posix().split("*")
    return file.name[len(parts[0]) : len(file.name) - len(parts[-1])]


def _files_beside(path: Path) -> list[str]:
    try:
        return sorted(other.name for other in path.parent.iterdir() if other != path)[:1000]
    except (OSError, ValueError):
        return []
