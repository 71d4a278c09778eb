"""The Python API: the steps of the toolchain joined up, for programs and for the command line alike."""

from bhl.api.arrays import from_arrays
from bhl.api.missions import lint, load, loads
from bhl.api.output import write_plan
from bhl.api.plans import compile, read_plan, validate
from bhl.model.diagnostics import BhlError, Diagnostic
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan

__all__ = [
    "BhlError",
    "Diagnostic",
    "Entry",
    "Mission",
    "Plan",
    "compile",
    "from_arrays",
    "lint",
    "load",
    "loads",
    "read_plan",
    "validate",
    "write_plan",
]
