"""How the kernels are compiled, and the chance that they share.

They allocate nothing, so they do without Numba's runtime, and no time goes on counting references to arrays.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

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


# Quantiles of the exponential distribution, for the Metropolis test. They are rounded, so that the last bit of a
# machine's logarithm cannot change a plan.
TOLERANCES = np.round(-np.log(np.arange(0.5, 1024, dtype=np.float64) / 1024), 6).astype(np.float64)


def first_seed(seed: int) -> int:
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] >> np.uint64(1))


@inline
def next_seed(seed: int) -> int:
    """Knuth's MMIX generator. Numba's cache does not notice a change here: after one, touch the kernels too."""
    return int(np.int64(np.uint64(seed) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)))


@inline
def below(seed: int, limit: int) -> int:
    """A number from 0 to limit − 1, from the seed's upper half, which is the more random."""
    return int(np.int64(((np.uint64(seed) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))
