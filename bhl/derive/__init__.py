"""The one way from what a user gave to a Mission: the model's checks, and all that follows from the given values."""

from fractions import Fraction

from bhl.derive.adjacency import adjacency_of
from bhl.derive.footprints import Footprints, with_lattice
from bhl.derive.timing import cycle_of, waveform_of
from bhl.derive.users import demand_of_users, sample_of_users
from bhl.dvb.timing import with_waveform_timing
from bhl.model import validity
from bhl.model.diagnostics import BhlError, Span
from bhl.model.faults import Faults
from bhl.model.given import Amount, Given, GivenBeam, Spec
from bhl.model.mission import Beam, Cluster, Mission, Origins
from bhl.model.objectives import Goal

_NOTHING = Amount(Fraction(0), is_rate=False)


def mission_of(spec: Spec, faults: Faults | None = None) -> Mission:
    """Raises BhlError with every fault that can be found. `faults` holds those from reading the spec's text."""
    faults = faults or Faults(spec.warnings)
    placed = with_lattice(spec, faults)
    validity.check_one_surface(placed, faults)
    footprints = Footprints(placed, faults)
    from_users = demand_of_users(spec, footprints, faults)
    adjacency, statements = adjacency_of(spec, footprints, faults)
    waveform = waveform_of(spec, faults)
    cycle = cycle_of(spec, waveform, faults)
    beams = _beams(spec, placed, from_users)
    in_rates = validity.amounts_are_rates(spec, [given for _, given in from_users], faults)
    validity.check_cycle_is_there(spec, faults)
    validity.check_beams(spec, beams, in_rates, faults)
    goal = _goal(spec)
    validity.check_goal(spec, goal, beams, faults)
    if faults.has_errors:
        raise BhlError(faults.in_order(spec.start))

    payload = spec.settings("payload")
    origins = Origins(
        settings=_places_of_settings(spec),
        beams=_places_of_beams(spec),
        statements=statements,
        pairs=spec.pair_places,
        repeats=spec.repeats,
        warnings=tuple(faults.in_order(spec.start)),
        tables=spec.tables,
    )
    mission = Mission(
        beams,
        adjacency,
        spec.title,
        n_max=payload.value("n_max"),
        max_patterns=payload.value("max_patterns"),
        power=payload.value("power", "fixed"),
        clusters=tuple(
            Cluster(name, members, settings.value("n_max", 1)) for name, members, settings, _ in spec.clusters
        ),
        cycle=cycle,
        waveform=waveform,
        in_rates=in_rates,
        users=sample_of_users(spec),
        origins=origins,
        goal=goal,
    )
    return with_waveform_timing(mission).derived_from(spec)


def _beams(spec: Spec, placed: tuple[GivenBeam, ...], from_users: list[tuple[int, Given]]) -> tuple[Beam, ...]:
    demands = [beam.settings.value("demand", _NOTHING).value for beam in placed]
    for number, given in from_users:
        demands[number] += given.value.value
    payload_rate = spec.settings("payload").value("rate")
    beams = []
    for (name, settings, _), demand in zip(placed, demands, strict=True):
        rate, radius = settings.value("rate", payload_rate), settings.value("radius")
        beams.append(
            Beam(
                name,
                demand,
                rate=rate.value if rate else None,
                committed=settings.value("committed", _NOTHING).value,
                at=settings.value("at"),
                radius=float(radius) if radius else None,
            )
        )
    return tuple(beams)


def _goal(spec: Spec) -> Goal:
    settings = spec.settings("goal")
    fairness, max_error = (settings.value(key) for key in ("fairness", "max_error"))
    return Goal(
        settings.value("objective"),
        None if fairness is None else float(fairness),
        None if max_error is None else float(max_error),
    )


def _places_of_settings(spec: Spec) -> dict[str, Span | None]:
    places = {"": spec.start}
    for kind, (settings, span) in spec.blocks.items():
        places[kind] = span
        places.update((f"{kind}.{key}", given.span) for key, given in settings.items())
    places.update((f"cluster.{cluster.name}", cluster.span) for cluster in spec.clusters)
    return places


def _places_of_beams(spec: Spec) -> dict[tuple[int, str], Span | None]:
    places = {}
    for number, (_, settings, span) in enumerate(spec.beams):
        places[number, "name"] = span
        places.update(((number, key), given.span) for key, given in settings.items())
    return places
