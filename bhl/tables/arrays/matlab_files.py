"""The arrays in a MATLAB file. A struct's fields are named as in MATLAB: `result.lit`."""

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.io import loadmat, whosmat

from bhl.model import limits
from bhl.model.diagnostics import missing_extra
from bhl.tables.arrays.variable import Variable

_Found = Iterator[tuple[str, Variable]]
# Objects, such as tables and strings, are kept in a form that only MATLAB reads.
_UNREADABLE = ("object", "function", "opaque", "unknown")
# Links in a file of version 7.3 may run in a circle.
_DEEPEST = 8


def variables(data: bytes) -> dict[str, Variable]:
    if data.startswith(b"MATLAB 7.3"):
        try:
            import h5py
        except ImportError:
            raise missing_extra("a MATLAB file of version 7.3", "matlab", "h5py") from None
        return dict(_in_group(h5py.File(io.BytesIO(data)), ""))
    found: dict[str, Variable] = {}
    for name, shape, kind in whosmat(io.BytesIO(data)):
        if kind in ("struct", "cell", "char"):
            limits.CELLS.enforce(math.prod(shape))
            found.update(_inside(name, _load(data, name)))
        elif kind not in _UNREADABLE and not name.startswith("__"):
            found[name] = Variable(shape, partial(_load_numbers, data, name))
    return found


def _load(data: bytes, name: str) -> Any:
    return loadmat(io.BytesIO(data), variable_names=[name])[name]


def _load_numbers(data: bytes, name: str) -> NDArray[Any]:
    return _dense(_load(data, name))


def _dense(array: Any) -> NDArray[Any]:
    return np.asarray(array.tocoo().toarray() if sparse.issparse(array) else array)


def _inside(name: str, value: Any) -> _Found:
    if sparse.issparse(value):
        yield name, Variable(value.shape, partial(_dense, value))
    elif type(value) is not np.ndarray:
        return
    elif value.dtype.names:
        for field in value.dtype.names:
            # In an array of structs, a field is a column.
            yield from _inside(f"{name}.{field}", value[field].item() if value.size == 1 else value[field])
    elif not value.dtype.hasobject:
        yield name, Variable.of(value)
    elif all(type(item) is np.ndarray and not item.dtype.hasobject for item in value.flat):
        yield from _of_cells(name, value.shape, list(value.flat))


def _of_cells(name: str, shape: tuple[int, ...], items: list[NDArray[Any]]) -> _Found:
    """A cell array of single values keeps its shape, and one of vectors has a row for each."""
    longest = max((item.size for item in items), default=0)
    if any(sum(size > 1 for size in item.shape) > 1 for item in items):
        yield from ((f"{name}{{{number}}}", Variable.of(item)) for number, item in enumerate(items, 1))
        return
    limits.CELLS.enforce(len(items) * longest)
    table = np.full((len(items), max(longest, 1)), "", object)
    for row, item in zip(table, items, strict=True):
        row[: item.size] = item.ravel().tolist()
    yield name, Variable.of(table.reshape(shape) if longest <= 1 else table)


def _in_group(group: Any, prefix: str) -> _Found:
    """Version 7.3 is HDF5. Only what lies in the file itself is read, since HDF5 can point to other files."""
    import h5py

    for key in group:
        if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
            continue
        item, name = group[key], prefix + key
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            yield name, Variable(shape, partial(_sparse_values, item, shape))
        elif isinstance(item, h5py.Group):
            if prefix.count(".") < _DEEPEST:
                yield from _in_group(item, f"{name}.")
        elif "MATLAB_object_decode" in item.attrs or "MATLAB_empty" in item.attrs:
            continue
        elif h5py.check_ref_dtype(item.dtype):
            limits.CELLS.enforce(item.size)
            cells = [item.file[reference] for reference in _values(item).flat]
            if all(isinstance(cell, h5py.Dataset) for cell in cells):
                yield from _of_cells(name, item.shape[::-1], list(map(_values, cells)))
        elif item.attrs.get("MATLAB_class") == b"char":
            yield name, Variable.of(_values(item))
        else:
            yield name, Variable(item.shape[::-1], partial(_values, item))


def _values(dataset: Any) -> NDArray[Any]:
    """MATLAB stores columns first, so HDF5 has each array transposed."""
    if dataset.external or dataset.is_virtual:
        raise ValueError("a variable's values lie in another file")
    limits.CELLS.enforce(dataset.size)
    if "MATLAB_empty" in dataset.attrs:
        return np.zeros(0)
    array = np.asarray(dataset[()]).T
    if array.dtype.names == ("real", "imag"):
        return np.asarray(array["real"] + 1j * array["imag"])
    if dataset.attrs.get("MATLAB_class") == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array).tolist()])
    return array


def _sparse_values(group: Any, shape: tuple[int, int]) -> NDArray[Any]:
    if "data" not in group:
        return np.zeros(shape)
    values, rows, starts = (_values(group[key]).ravel() for key in ("data", "ir", "jc"))
    array = np.zeros(shape, values.dtype)
    array[rows, np.searchsorted(starts, np.arange(len(rows)), side="right") - 1] = values
    return array
