"""The paper's table of settings, with our formulations and `exact`. It takes a quarter of an hour."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from measuring import print_row, run_bhl

SPECS = Path(__file__).parents[1].resolve() / "specs" / "paper"
# The ending of the spec's name, and further options.
SETTINGS = {1: ("-free", ["--no-dp2-bound"]), 2: ("-free", []), 3: ("", [])}
SECONDS = 60


def cell(setting, instance, method):
    """The seconds to a proof, or else the patterns found and the lower bound."""
    ending, options = SETTINGS[setting]
    with tempfile.TemporaryDirectory() as folder:
        spec = SPECS / f"{instance}{ending}.bhl"
        seconds, _ = run_bhl(
            folder, "compile", spec, "--method", method, "--time-limit", SECONDS, *options, "-o", "p.json"
        )
        metrics = json.loads(Path(folder, "p.json").read_text())["metrics"]
    if metrics["optimal"]:
        return f"{metrics['patterns']} in {seconds:.1f} s"
    return f"{metrics['patterns']}, ≥ {metrics['bound']:g}"


if __name__ == "__main__":
    rows = list(product(SETTINGS, ("ins1", "ins2")))
    # HiGHS uses one core, and `exact` two.
    with ThreadPoolExecutor(2) as pool:
        formulations = [[pool.submit(cell, *row, method) for method in ("f2", "f3", "f3s")] for row in rows]
    for (setting, instance), cells in zip(rows, formulations, strict=True):
        exact = cell(setting, instance, "exact") if setting > 1 else ""
        print_row(setting, instance.upper(), *(one.result() for one in cells), exact)
