"""The one way from what a user gave to a Mission: the model's checks, and all that follows from the given values."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from bhl.derive.day import day_of
from bhl.derive.system import System
from bhl.derive.users import Demands, demand_of_users, sample_of_users
from bhl.dvb.timing import with_waveform_timing
from bhl.model import validity
from bhl.model.diagnostics import BhlError, Span, warning
from bhl.model.faults import Faults
from bhl.model.given import Amount, GivenBeam, Spec
from bhl.model.mission import Beam, Cluster, Mission, Origins
from bhl.model.objectives import BALANCED, Goal
from bhl.model.quantities import figure

if TYPE_CHECKING:
    from bhl.link.reception import Link

_NOTHING = Amount(Fraction(0), is_rate=False)


def mission_of(spec: Spec, faults: Faults | None = None) -> Mission:
    """Raises BhlError with every fault that can be found. `faults` holds those from reading the spec's text."""
    faults = faults or Faults(spec.warnings)
    system = System(spec, faults)
    with_demand = partial(_with_demand, system)
    mission = day_of(spec, faults, with_demand) if spec.periods else with_demand(spec, faults)
    if not mission.window:
        return mission
    from bhl.derive.window import window_of  # Only a spec with a constellation imports it.

    return window_of(spec, system, mission)


def _with_demand(system: System, given: Spec, faults: Faults) -> Mission:
    """The system with the demand of one period."""
    spec = system.with_rasters_as_users(given, faults)
    link, demands = _link_and_demands(system, spec, faults)
    beams = _beams(spec, system.footprints.beams, demands, link)
    in_rates = validity.amounts_are_rates(spec, [amount for _, amount in demands.from_users], faults)
    if not any(beam.demand for beam in beams):
        # No user is within reach, and the table alone says in what unit their demand is.
        in_rates = in_rates or any(table.in_rates for table in spec.users)
    if link and not in_rates and any(beam.demand for beam in beams):
        message = "the demands are bare numbers, and beside a link they are taken as Mbps"
        faults.report(warning("guessed-unit", message, spec.blocks["link"].span, "give them a unit"))
    validity.check_cycle_is_there(spec, faults)
    validity.check_beams(spec, beams, in_rates, demands.reach, faults)
    goal = _goal(spec)
    validity.check_goal(spec, goal, beams, in_rates, faults)
    if faults.has_errors:
        raise BhlError(faults.in_order(spec.start))

    payload = spec.settings("payload")
    origins = Origins(
        settings=_places_of_settings(spec),
        beams=_places_of_beams(spec),
        statements=system.adjacency_statements,
        pairs=spec.pair_places,
        repeats=spec.repeats,
        warnings=tuple(faults.in_order(spec.start)),
        files=spec.files,
    )
    mission = Mission(
        beams,
        system.adjacency,
        spec.title,
        n_max=None if system.sky else payload.value("n_max"),
        max_patterns=payload.value("max_patterns"),
        power=payload.value("power", "fixed"),
        clusters=tuple(
            Cluster(name, members, settings.value("n_max", 1)) for name, members, settings, _ in spec.clusters
        ),
        cycle=system.cycle,
        waveform=system.waveform,
        in_rates=in_rates or link is not None,
        users=sample_of_users(spec),
        weighting=demands.weighting,
        reach=demands.reach,
        origins=origins,
        goal=goal,
        link=link,
        period=spec.period,
        hopping=payload.value("hopping", "together"),
        window=system.sky.window if system.sky else None,
        traffic=system.traffic,
    )
    return with_waveform_timing(mission).derived_from(given)


def _link_and_demands(system: System, spec: Spec, faults: Faults) -> tuple["Link | None", Demands]:
    if system.sky:
        from bhl.derive.cells import demand_of_cells

        with faults.attempt("link"):
            return system.sky.link, demand_of_cells(spec, system, faults)[1]
    if not system.needs_a_link and not system.is_moving:
        return None, demand_of_users(spec, system.footprints, system.known_users, faults)
    if system.coverage:
        from bhl.derive.terminals import TerminalBuilder  # Only a spec with a link imports it.

        with faults.attempt("link"):
            return TerminalBuilder(spec, system, faults).build()
    return None, Demands()


def _beams(spec: Spec, placed: Sequence[GivenBeam], derived: Demands, link: "Link | None") -> tuple[Beam, ...]:
    """`placed` are the beams with their places. Their demands may be those of another period."""
    demands = [beam.settings.value("demand", _NOTHING).value for beam in spec.beams]
    for number, part in derived.linked_parts.items():
        demands[number] *= part
    for number, given in derived.from_users:
        if placed[number].name not in spec.restated:
            demands[number] += given.value.value
    payload_rate = spec.settings("payload").value("rate")
    rates = [beam.settings.value("rate", payload_rate or _NOTHING).value for beam in placed]
    if link:
        rates = [Fraction(figure(rate)) for rate in (link.efficiencies_alone * link.mbps_per_bit).tolist()]
    beams = []
    for (name, settings, _), demand, rate in zip(placed, demands, rates, strict=True):
        radius, committed = settings.value("radius"), settings.value("committed", _NOTHING).value
        if spec.period is not None and not demand:
            committed = Fraction(0)  # It stays dark for this period.
        beams.append(
            Beam(
                name,
                demand,
                rate=rate or None,
                committed=committed,
                at=settings.value("at"),
                radius=float(radius) if radius else None,
                colour=settings.value("colour"),
                protection=settings.value("protection"),
                footprint=settings.value("footprint"),
            )
        )
    return tuple(beams)


def _goal(spec: Spec) -> Goal:
    settings = spec.settings("goal")
    fairness, max_error = (settings.value(key) for key in ("fairness", "max_error"))
    return Goal(
        settings.value("objective"),
        fairness if fairness in (None, BALANCED) else float(fairness),
        None if max_error is None else float(max_error),
    )


def _places_of_settings(spec: Spec) -> dict[str, Span | None]:
    places = {"": spec.start}
    for kind, (settings, span) in spec.blocks.items():
        places[kind] = span
        places.update((f"{kind}.{key}", given.span) for key, given in settings.items())
    places.update((f"cluster.{cluster.name}", cluster.span) for cluster in spec.clusters)
    if spec.has_a_constellation:
        places["constellation"] = spec.place_of_the_constellation
    return places


def _places_of_beams(spec: Spec) -> dict[tuple[int, str], Span | None]:
    places = {}
    for number, (_, settings, span) in enumerate(spec.beams):
        places[number, "name"] = span
        places.update(((number, key), given.span) for key, given in settings.items())
    return places
