"""A formulation as an LP or a free-format MPS file."""

import tempfile
from pathlib import Path

from bhl.planners.methods.formulations.models import Formulation


def lp(model: Formulation) -> bytes:
    return _text(model, "lp")


def mps(model: Formulation) -> bytes:
    return _text(model, "mps")


def _text(model: Formulation, kind: str) -> bytes:
    # PuLP writes only to named files.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{kind}")
        (model.problem.writeLP if kind == "lp" else model.problem.writeMPS)(str(path))
        return path.read_bytes()
