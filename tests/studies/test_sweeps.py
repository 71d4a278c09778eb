"""Sweeps: in this process, on processes of their own, and on a Dask cluster that the tests start."""

import csv
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from subprocess import PIPE

import pytest
from matplotlib.figure import Figure

import bhl
from bhl.api.planning import Options
from bhl.studies import remote, sweep_plots, sweeps, workers
from bhl.studies.cluster import dask_executor
from tests.support import ROOT, faults, flat

SPEC = 'beams 1..4\ndemand from "d.csv" { unit = Mbps }\npayload { n_max = 1, rate = 100 Mbps }\ncycle { slots = 8 }\n'
OVER = ("--over", "payload.n_max=1,2,4", "--over", "payload.rate=100 Mbps,0.2 Gbps")
# Four beams of 100 Mbps share n_max channels.
MET = [n_max * rate / 400 for n_max in (1, 2, 4) for rate in (100, 200)]


@pytest.fixture
def spec(write):
    write("d.csv", "beam,demand\n1,100\n2,100\n3,100\n4,100\n")
    return write("m.bhl", SPEC)


@pytest.fixture
def planned(monkeypatch):
    """The value of n_max in each point that is planned in this process."""
    found, rows_of = [], sweeps.rows_of

    def counting(job):
        found.append(job.spec.settings("payload").value("n_max"))
        return rows_of(job)

    monkeypatch.setattr(sweeps, "rows_of", counting)
    return found


class Cluster:
    """A Dask scheduler on this machine, and its workers. They run in a folder of their own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, kind, *arguments):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *local, "--scheduler-file", "s.json"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen([*command, *arguments], cwd=self.folder, **quiet))
        return self.processes[-1]

    def start_scheduler(self):
        self.scheduler, file = self.start("scheduler", "--port", "0"), self.folder / "s.json"
        while not file.exists() or not file.read_text().endswith("}"):
            assert self.scheduler.poll() is None
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self):
        return self.start("worker", "--nthreads", "1", "--no-nanny")


@pytest.fixture
def empty_cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(empty_cluster):
    """A scheduler's address, and its two workers."""
    return empty_cluster.address, [empty_cluster.start_worker() for _ in range(2)]


def rows_in(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_rows_are_the_same_however_they_are_run_and_equal_those_of_compile(cli, write, cluster):
    write("d.csv", "\n".join(f"{beam},{1 + beam * 37 % 41}" for beam in range(1, 17)))
    write(
        "m.bhl",
        SPEC.replace("beams 1..4", "beams hex { rows = 4, columns = 4, spacing = 9 km }\nadjacency overlap").replace(
            "= 8", "= 64"
        ),
    )
    over = ("--over", "payload.n_max=2,3")
    for name, how in (("a", "--jobs=1"), ("b", "--jobs=2"), ("c", f"--scheduler={cluster[0]}")):
        assert cli("sweep", "m.bhl", *over, how, "-o", f"{name}.csv").status == 0
    assert rows_in("a.csv") == rows_in("b.csv") == rows_in("c.csv")
    for row, n_max in zip(rows_in("a.csv"), (2, 3), strict=True):
        metrics = json.loads(cli("compile", "m.bhl", "--set", f"payload.n_max={n_max}", "--emit", "json").out)[
            "metrics"
        ]
        assert {key: row[key] if key == "objective" else json.loads(row[key]) for key in metrics} == metrics
    bench = ("bench", "m.bhl", "--methods", "dp2,even", "--emit", "csv")
    here, there = (
        list(csv.DictReader(cli(*bench, *how).out.splitlines())) for how in ((), ("--scheduler", cluster[0]))
    )
    assert [row["efficiency"] for row in here] == [row["efficiency"] for row in there]


def test_the_table_the_file_and_the_plot_have_the_figures(cli, spec):
    result = cli("sweep", spec, *OVER, "--jobs", "1", "-o", "r.csv", "--plot", "r.svg", "--figure", "served")
    assert "2 0.2 Gbps 100.0% 400 Mbps 1.0000" in " ".join(result.out.split())
    assert [float(row["demand_met"]) for row in rows_in("r.csv")] == MET
    assert "served (Mbps)" in Path("r.svg").read_text()
    study = sweeps.Study(
        bhl.load(spec), {"payload.n_max": [4, 1], "payload.rate": ["50 Mbps", "1 Gbps"]}, Options(), True
    )
    study.run(1, None, None)
    sweep_plots.draw(axes := Figure().subplots(), study, bhl.load(spec), "served")
    assert [line.get_xydata().tolist() for line in axes.lines] == [[[1, 50], [4, 200]], [[1, 400], [4, 400]]]


def test_a_point_with_no_plan_is_a_row_that_says_why(spec):
    with ThreadPoolExecutor(2) as executor:
        bad, good = bhl.sweep(bhl.load(spec), {"cycle.slots": [3, 4]}, executor=executor)
    assert (bad["cycle.slots"], bad["status"], good["status"], good["served"]) == (3, "cycle-too-short", "ok", 100)
    assert "3 slots" in bad["reason"]


def test_every_period_has_a_row(spec, write):
    write("d.csv", "beam,am,pm,night\n1,100,400,0\n")
    mission = bhl.loads(SPEC.replace("{ unit", "{ period = columns, unit"))
    rows = bhl.sweep(mission, {"demand.scale": [1, 0.5]}, jobs=1)
    assert [(row["period"], row.get("demand_met")) for row in rows] == [
        *(("am", 1), ("pm", 0.25), ("night", None)),
        *(("am", 2), ("pm", 0.5), ("night", None)),
    ]
    study = sweeps.Study(mission, {"demand.scale": [1, 0.5]}, Options(), True)
    study.run(1, None, None)
    for figure, values in (("demand_met", [0.5, 0.25]), ("served", [150 / 3, 200 / 3]), ("changes", [0.5, 0.5])):
        sweep_plots.draw(axes := Figure().subplots(), study, mission, figure)
        assert axes.lines[0].get_ydata() == pytest.approx(values)


@pytest.mark.parametrize(
    "over", ["payload.nmax=1,2", "payload.n_max=1,many", "payload.rate=1 Mbps,2 km", "payload.n_max"]
)
def test_bad_keys_and_values_are_refused_before_any_work(cli, spec, planned, over):
    assert cli("sweep", spec, "--over", over, "--jobs", "1", "-o", "r.csv").status == 2
    assert (planned, Path("r.csv").exists()) == ([], False)
    assert faults(bhl.sweep, bhl.load(spec), {"payload.n_max": 4})


def test_finished_rows_survive_ctrl_c_and_are_not_planned_again(cli, spec, planned, monkeypatch):
    counting, command = sweeps.rows_of, ("sweep", spec, *OVER, "--jobs", "1", "-o", "r.csv")

    def interrupted(job):
        if len(planned) == 2:
            raise KeyboardInterrupt
        return counting(job)

    monkeypatch.setattr(sweeps, "rows_of", interrupted)
    assert cli(*command).status == 130
    assert len(rows_in("r.csv")) == 2
    monkeypatch.setattr(sweeps, "rows_of", counting)
    assert cli(*command).status == 0
    assert planned == [1, 1, 2, 2, 4, 4]
    assert [float(row["demand_met"]) for row in rows_in("r.csv")] == MET
    whole = Path("r.csv").read_bytes()
    cli(*command)
    assert (len(planned), Path("r.csv").read_bytes()) == (6, whole)


@pytest.mark.parametrize(
    ("file", "old", "new", "options", "is_planned_again"),
    [
        ("d.csv", "4,100", "4,101", (), True),
        ("m.bhl", "slots = 8", "slots = 12", (), True),
        ("m.bhl", "", "", ("--seed", "1"), True),
        ("m.bhl", "", "", ("--method", "dp2"), True),
        ("m.bhl", "", "", ("--set", "demand.scale=2"), True),
        ("m.bhl", "payload", "# A remark.\npayload", (), False),
    ],
)
def test_rows_of_another_spec_or_other_options_are_not_reused(
    cli, spec, planned, file, old, new, options, is_planned_again
):
    command = ("sweep", spec, "--over", "payload.n_max=2", "--jobs", "1", "-o", "r.csv")
    cli(*command)
    Path(file).write_text(Path(file).read_text().replace(old, new))
    cli(*command, *options)
    assert len(planned) == 1 + is_planned_again


@pytest.mark.parametrize("column", ["patterns", "efficiency", "load_bound", "unreachable", "offered", "demand_met"])
def test_a_row_that_has_lost_a_figure_is_planned_again(cli, spec, planned, column):
    command = ("sweep", spec, "--over", "payload.n_max=2", "--jobs", "1", "-o", "r.csv")
    cli(*command)
    whole = Path("r.csv").read_bytes()
    [row] = rows_in("r.csv")
    del row[column]
    with open("r.csv", "w", newline="") as file:
        csv.writer(file).writerows([row.keys(), row.values()])
    assert cli(*command).status == 0
    assert (planned, Path("r.csv").read_bytes()) == ([2, 2], whole)


def test_killed_workers_lose_no_row(spec):
    killed = []

    def kill_them(done):
        if done.startswith("1 of"):
            killed.extend(multiprocessing.active_children())
            for process in killed:
                process.kill()

    over = {"payload.n_max": [1, 2, 4], "payload.rate": ["100 Mbps", "200 Mbps"]}
    rows = bhl.sweep(bhl.load(spec), over, jobs=2, method="dp2", progress=kill_them)
    assert len(killed) == 2
    assert [row["demand_met"] for row in rows] == MET


def test_a_killed_dask_worker_loses_no_row(spec, cluster):
    address, processes = cluster
    mission, over = bhl.load(spec), {"payload.n_max": [1, 2, 4], "payload.rate": ["100 Mbps", "200 Mbps"]}
    os.remove("d.csv")
    with dask_executor(address) as executor:
        rows = bhl.sweep(mission, over, executor=executor, progress=lambda done: done[0] == "1" and processes[0].kill())
    assert processes[0].wait() != 0
    assert [row["demand_met"] for row in rows] == MET


def test_a_job_that_kills_every_worker_is_given_up():
    [(number, found)] = workers.run_all(os._exit, [(7, 1)], 2, None)
    assert (number, type(found)) == (7, workers.Lost)


def test_a_death_in_the_callers_pool_of_processes_loses_no_row(spec):
    told, over = [], {"payload.n_max": [1, 2, 4], "payload.rate": ["100 Mbps", "200 Mbps"]}

    def kill_one(line):
        told.append(line)
        if line.startswith("0 of"):
            pool.submit(os._exit, 1)

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        rows = bhl.sweep(bhl.load(spec), over, executor=pool, method="dp2", progress=kill_one)
    assert [row["demand_met"] for row in rows] == MET
    assert any("the executor is broken" in line for line in told)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("bhl/link/modcods.csv", "QPSK 1/4,S2,9,0", "another version of BHL: its files differ"),
        ("bhl/studies/remote.py", None, "another version of BHL"),
        ("bhl/__init__.py", "raise ModuleNotFoundError(\"No module named 'bhl'\", name='bhl')", "cannot import BHL"),
    ],
)
def test_a_worker_with_another_bhl_or_none_gives_no_row(cli, spec, empty_cluster, file, text, message):
    shutil.copytree(ROOT / "bhl", empty_cluster.folder / "bhl", ignore=shutil.ignore_patterns("__pycache__"))
    (empty_cluster.folder / file).unlink()
    if text:
        (empty_cluster.folder / file).write_text(text)
    empty_cluster.start_worker()
    cli("sweep", spec, "--over", "payload.n_max=1", "--jobs", "1", "-o", "r.csv")
    result = cli("sweep", spec, "--over", "payload.n_max=1,2", "--scheduler", empty_cluster.address, "-o", "r.csv")
    assert (result.status, message in flat(result.err)) == (1, True), result.err
    assert [row["payload.n_max"] for row in rows_in("r.csv")] == ["1"]


def test_a_cluster_with_no_workers_says_so(cli, spec, empty_cluster, monkeypatch):
    monkeypatch.setattr("bhl.studies.cluster.PATIENCE_WITH_NO_WORKERS", 1)
    result = cli("sweep", spec, *OVER, "--scheduler", empty_cluster.address)
    assert "has no workers; waiting 1 s for one" in result.err
    assert (result.status, f"dask worker {empty_cluster.address}" in flat(result.err)) == (1, True)


def test_a_lost_scheduler_keeps_the_finished_rows(spec, empty_cluster):
    empty_cluster.start_worker()
    command = [sys.executable, "-m", "bhl", "sweep", spec, "--over", "cycle.slots=8..400", "-o", "r.csv"]
    with subprocess.Popen(
        [*command, "--scheduler", empty_cluster.address], stdout=PIPE, stderr=PIPE, text=True
    ) as sweep:
        while not Path("r.csv").exists():
            assert sweep.poll() is None
            time.sleep(0.02)
        empty_cluster.scheduler.kill()
        error = sweep.communicate()[1]
    assert (sweep.returncode, "no longer answers" in error, "Traceback" in error) == (1, True, False), error
    assert {row["status"] for row in rows_in("r.csv")} == {"ok"}


def test_a_varied_demand_has_a_title_of_its_own(cli, enter):
    enter("running/sweep-demand-key")
    result = cli("sweep", "mission.bhl", "--jobs", "1", "--over", "demand=[100,300],[300,100]", "-o", "-")
    titles, first, _ = csv.reader(result.out.splitlines())
    assert len(set(titles)) == len(titles)
    assert (first[titles.index("demand.given")], first[titles.index("demand")]) == ("[100,300]", "400")
    rows = bhl.sweep(bhl.load("mission.bhl"), {"demand": [[100, 300], [300, 100]]}, jobs=1)
    assert [(row["demand.given"], row["demand"]) for row in rows] == [([100, 300], 400), ([300, 100], 400)]


def test_a_row_with_no_rate_shows_nothing_served(cli, enter):
    enter("running/sweep-no-rate-row")
    lines = cli("sweep", "mission.bhl", "--jobs", "1", "--over", "payload.rate=,1 Gbps").out.splitlines()
    assert [line.split()[:-2] for line in lines[1:3]] == [["-", "-", "-"], ["1", "Gbps", "500.0%", "200", "Mbps"]]


def test_results_that_end_beside_a_worker_of_another_version_are_kept(spec):
    class Mixed(Executor):
        answers = iter([False, False, True, False, False, False])

        def submit(self, function, *arguments):
            future = Future()
            future.set_result(remote._OtherVersion("0.1") if next(self.answers) else function(*arguments))
            return future

    rows = bhl.sweep(bhl.load(spec), {"cycle.slots": range(30, 36)}, executor=Mixed(), method="dp2")
    assert [row["status"] for row in rows] == ["ok", "ok", "lost-worker", "ok", "ok", "ok"]


def test_an_executor_that_was_shut_down_is_the_callers_fault(spec):
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(RuntimeError, match="after shutdown"):
        bhl.sweep(bhl.load(spec), {"cycle.slots": [30]}, executor=pool, method="dp2")


def test_a_row_is_not_kept_with_a_warning_that_no_longer_holds(cli, write):
    write("b", "name,demand,Beam capacity\na,1,5\n")
    command = ("sweep", "m.bhl", "--over", "cycle.slots=4", "--method", "dp2", "--jobs", "1", "-o", "rows.csv")
    for options, has_a_warning in (("", True), ("{ skip = 3 }", False), ("", True)):
        write("m.bhl", f'beams from "b" {options}\ncycle {{ slots = 4 }}')
        cli(*command)
        assert ("unused-column" in rows_in("rows.csv")[0]["warnings"]) == has_a_warning
