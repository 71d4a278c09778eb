"""The time that planning may take, and Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


class OutOfTime(Exception):
    """Ends work that has nothing to show until it is done, such as building a model."""


class Clock:
    """Planners ask `is_up` only when they have more to do. So once it has said yes, the work was `cut_short`."""

    def __init__(self, limit: float | None = None) -> None:
        self.limit = limit
        self._ends = None if limit is None else time.monotonic() + limit
        # Seconds that are held back for a later stage.
        self._reserved = 0.0
        self._whole: Clock | None = None
        self.interrupted = False
        self.cut_short = False

    @property
    def seconds_left(self) -> float | None:
        if self.interrupted:
            return 0
        if self._ends is None:
            return None
        return max(self._ends - self._reserved - time.monotonic(), 0)

    @property
    def seconds_over(self) -> float:
        """Since the user's limit was reached."""
        if self._whole:
            return self._whole.seconds_over
        return 0 if self._ends is None else max(time.monotonic() - self._ends, 0)

    def is_up(self) -> bool:
        if self.seconds_left != 0:
            return False
        self.cut_short = True
        return True

    def check(self, needed: float = 0) -> None:
        """Raises OutOfTime unless more than these seconds are left."""
        if self.seconds_left is not None and self.seconds_left <= needed:
            self.cut_short = True
            raise OutOfTime

    def part(self, share: float, at_least: float = 0) -> "Clock":
        """A clock for one of several jobs, with this share of the time left, or so many seconds if there are."""
        left = self.seconds_left
        clock = Clock(None if left is None else min(max(share * left, at_least), left))
        clock.interrupted, clock._whole = self.interrupted, self
        return clock

    def follow(self, part: "Clock") -> None:
        """Ctrl-C in one job ends the others too."""
        self.interrupted |= part.interrupted

    def give_back(self, seconds: float) -> None:
        """For time that is not charged to the limit."""
        if self._whole:
            self._whole.give_back(seconds)
        if self._ends is not None:
            self._ends += seconds

    def only(self, share: float, at_least: float = 0) -> AbstractContextManager[None]:
        """For a step that must leave time for later ones. It gets this share of the time left, or so many seconds."""
        left = self.seconds_left or 0
        return self.holding_back(max(left - max(share * left, at_least), 0))

    @contextmanager
    def holding_back(self, seconds: float) -> Iterator[None]:
        self._reserved += seconds
        try:
            yield
        finally:
            self._reserved -= seconds

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """The first Ctrl-C asks the planner for its best plan so far; the second is a KeyboardInterrupt."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
