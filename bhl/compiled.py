"""How the kernels are compiled.

They allocate nothing, so they do without Numba's runtime, and no time goes on counting references to arrays.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inline(function: _Function) -> _Function:
    """For a function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(_nrt=False, error_model="numpy", **options)(function))


def exported(function: _Function) -> _Function:
    """For a function that Python calls. It lets other threads run, and is cached on disk."""
    compiled = numba.njit(_nrt=False, error_model="numpy", nogil=True)(function)
    with contextlib.suppress(RuntimeError):  # No folder for the cache can be written.
        compiled.enable_caching()
    return cast(_Function, compiled)
