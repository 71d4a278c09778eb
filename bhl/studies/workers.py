"""Running many jobs: in this process, on this machine's cores, or on any executor."""

import multiprocessing
import os
import signal
import sys
import threading
import types
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

from bhl.model.diagnostics import missing_extra, misuse

# A job is tried so often before the death of its workers is put down to it.
_TRIES = 3
# So many jobs wait on another's executor at once, which bounds the memory that their missions take.
_MOST_SUBMITTED = 1000
# Libraries for linear algebra start a thread for each core, unless these say otherwise.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
# In seconds.
_PATIENCE_WITH_A_SCHEDULER = 10


class Lost(NamedTuple):
    """In place of the result of a job that gave none."""

    cause: str


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_of_a_job(jobs: int | None, executor: Executor | None) -> int:
    return 1 if executor else max(cores() // (jobs or cores()), 1)


def run_all(
    function: Callable[[Any], Any], jobs: Iterable[tuple[int, Any]], count: int | None, executor: Executor | None
) -> Iterator[tuple[int, Any]]:
    """The number and the result of each job, as it ends. `count` run at once here, or else one for each core."""
    if executor:
        yield from _on_an_executor(function, iter(jobs), executor)
    elif (count or cores()) == 1:
        yield from ((number, function(job)) for number, job in jobs)
    else:
        yield from _on_processes(function, iter(jobs), count or cores())


def _on_an_executor(
    function: Callable[[Any], Any], jobs: Iterator[tuple[int, Any]], executor: Executor
) -> Iterator[tuple[int, Any]]:
    running: dict[Future[Any], int] = {}
    try:
        while True:
            while len(running) < _MOST_SUBMITTED and (job := next(jobs, None)):
                running[executor.submit(function, job[1])] = job[0]
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                error = future.exception()
                yield running.pop(future), Lost(f"{type(error).__name__}: {error}") if error else future.result()
    except BrokenExecutor as error:
        raise misuse(f"the executor is broken: {error}", code="lost-worker") from None
    finally:
        for future in running:
            future.cancel()


class _Worker:
    """One process in a pool of its own, so that its death breaks no other's job."""

    def __init__(self) -> None:
        self.pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _begin)
        with _fresh_interpreters():
            self.pool.submit(os.getpid)

    def stop(self) -> None:
        for process in list((self.pool._processes or {}).values()):
            process.kill()
        self.pool.shutdown(cancel_futures=True)


@contextmanager
def _fresh_interpreters() -> Iterator[None]:
    """A process that starts now has one thread, and takes no Ctrl-C. It does not run the user's script again, as it
    otherwise would unless that has a guard."""
    script, environment = sys.modules["__main__"], {key: os.environ.get(key) for key in _ONE_THREAD}
    sys.modules["__main__"] = types.ModuleType("__main__")
    os.environ.update(_ONE_THREAD)
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if hasattr(signal, "pthread_sigmask") else None
    try:
        yield
    finally:
        sys.modules["__main__"] = script
        for key, value in environment.items():
            if value is None:
                del os.environ[key]
            else:
                os.environ[key] = value
        if blocked is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _begin() -> None:
    """In a worker: Ctrl-C is for its parent, and it ends with its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_processes(
    function: Callable[[Any], Any], jobs: Iterator[tuple[int, Any]], count: int
) -> Iterator[tuple[int, Any]]:
    idle: list[_Worker] = []
    running: dict[Future[Any], tuple[_Worker, tuple[int, Any]]] = {}
    again: deque[tuple[int, Any]] = deque()
    deaths: Counter[int] = Counter()
    try:
        while True:
            while len(running) < count and (job := again.popleft() if again else next(jobs, None)):
                worker = idle.pop() if idle else _Worker()
                running[_submitted(worker, function, job[1])] = worker, job
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, job = running.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    idle.append(worker)
                    yield job[0], future.result()
                    continue
                worker.stop()
                deaths[job[0]] += 1
                if deaths[job[0]] < _TRIES:
                    again.append(job)
                else:
                    yield job[0], Lost(f"its worker died {_TRIES} times, as it would if memory ran out")
    finally:
        for worker in [*idle, *(worker for worker, _ in running.values())]:
            worker.stop()


def _submitted(worker: _Worker, function: Callable[[Any], Any], job: Any) -> "Future[Any]":
    """A worker may have died while it was idle."""
    try:
        return worker.pool.submit(function, job)
    except BrokenExecutor as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    """That of the cluster whose scheduler is at the address; None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "cluster", '"dask[distributed]"') from None
    try:
        client = Client(address, timeout=_PATIENCE_WITH_A_SCHEDULER, set_as_default=False)
    except (OSError, ValueError) as error:
        raise misuse(f"no Dask scheduler answers at {address}: {error}", code="cannot-open") from None
    with client:
        yield client.get_executor(pure=False)
