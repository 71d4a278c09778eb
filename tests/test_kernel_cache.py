"""Whatever is wrong with the cache of compiled code, the kernel gives the right answer."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, edit

# It stands for the planners' kernels, which take seconds to compile. The step is that of Knuth's MMIX generator.
KERNEL = """
from bhl.compiled import exported, next_rng_state

@exported
def step(seed):
    return next_rng_state(seed)

print(step(0), sum(step.stats.cache_hits.values()))
"""
INCREMENT = 1442695040888963407


@pytest.fixture
def run(write):
    """Gives the kernel's answer, and whether it came from the cache. It runs on a copy of the two source files."""
    write("bhl/__init__.py", "")
    for name in ("compiled.py", "kernel_cache.py"):
        shutil.copy(ROOT / "bhl" / name, "bhl")
    write("kernel.py", KERNEL)

    def run(largest_file=None):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        environment = {**os.environ, "NUMBA_CACHE_DIR": "cache", "PYTHONDONTWRITEBYTECODE": "1"}
        options = {"env": environment, "capture_output": True, "preexec_fn": limit if largest_file else None}
        return tuple(map(int, subprocess.run([sys.executable, "kernel.py"], check=True, **options).stdout.split()))

    return run


def flipped(data):
    middle = len(data) // 4
    return data[:middle] + bytes(byte ^ 0xFF for byte in data[middle : middle + 64]) + data[middle + 64 :]


def test_a_damaged_cache_mends_itself(run):
    assert run() == (INCREMENT, 0)
    for ending, damage in [
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", flipped),
        ("nbi", lambda data: data[: len(data) // 2]),
    ]:
        [file] = Path("cache").rglob(f"*.{ending}")
        file.write_bytes(damage(file.read_bytes()))
        assert run() == (INCREMENT, 0)
    assert run() == (INCREMENT, 1)


def test_a_change_to_the_shared_code_is_noticed_though_the_cache_cannot_be_written(run):
    run()
    edit("bhl/compiled.py", str(INCREMENT), "7")
    # There is room for the index, which then points at the old code.
    assert [run(largest_file=3000), run(), run()] == [(7, 0), (7, 0), (7, 1)]


def test_a_change_to_a_file_beside_the_kernel_is_noticed(run, write):
    write("parts.py", "from bhl.compiled import inline\n\n@inline\ndef offset():\n    return 1\n")
    edit("kernel.py", "\n@exported", "from parts import offset\n\n@exported")
    edit("kernel.py", "(seed)\n\nprint", "(seed) + offset()\n\nprint")
    assert [run(), run()] == [(INCREMENT + 1, 0), (INCREMENT + 1, 1)]
    edit("parts.py", "return 1", "return 2")
    assert run() == (INCREMENT + 2, 0)


def test_the_search_runs_where_numba_is_told_not_to_compile(enter):
    enter("running/numba-cache")
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    result = subprocess.run([sys.executable, "-m", "bhl", "compile", "m.bhl"], env=environment, capture_output=True)
    assert (result.returncode, b"valid, and demand is met" in result.stdout) == (0, True), result.stderr
