"""A mission whose demand changes: one mission for each period."""

from collections.abc import Callable
from dataclasses import replace

from bhl.model.diagnostics import BhlError, Diagnostic, UsageError, failure
from bhl.model.faults import Faults
from bhl.model.given import Spec
from bhl.model.mission import Mission
from bhl.model.periods import across_periods


def day_of(spec: Spec, faults: Faults, derive: Callable[[Spec, Faults], Mission]) -> Mission:
    periods: dict[str, Mission] = {}
    failed: dict[str, tuple[Diagnostic, ...]] = {}
    for name, own in spec.periods.items():
        try:
            periods[name] = derive(own, Faults(faults.diagnostics, faults.damaged))
        except UsageError:
            raise
        except BhlError as error:
            failed[name] = error.diagnostics
    found = across_periods({name: failed.get(name) or periods[name].origins.warnings for name in spec.periods})
    if failed:
        raise BhlError(sorted(found, key=lambda one: one.severity == "note"))
    busy = [mission for mission in periods.values() if mission.active]
    if not busy:
        raise failure("no-demand", "no beam has any demand in any period", spec.beams[0].span)
    if odd := next((mission for mission in busy if mission.in_rates != busy[0].in_rates), None):
        message = f"the demands of period {odd.period} and of period {busy[0].period} are not both rates"
        raise failure("mixed-units", message, odd.origins.of_beam(odd.active[0], "demand"), "give all a unit, or none")
    busiest = max(busy, key=lambda mission: mission.demands.sum())
    peaks = tuple(
        max(beams, key=lambda beam: beam.demand) for beams in zip(*(mission.beams for mission in busy), strict=True)
    )
    origins = replace(busiest.origins, warnings=tuple(found))
    return replace(busiest, beams=peaks, origins=origins, periods=periods, period=None).derived_from(spec)
