"""The time and memory of large jobs, and of a first run. It takes a few minutes."""

import os
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from measuring import print_row, run_bhl

SPECS = Path(__file__).parents[1].resolve() / "specs"
WITH_USERS = """beams hex { rows = 35, columns = 31, spacing = 100 km, at = (45 N, 10 E) }
users from "users.csv"
adjacency overlap
payload { n_max = 271 }
cycle { slots = 256, slot = 1.5 ms }
"""


def measure(name, folder, *arguments):
    seconds, megabytes = run_bhl(folder, *arguments)
    print_row(name, f"{seconds:.1f}", f"{megabytes:.0f}")


def save_users(path, count):
    """A child starts with its parent's peak of memory, so they are made a few at a time."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("lat,lon,demand (Mbps)\n")
        for _ in range(count // 10_000):
            np.savetxt(file, rng.uniform((35, -3, 0), (55, 23, 1), (10_000, 3)), "%.4f", ",")


def large_jobs(folder):
    run_bhl(folder, "bench", "--beams", "1085,10850", "--trials", 8, "--write-specs", ".")
    for method in ("dp2", "search"):
        for beams in (1085, 10850):
            measure(f"`{method}`, {beams:,} beams", folder, "compile", f"b{beams}-t8.bhl", "--method", method)
    (folder / "users.bhl").write_text(WITH_USERS)
    for users in (100_000, 1_000_000):
        save_users(folder / "users.csv", users)
        measure(f"`dp2`, 1,085 beams with {users:,} users", folder, "compile", "users.bhl", "--method", "dp2")


def first_runs(folder):
    run_bhl(folder, "init")
    for spec in (folder / "mission.bhl", *(SPECS / f"{name}.bhl" for name in ("europe", "europe-link", "italy"))):
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            first, *later = [run_bhl(folder, "compile", spec, env=environment)[0] for _ in range(4)]
        print_row(spec.name, f"{first:.1f}", f"{median(later):.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        large_jobs(Path(scratch))
        first_runs(Path(scratch))
