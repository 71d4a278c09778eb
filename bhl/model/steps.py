"""The steps of a window, which follow from its settings alone."""

from fractions import Fraction

from bhl.model import limits
from bhl.model.diagnostics import failure
from bhl.model.given import Settings
from bhl.model.quantities import plain, show
from bhl.model.scenario import Period


def count_steps(window: Settings) -> int:
    """Raises BhlError if they are not whole, or too many."""
    step, span = window.value("step"), window["duration"].span
    steps, left = divmod(window.value("duration"), step)
    limits.STEPS.enforce(steps, span, "lengthen the step, or plan a shorter window")
    if left:
        near = " or ".join(f"{plain(count * step)} s" for count in (steps, steps + 1) if count)
        message = f"duration is not a whole number of steps of {show(step, 'time', 12)}"
        raise failure("bad-value", message, span, f"{near} would be")
    return int(steps)


def timeline(steps: int, step: Fraction) -> list[Period]:
    """Each is called by its start in seconds."""
    return [Period(str(plain(number * step)), float(number * step), float(step)) for number in range(steps)]
