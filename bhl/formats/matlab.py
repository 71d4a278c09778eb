"""An illumination matrix as a variable in a MATLAB `.mat` file."""

import io
import warnings

from scipy import sparse
from scipy.io import loadmat, savemat, whosmat

from bhl.formats.illumination import check_shape, from_array
from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import BhlError, listed, quoted, suggestion
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.report.result import Result

_NOT_NUMBERS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")
# The bytes of free text at the start of a file.
_BANNER = 116
_MATRIX = "illumination"


def write(result: Result) -> bytes:
    file = io.BytesIO()
    beams = result.beams
    variables: dict[str, object] = {
        _MATRIX: result.illumination,
        "names": beams["name"],
        "weights": result.supply.lighting.weights,
        "demand": beams["demand"],
    }
    if "supply" in beams:
        variables["supply"] = beams["supply"]
    savemat(file, variables, do_compression=True, oned_as="column")
    # SciPy's banner holds the time of day, and the same plan must give the same bytes.
    return b"MATLAB 5.0 MAT-file, written by BHL".ljust(_BANNER) + file.getvalue()[_BANNER:]


def read(file: PlanFile) -> Plan:
    if file.data.startswith(b"MATLAB 7.3"):
        raise file.refuse("MATLAB's version 7.3 files cannot be read", "save it again with the option -v7")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = {
                name: shape for name, shape, kind in whosmat(io.BytesIO(file.data)) if kind not in _NOT_NUMBERS
            }
            name = _choose(file, variables)
            check_shape(file, variables[name])
            array = loadmat(io.BytesIO(file.data), variable_names=[name])[name]
        if sparse.issparse(array):
            array = array.tocoo().toarray()
    except BhlError:
        raise
    except Exception as error:  # SciPy answers a damaged file with errors of many kinds.
        raise file.refuse(f"{file.name} cannot be read as a MATLAB file: {error}") from None
    return from_array(file, array)


def _choose(file: PlanFile, variables: dict[str, tuple[int, ...]]) -> str:
    described = [f"{name} ({' by '.join(map(str, shape))})" for name, shape in variables.items()]
    if file.variable is not None:
        if file.variable not in variables:
            hint = suggestion(file.variable, variables) or f"it has {listed(described) or 'none'}"
            raise file.refuse(f"the file has no numeric variable called {quoted(file.variable)}", hint)
        return file.variable
    if _MATRIX in variables:
        return _MATRIX
    # Scalars and vectors, such as N_max and the demands, are often saved beside the matrix.
    matrices = [name for name, shape in variables.items() if min(shape, default=0) > 1] or list(variables)
    if len(matrices) > 1:
        message = f"the file has several variables that could be the plan: {listed(described)}"
        raise file.refuse(message, f"choose one, as in {option('variable', matrices[0])}", "ambiguous")
    if not matrices:
        raise file.refuse("the file holds no numeric matrix")
    return matrices[0]
