"""A simulation's arguments as the terms of a run."""

import math
from fractions import Fraction
from typing import Any

from bhl.api.arguments import as_exact, as_float, as_int
from bhl.language.snippets import read_value
from bhl.model import limits
from bhl.model.diagnostics import BhlError, UsageError, misuse
from bhl.model.quantities import show
from bhl.model.spelling import option
from bhl.model.vocabulary import Key
from bhl.simulation.arrivals import as_arrivals
from bhl.simulation.course import Course
from bhl.simulation.engine import Terms

# A number of seconds, or text such as "1.5 ms".
Time = float | str

# In seconds. A window runs to its end, and the user's own arrivals to theirs.
_USUAL_DURATION = Fraction(10)
_TIME = Key("time", "", may_be_zero=True)
# A time that is a whole number of slots but for this part of one is not rounded up.
_ROUNDING = Fraction(1, 10**6)


def as_seconds(time: object, name: str) -> Fraction:
    try:
        seconds = read_value(time, option(name), _TIME) if isinstance(time, str) else as_exact(time, option(name))
    except BhlError as error:
        raise UsageError(error.diagnostics) from None
    if seconds < 0:
        raise misuse(f"{option(name)} cannot be negative")
    return Fraction(seconds)


def as_load(load: object, name: str = "load") -> float:
    if not 0 < (factor := as_float(load, name)) < math.inf:
        raise misuse(f"{option(name)} is a factor above 0 on the demand, not {factor:g}")
    return factor


def open_terms(course: Course, seed: object, arrivals: Any, dwell: Time | None, load: object, trace: bool) -> Terms:
    """For a run whose length is not known."""
    if as_int(seed, "seed") < 0:
        raise misuse(f"{option('seed')} cannot be negative")
    return Terms(
        as_int(seed, "seed"),
        course.dwell_of(None if dwell is None else as_seconds(dwell, "dwell")),
        load=as_load(load),
        arrivals=None if arrivals is None else as_arrivals(arrivals, course.mission),
        is_traced=bool(trace),
    )


def with_a_length(terms: Terms, course: Course, duration: Time | None, warm_up: Time) -> Terms:
    slots = slots_of(course, duration, None if terms.arrivals is None else terms.arrivals.shape[1])
    first = _slots_in(as_seconds(warm_up, "warm_up"), course)
    if first >= slots:
        message = f"the warm-up is a part of the run, and would take all of its {show(slots * course.slot, 'time')}"
        raise misuse(message, f"raise {option('duration')}")
    return terms._replace(slots=slots, warm_up=first)


def slots_of(course: Course, duration: Time | None, own: int | None = None) -> int:
    """The length of a run. `own` is that of the user's own arrivals."""
    if duration is not None:
        slots = _slots_in(as_seconds(duration, "duration"), course)
    else:
        slots = own or course.slots or _slots_in(_USUAL_DURATION, course)
    if not slots:
        raise misuse(f"{option('duration')} must be above 0")
    if course.slots and slots > course.slots:
        assert course.mission.window
        window = show(course.mission.window.steps * course.mission.window.step, "time", 12)
        message = f"a run of {show(slots * course.slot, 'time')} is longer than the window, {window}"
        raise misuse(message, f"pass {option('duration', window)}, or lengthen the window", "limit")
    longest = show(limits.SIMULATED_SLOTS.most * course.slot, "time")
    limits.SIMULATED_SLOTS.enforce(slots, hint=f"with this slot, that is {longest}")
    return slots


def _slots_in(seconds: Fraction, course: Course) -> int:
    return math.ceil(seconds / course.slot - _ROUNDING)
