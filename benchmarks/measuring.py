"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from pathlib import Path


def run_alone(*arguments, **options):
    """The seconds and the peak MB of Python with these arguments. `options` are those of `subprocess.Popen`."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], **{"cwd": Path(__file__).parent, **options})
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def run_bhl(folder, *arguments, **options):
    """The same for a command of BHL's, which runs in the folder and prints nothing."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return run_alone("-m", "bhl", *arguments, cwd=folder, **quiet, **options)


def print_row(*cells):
    """As the manual's tables have it."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
