"""How good plans with constant rates are, away from the plain test-bed. It takes a few minutes."""

import json
import tempfile
import time
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
from measuring import print_row, run_bhl

import bhl
from bhl.studies.bench.testbed import Case

SIZES = 49, 132, 1085
# The search looks no further once a large mission is this near its bound.
SMALL_GAP = 0.01


def timed(mission, **options):
    start = time.perf_counter()
    plan = bhl.compile(mission, **options)
    return plan.metrics, time.perf_counter() - start


def random_missions(has_n_max):
    rng = np.random.default_rng(0)
    for beams, neighbours, spread in product((16, 40, 100, 200), (3, 6, 12), (0, 0.5, 1.5)):
        graph = nx.gnm_random_graph(beams, beams * neighbours // 2, seed=int(rng.integers(1000)))
        demands = np.ceil(100 * rng.lognormal(0, spread, beams))
        cycle = {"slots": int(rng.choice([128, 256, 512, 1024])), "slot": "1 ms", "switching": "10 us"}
        n_max = max(beams // int(rng.integers(3, 11)), 2)
        yield bhl.from_arrays(demands, graph, n_max=n_max if has_n_max else None, cycle=cycle)


def off_the_test_bed():
    for name, has_n_max in (("With n_max", True), ("With none", False)):
        results = [timed(mission) for mission in random_missions(has_n_max)]
        gaps, seconds = np.array([(metrics.gap, seconds) for metrics, seconds in results]).T
        close = f"{np.count_nonzero(gaps <= SMALL_GAP)} of {len(gaps)}"
        print_row(name, close, f"{gaps.max():.1%}", f"{seconds.mean():.1f}", f"{seconds.max():.1f}")


def overloaded():
    for beams in SIZES:
        mission = bhl.loads(Case(beams, 6, 0).spec())
        rate = round(bhl.compile(mission, "dp2").metrics.load_bound / 2)
        mission = bhl.vary(mission, {"payload.rate": rate})
        (fair, _), (most, seconds) = timed(mission), timed(mission, objective="served")
        served = f"{fair.served:,.0f}", f"{most.served:,.0f}", f"{most.served / most.bound:.2%}"
        print_row(beams, rate, *served, f"{fair.demand_met:.1%}, {most.demand_met:.1%}", f"{seconds:.1f}")


def with_a_revisit_limit():
    for beams in SIZES:
        mission = bhl.loads(Case(beams, 6, 0).spec())
        (free, _), (held, seconds) = timed(mission), timed(bhl.vary(mission, {"cycle.max_revisit": "48 ms"}))
        efficiencies = (f"{value:.4f}" for value in (free.efficiency, held.efficiency, held.bound))
        print_row(beams, *efficiencies, f"{held.capacity_error:.1%}", held.patterns, f"{seconds:.1f}")


def a_day(folder):
    spec = Case(132, 8, 0).spec()
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (132, 24)).cumprod(axis=1)
    np.savetxt(folder / "day.csv", bhl.loads(spec).demands[:, None] * factors, "%.1f", ",")
    before, after = spec[: spec.index("demand [")], spec[spec.index("adjacency") :]
    (folder / "day.bhl").write_text(f'{before}demand from "day.csv" {{ period = columns }}\n{after}')
    efficiencies = []
    for way in ("--steady", "--no-steady"):
        seconds, _ = run_bhl(folder, "compile", "day.bhl", way, "-o", "day.json")
        periods = [period["metrics"] for period in json.loads((folder / "day.json").read_text())["periods"][1:]]
        changes, efficiency, patterns = ([one[key] for one in periods] for key in ("changes", "efficiency", "patterns"))
        print_row(
            way, f"{np.mean(changes):.1%}", f"{np.mean(efficiency):.4f}", f"{np.mean(patterns):.1f}", f"{seconds:.1f}"
        )
        efficiencies.append(efficiency)
    print(f"A steady period loses at most {1 - np.divide(*efficiencies).min():.2%} of its efficiency")


if __name__ == "__main__":
    # The first plans compile or load the kernels.
    timed(next(random_missions(has_n_max=True)))
    for measure in (off_the_test_bed, overloaded, with_a_revisit_limit):
        print(f"\n{measure.__name__}")
        measure()
    print("\na_day")
    with tempfile.TemporaryDirectory() as scratch:
        a_day(Path(scratch))
