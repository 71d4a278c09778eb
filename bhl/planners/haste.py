"""A time limit that is short for its mission."""

from bhl.model.clock import Clock
from bhl.model.diagnostics import Diagnostic, note
from bhl.model.mission import Mission

# Loading Numba and a kernel takes about so many seconds.
_SECONDS_TO_LOAD = 0.8
# Under a link, setting up and a quick cooling take about as long as scoring so many plans.
_SCORINGS = 25
# The user is told if planning takes longer than the limit by both so many seconds and this part of it.
_SECONDS_OVER, _PART_OVER = 1, 0.2


def seconds_for_a_fair_plan(mission: Mission) -> float:
    """The first run gets this even if nothing is then left. With less, it and all that builds on it would be poor."""
    if not mission.link:
        return _SECONDS_TO_LOAD
    from bhl.link.reception import Link

    return _SECONDS_TO_LOAD + _SCORINGS * Link.of(mission).seconds_to_score


def over_time(clock: Clock, unavoidable: str) -> tuple[Diagnostic, ...]:
    """A note, if the limit could not be kept. `unavoidable` is the work that no limit cuts short."""
    if clock.limit is None or clock.seconds_over <= max(_SECONDS_OVER, _PART_OVER * clock.limit):
        return ()
    took = clock.limit + clock.seconds_over
    message = f"planning took {took:.1f} s, which is over the time limit of {clock.limit:g} s"
    return (note("over-time", message, hint=f"{unavoidable}, however little time there is"),)
