"""A job for a worker that may have another version of BHL, or none. Another version could give other figures."""

import pickle
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from bhl.model.diagnostics import BhlError, Diagnostic
from bhl.studies.fingerprints import program
from bhl.version import VERSION


class WorkersUnusable(BhlError):
    """No further job can run. What has finished stays good."""

    @classmethod
    def because(cls, message: str, hint: str) -> "WorkersUnusable":
        return cls([Diagnostic("unusable-workers", message, hint=hint)])


class _OtherVersion(NamedTuple):
    """A worker's answer in place of a result."""

    version: str


class _Parcel:
    """To unpickle it is to run its job."""

    def __init__(self, function: Callable[[Any], Any], job: Any) -> None:
        self.contents = pickle.dumps((function, job))

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_if_the_same, (program(), self.contents)


def _run_if_the_same(digest: bytes, contents: bytes) -> Any:
    if digest != program():
        return _OtherVersion(VERSION)
    function, job = pickle.loads(contents)
    return function(job)


def submit(executor: Executor, function: Callable[[Any], Any], job: Any) -> "Future[Any]":
    """The job travels as bytes. So a scheduler needs no BHL, and a worker that lacks it answers with an ImportError."""
    if isinstance(executor, ThreadPoolExecutor):
        return executor.submit(function, job)  # It stays in this process.
    return executor.submit(pickle.loads, pickle.dumps(_Parcel(function, job)))


def has_a_result(future: "Future[Any]") -> bool:
    """For a job that has ended."""
    return not future.cancelled() and future.exception() is None and not isinstance(future.result(), _OtherVersion)


def require_the_same_version(future: "Future[Any]") -> None:
    """Raises WorkersUnusable if a job that has ended shows that its worker cannot do any."""
    error = future.exception()
    if isinstance(error, ImportError):
        # Versions before this file was written lack it.
        is_older = (error.name or "").startswith("bhl.")
        message = "a worker has another version of BHL" if is_older else f"a worker cannot import BHL: {error}"
    elif not error and isinstance(answer := future.result(), _OtherVersion):
        message = f"a worker has another version of BHL: its files differ, and it calls itself {answer.version}"
    else:
        return
    hint = f"install on every worker the very BHL that runs here, {VERSION}, and start them again"
    raise WorkersUnusable.because(message, hint)
