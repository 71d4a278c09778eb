"""What makes one satellite's elements an orbit, in whichever format they came."""

from bhl.model.diagnostics import Span, failure, quoted
from bhl.model.given import Elements


def checked(elements: Elements, span: Span) -> Elements:
    ranges = {
        "eccentricity": (0 <= elements.eccentricity < 1, "from 0 to under 1"),
        "inclination": (0 <= elements.inclination <= 180, "from 0 to 180 degrees"),
        # An orbit that grazes the ground has 17.04.
        "mean_motion": (0 < elements.mean_motion < 17.1, "from 0 to 17 revolutions a day"),
    }
    for key, (is_in_range, wanted) in ranges.items():
        if not is_in_range:
            message = f"the {key.replace('_', ' ')} of {quoted(elements.name)} is {getattr(elements, key):g}"
            raise failure("bad-elements", message, span, f"that of an orbit is {wanted}")
    return elements
