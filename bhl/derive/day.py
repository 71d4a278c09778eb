"""A mission whose demand changes. Each period is derived once to check it, and again when it is needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bhl.model.diagnostics import BhlError, Diagnostic, UsageError, failure
from bhl.model.faults import Faults
from bhl.model.given import Spec
from bhl.model.mission import Beam, Mission
from bhl.model.periods import across_periods
from bhl.model.scenario import Period, Scenario

# Periods are kept while they take less than this many bytes in all, so that a day of usual size is derived only once.
_MEMORY_FOR_PERIODS = 200_000_000
# About what a period's mission and its result take. Users count only under a link, and a beam takes more there.
_BYTES_A_BEAM = 1_000
_BYTES_A_USER = 150
_BYTES_A_BEAM_UNDER_A_LINK = 20_000
_USERS_A_BEAM_FROM_A_RASTER = 200

DerivePeriod = Callable[[Spec, Faults], Mission]


def day_of(spec: Spec, faults: Faults, derive: DerivePeriod) -> Mission:
    """The mission that stands for the whole day: its busiest period, with each beam at its highest demand.

    `faults` are those that all periods have.
    """
    common = Faults(faults.in_order(spec.start), faults.damaged)
    periods = Scenario(map(Period, spec.periods), partial(_period, spec, common, derive), _most_kept(spec))
    findings: dict[str, tuple[Diagnostic, ...]] = {}
    envelope, has_failed = _Envelope(), False
    for name in periods:
        try:
            mission = periods[name]
        except UsageError:
            raise
        except BhlError as error:
            findings[name], has_failed = error.diagnostics, True
        else:
            findings[name] = mission.origins.warnings
            envelope.add(mission)

    found = across_periods(findings)
    if has_failed:
        raise BhlError(sorted(found, key=lambda one: one.severity == "note"))
    if envelope.mixed_units:
        raise envelope.mixed_units
    if not envelope.busiest:
        raise failure("no-demand", "no beam has any demand in any period", spec.beams[0].span)
    origins = replace(envelope.busiest.origins, warnings=tuple(found))
    return replace(envelope.busiest, beams=envelope.peaks, origins=origins, periods=periods, period=None).derived_from(
        spec
    )


def _period(spec: Spec, common: Faults, derive: DerivePeriod, period: Period) -> Mission:
    return derive(spec.periods[period.name], Faults(common.diagnostics, common.damaged))


def _most_kept(spec: Spec) -> int:
    size = _BYTES_A_BEAM * len(spec.beams)
    if "link" in spec.blocks:
        users = max(map(_users_of, spec.periods.values()))
        size += _BYTES_A_USER * users + _BYTES_A_BEAM_UNDER_A_LINK * len(spec.beams)
    return _MEMORY_FOR_PERIODS // max(size, 1)


def _users_of(period: Spec) -> int:
    from_rasters = _USERS_A_BEAM_FROM_A_RASTER * len(period.beams) * len(period.rasters)
    return sum(len(table.demands) for table in period.users) + from_rasters


class _Envelope:
    """What is needed of the periods with demand, which pass through one at a time."""

    def __init__(self) -> None:
        # The name of the first, and whether its demands are rates.
        self.first: tuple[str | None, bool] = None, False
        self.busiest: Mission | None = None
        # Each beam as it is in the period of its highest demand.
        self.peaks: tuple[Beam, ...] = ()
        self.mixed_units: BhlError | None = None

    def add(self, mission: Mission) -> None:
        if not mission.active:
            return
        if not self.busiest:
            self.first, self.busiest, self.peaks = (mission.period, mission.in_rates), mission, mission.beams
            return
        if mission.demands.sum() > self.busiest.demands.sum():
            self.busiest = mission
        self.peaks = tuple(
            max(beams, key=lambda beam: beam.demand) for beams in zip(self.peaks, mission.beams, strict=True)
        )
        first_period, first_is_in_rates = self.first
        if mission.in_rates != first_is_in_rates and not self.mixed_units:
            message = f"the demands of period {mission.period} and of period {first_period} are not both rates"
            span = mission.origins.of_beam(mission.active[0], "demand")
            self.mixed_units = failure("mixed-units", message, span, "give all a unit, or none")
