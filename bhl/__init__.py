"""BHL, a language and toolchain for satellite beam hopping. What `__all__` names is public; nothing else is."""

from typing import TYPE_CHECKING, Any

from bhl.version import VERSION

if TYPE_CHECKING:
    from bhl.api import (
        BhlError,
        Diagnostic,
        Entry,
        Mission,
        Plan,
        Result,
        compile,
        evaluate,
        formulate,
        lint,
        load,
        loads,
        read_plan,
        validate,
        vary,
        write_plan,
    )
    from bhl.api.arrays import from_arrays, plan_from_matrix
    from bhl.studies.day import compile_day
    from bhl.studies.queues.side_by_side import side_by_side
    from bhl.studies.queues.simulate import simulate
    from bhl.studies.queues.simulator import Simulator
    from bhl.studies.sweeps import sweep

__version__ = VERSION

__all__ = [
    "BhlError",
    "Diagnostic",
    "Entry",
    "Mission",
    "Plan",
    "Result",
    "Simulator",
    "compile",
    "compile_day",
    "evaluate",
    "formulate",
    "from_arrays",
    "lint",
    "load",
    "loads",
    "plan_from_matrix",
    "read_plan",
    "side_by_side",
    "simulate",
    "sweep",
    "validate",
    "vary",
    "write_plan",
]


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that `bhl --help` and shell completion need no NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'bhl' has no attribute {name!r}")
    from importlib import import_module

    modules = {"compile_day": "bhl.studies.day", "sweep": "bhl.studies.sweeps"}
    modules |= dict.fromkeys(("from_arrays", "plan_from_matrix"), "bhl.api.arrays")
    modules |= {name: f"bhl.studies.queues.{name.lower()}" for name in ("side_by_side", "simulate", "Simulator")}
    return getattr(import_module(modules.get(name, "bhl.api")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
