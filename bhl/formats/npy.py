"""An illumination matrix as a NumPy `.npy` file. It is read from `.npz` too."""

import io

import numpy as np

from bhl.formats.arrays import from_array
from bhl.formats.planfile import PlanFile
from bhl.model.plan import Plan
from bhl.results.result import Result
from bhl.tables.arrays import kind_of


def write(result: Result) -> bytes:
    file = io.BytesIO()
    np.save(file, result.illumination)
    return file.getvalue()


def looks_like(file: PlanFile) -> bool:
    return kind_of(file.name, file.data) == "npy"


def read(file: PlanFile) -> Plan:
    return from_array(file, "npy")
