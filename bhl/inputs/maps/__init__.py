"""Files of polygons and points: KML, KMZ, GeoJSON and GXT. Nothing that such a file links to is ever opened."""

from collections.abc import Iterator
from dataclasses import replace

from bhl.inputs import map_kinds
from bhl.inputs.map_kinds import Kind
from bhl.inputs.maps import geojson, gxt, kml
from bhl.inputs.maps.features import Feature
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import bytes_of, not_for_this_statement
from bhl.model.diagnostics import BhlError, Diagnostic, counted, failure
from bhl.tables.files import decode


def read_features(file: NamedFile) -> list[Feature]:
    """There is at least one."""
    way = "features", file.options.value("encoding")
    features, remarks = file.cache.remembered(file.path, way, lambda: _read(file))
    if not features:
        raise BhlError([*remarks, Diagnostic("bad-map", f"{file.name} has no polygons and no points", file.span)])
    file.faults.report(*remarks)
    return features


def _read(file: NamedFile) -> tuple[list[Feature], list[Diagnostic]]:
    name, data = bytes_of(file)
    kind, encoding = map_kinds.kind_of(file.path), file.options.value("encoding")
    if kind is None:
        raise failure("bad-map", f"{file.name} is no KML, KMZ, GeoJSON or GXT file", file.span)
    if kind not in map_kinds.OF_FEATURES:
        raise not_for_this_statement(file, kind)
    remarks: list[Diagnostic] = []
    if kind == Kind.KMZ:
        data = kml.unpacked(name, data, remarks)
    if kind in (Kind.KML, Kind.KMZ):
        encoding = encoding or kml.declared_encoding(data)
    source, warnings = decode(name, data, encoding)
    reader = {Kind.GEOJSON: geojson, Kind.GXT: gxt}.get(kind, kml)
    features = reader.read(source, remarks)
    return features, [*warnings, *_each_once(remarks)]


def _each_once(remarks: list[Diagnostic]) -> Iterator[Diagnostic]:
    """A file may have thousands of features with one flaw."""
    alike: dict[str, list[Diagnostic]] = {}
    for remark in remarks:
        alike.setdefault(remark.message, []).append(remark)
    for first, *others in alike.values():
        more = f"; and likewise in {counted(len(others), 'more place')}" if others else ""
        yield replace(first, message=first.message + more)
