"""Whether a method can plan for a mission at all."""

from bhl.model.diagnostics import failure, listed
from bhl.model.mission import Mission
from bhl.planners.catalogue import METHODS


def require_support(method: str, mission: Mission) -> None:
    """Raises BhlError if the method cannot plan for the way in which this mission turns a plan into supply."""
    model = mission.supply_model
    if model not in METHODS[method].supply_models:
        able = [name for name, other in METHODS.items() if model in other.supply_models]
        what, span = f"power = {model}", mission.origins.of("payload.power", "payload")
        if mission.link:
            what, span = "a link, in which a beam's rate depends on which others are lit", mission.origins.of("link")
        if mission.window:
            what, span = "a constellation, whose cells must be given to satellites", mission.origins.of("constellation")
        elif "constellation" in METHODS[method].supply_models:
            raise failure("cannot-express", f"{method} is for a constellation", span, f"use {listed(able, 'or')}")
        raise failure("cannot-express", f"{method} cannot express {what}", span, f"use {listed(able, 'or')}")
