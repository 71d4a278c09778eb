"""`bhl simulate` timed: as a whole process, and as the slots that it runs in a second once it has started."""

import json
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console

from bhl import api
from bhl.formats.rows import to_csv
from bhl.model.diagnostics import printable
from bhl.model.mission import Mission
from bhl.model.quantities import percent
from bhl.report.simulation.words import GROWING, show_delay
from bhl.report.text import print_table
from bhl.simulation.catalogue import PLAN
from bhl.simulation.requirements import require_time_and_rates
from bhl.studies.bench.processes import BASELINE, timed
from bhl.studies.queues.simulate import simulate
from bhl.studies.queues.simulator import Simulator
from bhl.tables.cells import name_cell

# It stands for a policy in Python that scores each beam by its queue, as an agent in the environment would.
IN_PYTHON = "python"
# The traffic is this part of what the plan for the worst beam carries.
_LOAD = 0.9
_SLOTS = 20_000
_FIGURES = ("sent_part", "delay_mean", "delay_p99", "queues_grow")


class Timed(NamedTuple):
    spec: str
    policy: str
    metrics: dict[str, Any]
    slots_a_second: float
    # Of the whole process. A policy in Python has none.
    seconds: float | None = None
    baselines: float | None = None


def measure(spec: Path, mission: Mission, policies: Sequence[str], options: Sequence[str]) -> Iterator[Timed]:
    """`options` are further arguments of `bhl simulate`, which make that mission of the spec."""
    require_time_and_rates(mission)
    assert mission.cycle
    plan = api.compile(mission) if mission.window else api.compile(mission, objective="throughput", max_error=2)
    assert plan.metrics
    load, duration = _LOAD * (plan.metrics.demand_met or 1), float(_SLOTS * (mission.cycle.slot or 0))
    with tempfile.TemporaryDirectory() as folder:
        saved, figures = Path(folder, "plan.json"), Path(folder, "figures.json")
        api.write_plan(plan, mission, saved)
        for name in policies:
            policy: Any = {PLAN: plan, IN_PYTHON: _by_the_queues}.get(name, name)
            simulate(mission, policy, duration / _SLOTS, load=load)  # This loads the kernel.
            began = time.perf_counter()
            run = simulate(mission, policy, duration, load=load)
            found = Timed(spec.stem, name, run.to_json()["metrics"], _SLOTS / (time.perf_counter() - began))
            if name != IN_PYTHON:
                command = ["-m", "bhl", "simulate", *options, f"--load={load}", f"--duration={duration}s"]
                files = [str(spec), str(saved)] if name == PLAN else [str(spec)]
                command += [] if name == PLAN else [f"--policy={name}"]
                seconds, baselines = timed([*command, "-o", str(figures), "--", *files])
                metrics = json.loads(figures.read_text("utf-8"))["runs"][0]["metrics"]
                found = found._replace(metrics=metrics, seconds=seconds, baselines=baselines)
            yield found


def _by_the_queues(simulator: Simulator) -> Any:
    return simulator.pattern_for(simulator.queues)


def as_csv(runs: Sequence[Timed]) -> bytes:
    rows: list[list[object]] = [["spec", "policy", *_FIGURES, "slots_a_second", "seconds", "baselines"]]
    for run in runs:
        figures = (run.metrics[key] for key in _FIGURES)
        rows.append([name_cell(run.spec), run.policy, *figures, round(run.slots_a_second), *_times(run, "")])
    return to_csv(rows)


def print_results(console: Console, runs: Sequence[Timed]) -> None:
    rows = []
    for run in runs:
        delay = GROWING if run.metrics["queues_grow"] else show_delay(run.metrics["delay_mean"] or 0)
        figures = percent(run.metrics["sent_part"] or 0), delay, f"{run.slots_a_second:,.0f}"
        rows.append([printable(run.spec), run.policy, *figures, *_times(run, "-")])
    print_table(console, ["spec", "policy", "sent", "mean delay", "slots/s", "seconds", "baselines"], rows, left=2)
    console.print(f'\nA baseline is the time of: python -c "{BASELINE}"', highlight=False)


def _times(run: Timed, none: str) -> list[str]:
    return [none, none] if run.seconds is None else [f"{run.seconds:.2f}", f"{run.baselines:.1f}"]
