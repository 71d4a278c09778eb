"""Running many jobs: in this process, on this machine's cores, or on any executor."""

import multiprocessing
import os
import signal
import sys
import threading
import types
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from bhl.api.arguments import as_int
from bhl.model.diagnostics import misuse, wrong_type
from bhl.studies import cluster, remote

# A job is tried so often before the death of its workers is put down to it.
_TRIES = 3
# So many jobs wait on another's executor at once, which bounds the memory that their missions take.
_MOST_SUBMITTED = 1000
# Libraries for linear algebra start a thread for each core, unless these say otherwise.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
# In seconds: while no job ends, a cluster is looked at this often.
_BETWEEN_LOOKS = 1


class Lost(NamedTuple):
    """In place of the result of a job that gave none."""

    cause: str


class Pool(NamedTuple):
    """Where jobs run: on so many processes of this machine, or on an executor."""

    jobs: int = 1
    executor: Executor | None = None
    # It gets a line about anything that befalls the executor.
    tell: Callable[[str], None] = lambda line: None

    @property
    def is_parallel(self) -> bool:
        return self.jobs > 1 or self.executor is not None


def check_arguments(jobs: object, executor: object) -> None:
    """As a program gives them."""
    if executor is not None and not hasattr(executor, "submit"):
        raise wrong_type("executor", "an executor of concurrent.futures", executor)
    if jobs is not None and (executor or as_int(jobs, "jobs") < 1):
        raise misuse("jobs is a whole number of at least 1, and cannot be given beside an executor")


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_of_a_job(jobs: int | None, executor: Executor | None) -> int:
    return 1 if executor else max(cores() // (jobs or cores()), 1)


def run_all(
    function: Callable[[Any], Any],
    jobs: Iterable[tuple[int, Any]],
    count: int | None,
    executor: Executor | None,
    tell: Callable[[str], None] = lambda line: None,
) -> Iterator[tuple[int, Any]]:
    """The number and the result of each job, as it ends. `count` run at once here, or else one for each core.

    `tell` gets a line about anything that befalls the executor. Raises WorkersUnusable if that can do no more.
    """
    if executor:
        yield from _on_an_executor(function, iter(jobs), executor, tell)
    elif (count or cores()) == 1:
        yield from ((number, function(job)) for number, job in jobs)
    else:
        yield from _on_processes(function, iter(jobs), count or cores())


def _on_an_executor(
    function: Callable[[Any], Any], jobs: Iterator[tuple[int, Any]], executor: Executor, tell: Callable[[str], None]
) -> Iterator[tuple[int, Any]]:
    watch = cluster.Watch(executor, tell)
    # Dask tells of a lost scheduler with errors of many kinds.
    expected = Exception if watch.client else BrokenExecutor
    running: dict[Future[Any], tuple[int, Any]] = {}
    # One death breaks a whole pool of processes, and it takes no further job.
    of_a_broken_pool: list[tuple[int, Any]] = []
    try:
        while True:
            while not of_a_broken_pool and len(running) < _MOST_SUBMITTED and (job := next(jobs, None)):
                running[_submitted(partial(remote.submit, executor), function, job[1], expected)] = job
            if not running:
                break
            ended = wait(running, _BETWEEN_LOOKS, FIRST_COMPLETED).done
            # Results come first, so that none is lost if a failure beside them ends the work.
            for future in sorted(ended, key=remote.has_a_result, reverse=True):
                job = running.pop(future)
                if not future.cancelled() and isinstance(future.exception(), BrokenExecutor):
                    of_a_broken_pool.append(job)
                else:
                    yield job[0], _outcome(future, watch)
            if not ended:
                watch.check()
    finally:
        for future in running:
            future.cancel()
    if of_a_broken_pool:
        tell("the executor is broken, so the remaining jobs run on processes of this machine")
        count = min(getattr(executor, "_max_workers", cores()), cores())
        yield from _on_processes(function, chain(of_a_broken_pool, jobs), count)


def _outcome(future: "Future[Any]", watch: cluster.Watch) -> Any:
    if not future.cancelled():
        remote.require_the_same_version(future)
    if remote.has_a_result(future):
        return future.result()
    watch.check()
    error = CancelledError() if future.cancelled() else future.exception()
    return Lost(f"{type(error).__name__}: {error}")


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
                running[_submitted(worker.pool.submit, function, job[1], BrokenExecutor)] = worker, job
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


def _submitted(
    submit: Callable[..., "Future[Any]"], function: Callable[[Any], Any], job: Any, expected: type[Exception]
) -> "Future[Any]":
    """A worker may have died while it was idle, or a scheduler may be gone. The job then fails as if it had run."""
    try:
        return submit(function, job)
    except expected as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed
