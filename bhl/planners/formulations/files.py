"""A formulation as an LP or a free-format MPS file."""

import tempfile
from pathlib import Path

from bhl.planners.formulations.models import Model


def text(model: Model, kind: str) -> bytes:
    # PuLP writes only to named files.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{kind}")
        (model.problem.writeLP if kind == "lp" else model.problem.writeMPS)(str(path))
        return path.read_bytes()
