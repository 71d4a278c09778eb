"""The arrays in NumPy's .npy and .npz files. Pickled content is never loaded."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from bhl.model import limits
from bhl.tables.arrays.variable import Variable

MAGIC = b"\x93NUMPY"


def is_archive(data: bytes) -> bool:
    try:
        return data.startswith(b"PK") and zipfile.ZipFile(io.BytesIO(data)).namelist()[0].endswith(".npy")
    except (zipfile.BadZipFile, IndexError, NotImplementedError, ValueError):
        return False


def variables(data: bytes) -> dict[str, Variable]:
    if data.startswith(MAGIC):
        return _of_one("array", partial(io.BytesIO, data))
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.UNPACKED.enforce(sum(part.file_size for part in archive.infolist()))
    found: dict[str, Variable] = {}
    for part in archive.namelist():
        found |= _of_one(part.removesuffix(".npy"), partial(archive.open, part))
    return found


def _of_one(name: str, opened: Callable[[], IO[bytes]]) -> dict[str, Variable]:
    """An array with named fields gives a variable for each."""
    stream = opened()
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.names and not kind.hasobject:
        return {f"{name}.{field}": Variable(shape, partial(_load, opened, field)) for field in kind.names}
    return {name: Variable(shape, partial(_load, opened, None))}


def _load(opened: Callable[[], IO[bytes]], field: str | None) -> NDArray[Any]:
    try:
        array = npy.read_array(opened(), allow_pickle=False)
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        raise ValueError("it holds Python objects, and pickled data is never loaded; save it as numbers") from None
    return np.asarray(array[field] if field else array)
