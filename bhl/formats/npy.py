"""An illumination matrix as a NumPy `.npy` file. Pickled content is never loaded."""

import io
import tokenize

import numpy as np
from numpy.lib import format as npy

from bhl.formats.illumination import check_shape, from_array
from bhl.formats.planfile import PlanFile
from bhl.model.plan import Plan
from bhl.report.result import Result


def write(result: Result) -> bytes:
    file = io.BytesIO()
    np.save(file, result.illumination)
    return file.getvalue()


def read(file: PlanFile) -> Plan:
    stream = io.BytesIO(file.data)
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, kind = read_header(stream)
        if kind.kind not in "biuf":
            raise file.refuse(
                "the array holds objects or text, not numbers; pickled data is never loaded",
                "save it with .astype(int)",
            )
        check_shape(file, shape)
        array = np.load(io.BytesIO(file.data), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise file.refuse(f"{file.name} cannot be read as a NumPy array: {error}") from None
    return from_array(file, array)
