"""How the kernels are compiled, and the random numbers that they share.

They allocate nothing, so they do without Numba's runtime, and no time goes on counting references to arrays.

The classes here take a third off the time of the first compile, and change no result. They reach into Numba, so a
version that they have not been tried with compiles in its own way.
"""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, compiler_lock, registry, types
from numba.core.types.containers import NamedTuple
from numba.core.types.misc import unliteral
from numba.extending import models, register_model, typeof_impl

from bhl.kernel_cache import KernelCache

_HAS_BEEN_TRIED = numba.version_info.short <= (0, 68)

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into its caller, and optimised there.

    Numba would optimise each function and make machine code of it, and then do so again in every caller up the chain.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Unfinished(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        # Callers find the code by its entry point. With no machine code, any object of its own will do for that.
        result = super().compile_extra(function)._replace(entry_point=partial(function))
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class _InnerFunction(registry.CPUDispatcher):  # type: ignore[misc]
    """It is compiled once, where Numba would compile it for each constant and each size of integer that it is given."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = map(unliteral, args)
        return super().get_call_template([types.int64 if kind == types.int32 else kind for kind in plain], kws)

    def add_overload(self, result: Any) -> None:
        """Python cannot call it."""
        self.overloads[tuple(result.signature.args)] = result


class _StateType(NamedTuple):  # type: ignore[misc]
    """A named tuple that is passed whole."""


@register_model(_StateType)
class _PassedWhole(models.TupleModel):  # type: ignore[misc]
    """Numba would take a state apart into over a hundred arguments at each call, and put it together again."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def kernel_state(kind: _Function) -> _Function:
    """For the named tuple of arrays that all functions of a kernel take."""
    if _HAS_BEEN_TRIED:
        typeof_impl.register(kind)(lambda state, _: _StateType([numba.typeof(array) for array in state], kind))
    return kind


@contextlib.contextmanager
def _compiling_allowed() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging one's own code. The kernels cannot run as plain Python, and ignore it."""
    with compiler_lock.global_compiler_lock:
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


def inline(function: _Function) -> _Function:
    """For a function that only compiled code calls.

    Every call is compiled anew in its place. So the kernels sometimes loop over two cases where two calls would do.
    """
    options = {"nopython": True, "_nrt": False, "error_model": "numpy", "forceinline": True}
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    if not _HAS_BEEN_TRIED:
        with _compiling_allowed():
            return cast(_Function, numba.jit(**options)(function))
    return cast(_Function, _InnerFunction(function, {}, options, _InnerCompiler))


def exported(function: _Function) -> _Function:
    """For a function that Python calls. It lets other threads run, and is cached on disk."""
    with _compiling_allowed():
        compiled = numba.njit(_nrt=False, error_model="numpy", nogil=True)(function)
    compiled.compile = _compiling_allowed()(compiled.compile)
    # No folder for the cache may be writable, or a later Numba may have changed how its cache is made.
    with contextlib.suppress(RuntimeError, OSError, AttributeError):
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def for_arguments_like(function: _Function, *arguments: object) -> _Function:
    """An exported function for arguments of just these types, which nothing then checks.

    Numba would work out the types at each call. For a state that takes longer than a short call itself.
    """
    return cast(_Function, cast(Any, function).compile(tuple(map(numba.typeof, arguments))))


# Random numbers. A kernel's state has the generator's in `control[0].rng`, and these quantiles in `thresholds`.

# Quantiles of the exponential distribution. They are rounded, so that the last bit of a machine's logarithm cannot
# change a plan.
THRESHOLDS = np.round(-np.log(np.arange(0.5, 1024, dtype=np.float64) / 1024), 6).astype(np.float64)


def rng_state(seed: int) -> int:
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] >> np.uint64(1))


@inline
def next_rng_state(rng: int) -> int:
    """Knuth's MMIX generator."""
    return int(np.int64(np.uint64(rng) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)))


@inline
def random_below(state: Any, limit: int) -> int:
    """A number from 0 to limit − 1. It comes from the upper half of the generator's state, which is the more random."""
    control = state.control[0]
    control.rng = next_rng_state(control.rng)
    return int(np.int64(((np.uint64(control.rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@inline
def happens(state: Any, probability: float) -> bool:
    return random_below(state, 1 << 20) < probability * (1 << 20)


@inline
def passes_metropolis(state: Any, rise_in_cost: float) -> bool:
    """True with the probability exp(−rise ÷ temperature)."""
    threshold = state.thresholds[random_below(state, len(state.thresholds))]
    return bool(rise_in_cost <= state.control[0].temperature * threshold)
