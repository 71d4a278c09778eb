"""`constellation from`: the mean elements of real satellites, as TLE, or as OMM in JSON, XML or a table.

The library that propagates them reads such files too. But it takes a wrong checksum and junk in silence, and refuses
numbers and epochs that real files have.
"""

import re

from bhl.inputs.elements import omm, tle
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import bytes_of, grid_in, values_of
from bhl.model import limits
from bhl.model.diagnostics import Diagnostic, failure
from bhl.model.given import ElementFile, Elements
from bhl.tables import workbooks
from bhl.tables.files import decode

# So many characters tell the format.
_OPENING = 10_000


def read_elements(file: NamedFile) -> ElementFile:
    elements, warnings = file.cache.remembered(file.path, (file.kind, values_of(file.options)), lambda: _read(file))
    file.faults.report(*warnings)
    if not elements:
        raise failure("bad-elements", f"{file.name} has no satellites", file.span)
    limits.SATELLITES.enforce(len(elements), file.span)
    return ElementFile(tuple(elements), file.span)


def _read(file: NamedFile) -> tuple[list[Elements], list[Diagnostic]]:
    name, data = bytes_of(file)
    if not workbooks.is_workbook(data):
        source, warnings = decode(name, data, file.options.value("encoding"))
        opening = source.text[:_OPENING].lstrip()
        if re.search(r'\A(\[\s*[{\]]|\{\s*")|"MEAN_MOTION"\s*:', opening):
            return omm.from_json(source), warnings
        if opening.startswith("<"):
            return omm.from_xml(source), warnings
        if re.search(r"^\s*CCSDS_OMM_VERS\s*=", opening, re.MULTILINE):
            return omm.from_keywords(source), warnings
        if not re.search(r"mean[ _]?motion", opening, re.IGNORECASE):
            return tle.read(source), warnings
    grid = grid_in(file, name, data, roles=())
    return omm.from_table(grid), grid.warnings
