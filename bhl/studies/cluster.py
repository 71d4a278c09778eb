"""A Dask cluster: reaching its scheduler, and noticing when that is gone or has no workers."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import Any

from bhl.model.diagnostics import missing_extra, misuse
from bhl.studies.remote import WorkersUnusable

# In seconds. A scheduler that is alive answers at once.
_PATIENCE_WITH_A_SCHEDULER = 10
# In seconds. Workers that are started beside their scheduler, or again after a crash, take a few to join.
PATIENCE_WITH_NO_WORKERS = 30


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
    with _without_dasks_log():
        try:
            client = Client(address, timeout=_PATIENCE_WITH_A_SCHEDULER, set_as_default=False)
        except (OSError, ValueError) as error:
            raise misuse(f"no Dask scheduler answers at {address}: {error}", code="cannot-open") from None
        try:
            yield client.get_executor(pure=False)
        finally:
            with suppress(OSError):  # The scheduler may be gone.
                client.close()


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """It would tell of a lost scheduler in tracebacks."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)


class Watch:
    """It looks at the cluster behind a Dask executor. For any other executor it does nothing.

    `tell` gets a line when the cluster turns out to have no workers.
    """

    def __init__(self, executor: Executor, tell: Callable[[str], None]) -> None:
        is_of_dask = type(executor).__module__.startswith("distributed.")
        self.client: Any = getattr(executor, "_client", None) if is_of_dask else None
        self.address = self.client.scheduler.address if self.client and self.client.scheduler else "its address"
        self.tell = tell
        self.empty_since: float | None = None

    def check(self) -> None:
        """Raises WorkersUnusable if waiting longer is of no use."""
        # A cluster that the caller manages may be adaptive, and start its workers only once there is work.
        if self.client is None or self._workers() or self.client.cluster is not None:
            self.empty_since = None
            return
        message = f"the Dask cluster at {self.address} has no workers"
        if self.empty_since is None:
            self.empty_since = time.monotonic()
            self.tell(f"{message}; waiting {PATIENCE_WITH_NO_WORKERS} s for one")
        if time.monotonic() - self.empty_since >= PATIENCE_WITH_NO_WORKERS:
            raise WorkersUnusable.because(message, f"start some, as with: dask worker {self.address}")

    def _workers(self) -> int:
        if self.client.status == "running":
            with suppress(OSError, AttributeError, CancelledError):  # Which one depends on when the scheduler went.
                return len(self.client.sync(self.client.scheduler.ncores, callback_timeout=_PATIENCE_WITH_A_SCHEDULER))
        message = f"the Dask scheduler at {self.address} no longer answers"
        raise WorkersUnusable.because(message, "start it again, with its workers")
