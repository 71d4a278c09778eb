"""An illumination matrix as a variable in a MATLAB `.mat` file."""

import io

import numpy as np

from bhl.formats.arrays import from_array
from bhl.formats.planfile import OWN_VARIABLE, PlanFile
from bhl.model.plan import Plan
from bhl.results.result import Result
from bhl.tables.arrays import kind_of

# The bytes of free text at the start of a file.
_BANNER = 116


def write(result: Result) -> bytes:
    from scipy.io import savemat  # It is slow to import, and every plan file is asked whether it is one of these.

    file = io.BytesIO()
    beams = result.beams
    variables: dict[str, object] = {
        OWN_VARIABLE: result.illumination,
        "names": beams["name"],
        "weights": result.supply.lighting.weights,
        "demand": beams["demand"],
    }
    if "supply" in beams:
        variables["supply"] = beams["supply"]
    if result.warnings:
        variables["warnings"] = np.array([found.in_brief() for found in result.warnings], object)
    savemat(file, variables, do_compression=True, oned_as="column")
    # SciPy's banner holds the time of day, and the same plan must give the same bytes.
    return b"MATLAB 5.0 MAT-file, written by BHL".ljust(_BANNER) + file.getvalue()[_BANNER:]


def looks_like(file: PlanFile) -> bool:
    return kind_of(file.name, file.data) == "mat"


def read(file: PlanFile) -> Plan:
    return from_array(file, "mat")
