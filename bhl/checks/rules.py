"""The rules that a plan must keep, whoever made it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.dvb.superframes import KEEP_ALIVE
from bhl.model.diagnostics import Diagnostic, counted, warning
from bhl.model.graph import Graph
from bhl.model.levels import decibels
from bhl.model.mission import Beam, Mission, show_name
from bhl.model.objectives import OBJECTIVES
from bhl.model.plan import Plan
from bhl.model.quantities import show, show_number
from bhl.model.spelling import option
from bhl.supply.figures import Supply
from bhl.supply.lighting import Lighting

# Floating point settles whether a commitment is kept unless it is this close.
_CLOSE_CALL = 1e-9

Rule = Callable[[Lighting], Iterator[Diagnostic]]


def check(supply: Supply) -> list[Diagnostic]:
    found = [diagnostic for rule in _RULES for diagnostic in rule(supply.lighting)]
    if supply.mission.window:
        from bhl.checks import serving  # Only a mission with a constellation imports it.

        found = serving.with_the_rules_of_a_step(found, supply.lighting)
    return [*found, *_outages(supply), *dwells_without_a_frame(supply), *_commitments(supply), *_mismatch(supply)]


def check_patterns(lighting: Lighting) -> list[Diagnostic]:
    """Only what a payload cannot do. A simulation takes a plan of any length, and one that leaves beams dark."""
    found = [one for rule in (_weights, _names, _adjacency, _n_max, _clusters, _dwells) for one in rule(lighting)]
    if lighting.mission.window:
        from bhl.checks import serving  # Only a mission with a constellation imports it.

        return [*serving.serving_faults(lighting), *found]
    return found


def check_alone(plan: Plan) -> list[Diagnostic]:
    """What can be checked without a spec."""
    names = dict.fromkeys(name for entry in plan.entries for name in entry.beams)
    lighting = Lighting(plan, Mission(tuple(map(Beam, names)), Graph.of(len(names))))
    return [*_weights(lighting), *_names(lighting)]


def _weights(lighting: Lighting) -> Iterator[Diagnostic]:
    for number, entry in enumerate(lighting.plan.entries):
        if entry.weight < 1 or entry.weight % 1:
            message = f"entry {number + 1} has the weight {show_number(entry.weight)}"
            yield Diagnostic(
                "bad-weight", message, lighting.plan.place(number), "a weight is a whole number of at least 1"
            )


def _names(lighting: Lighting) -> Iterator[Diagnostic]:
    plan = lighting.plan
    for entry, position in lighting.unknown:
        found = lighting.mission.names.unknown(plan.entries[entry].beams[position], plan.place(entry, position))
        if plan.format == "bstp":  # SNS-3 only warns of a beam that is not enabled.
            found = replace(found, hint=f"{found.hint}; to leave such beams out, pass {option('skip_unknown', True)}")
        yield found
    for entry, position in lighting.repeated:
        message = f"entry {entry + 1} names beam {show_name(plan.entries[entry].beams[position])} twice"
        yield Diagnostic("duplicate-beam", message, plan.place(entry, position))


def _adjacency(lighting: Lighting) -> Iterator[Diagnostic]:
    mission = lighting.mission
    if not len(mission.adjacency.pairs):
        return
    lit_in = np.full(len(mission.beams), -1)
    place = np.zeros(len(mission.beams), np.int64)
    for entry in np.flatnonzero(lighting.sizes > 1).tolist():
        beams, positions = lighting.pattern(entry)
        lit_in[beams], place[beams] = entry, positions
        neighbours, owner = mission.adjacency.rows.gather(beams)
        for clash in np.flatnonzero(lit_in[neighbours] == entry).tolist():
            earlier, later = int(neighbours[clash]), int(beams[owner[clash]])
            if place[earlier] < place[later]:
                message = f"entry {entry + 1} lights {mission.show_beams([earlier, later])}, which are adjacent"
                span = lighting.plan.place(entry, int(place[later]))
                yield Diagnostic("adjacent-beams", message, span, rule=mission.origins.of_pair(earlier, later))


def _n_max(lighting: Lighting) -> Iterator[Diagnostic]:
    mission = lighting.mission
    if not mission.n_max:
        return
    for entry in np.flatnonzero(lighting.sizes > mission.n_max).tolist():
        message = f"entry {entry + 1} lights {lighting.sizes[entry]:,} beams, but n_max is {mission.n_max}"
        yield Diagnostic(
            "too-many-beams", message, lighting.plan.place(entry), rule=mission.origins.of("payload.n_max")
        )


def _clusters(lighting: Lighting) -> Iterator[Diagnostic]:
    mission = lighting.mission
    if not mission.clusters:
        return
    limits = np.array([min(cluster.n_max, len(mission.beams)) for cluster in mission.clusters])
    for entry in np.flatnonzero(lighting.sizes > 1).tolist():
        beams, positions = lighting.pattern(entry)
        clusters, owner = mission.memberships.gather(beams)
        numbers, counts = np.unique(clusters, return_counts=True)
        for number in numbers[counts > limits[numbers]].tolist():
            cluster, members = mission.clusters[number], owner[clusters == number]
            span = lighting.plan.place(entry, int(positions[members[cluster.n_max]]))
            if cluster.is_satellite:
                message = (
                    f"entry {entry + 1} lights {len(members):,} cells of {cluster.shown}, but n_max is {cluster.n_max}"
                )
                yield Diagnostic("too-many-beams", message, span, rule=mission.origins.of("payload.n_max"))
                continue
            message = (
                f"entry {entry + 1} lights {mission.show_beams(beams[members].tolist())}, "
                f"but {cluster.shown} allows {cluster.n_max} at once"
            )
            yield Diagnostic("cluster-limit", message, span, rule=mission.origins.of(f"cluster.{cluster.name}"))


def _pattern_count(lighting: Lighting) -> Iterator[Diagnostic]:
    mission, plan = lighting.mission, lighting.plan
    lit = [number for number, entry in enumerate(plan.entries) if entry.beams]
    if mission.max_patterns and len(lit) > mission.max_patterns:
        message = f"the plan has {len(lit):,} patterns, but max_patterns is {mission.max_patterns}"
        rule = mission.origins.of("payload.max_patterns")
        yield Diagnostic("too-many-patterns", message, plan.place(lit[mission.max_patterns]), rule=rule)


def _everyone_lit(lighting: Lighting) -> Iterator[Diagnostic]:
    mission = lighting.mission
    dark = (np.bincount(lighting.beam, minlength=len(mission.beams)) == 0) & mission.must_be_lit
    start = lighting.plan.place(0) if dark.any() else None
    for beam in np.flatnonzero(dark).tolist():
        if demand := mission.beams[beam].demand:
            message = f"{mission.show_beams([beam])} has a demand of {mission.show_amount(demand)} but is never lit"
            rule = mission.origins.of_beam(beam, "demand")
        else:
            message = f"{mission.show_beams([beam])} is never lit, but all are to be visited"
            rule = mission.origins.of("cycle.visit")
        yield Diagnostic("unserved-beam", message, start, rule=rule)


def _cycle_length(lighting: Lighting) -> Iterator[Diagnostic]:
    cycle, plan = lighting.mission.cycle, lighting.plan
    is_left_out = not plan.entries and not lighting.mission.active  # A period with no demand needs no entry.
    if cycle and plan.length != cycle.slots and not is_left_out:
        message = f"the weights add up to {show_number(plan.length)}, but the cycle has {counted(cycle.slots, 'slot')}"
        hint = "an entry with no beams is idle time" if plan.length < cycle.slots else ""
        rule = lighting.mission.origins.of("cycle.slots", "cycle.duration")
        yield Diagnostic("cycle-length", message, plan.place(len(plan.entries) - 1), hint, rule=rule)


def _dwells(lighting: Lighting) -> Iterator[Diagnostic]:
    mission, cycle = lighting.mission, lighting.mission.cycle
    if not cycle or not cycle.slot or not len(lighting.beam):
        return
    # The slots that a receiver takes to acquire a dwell of each beam.
    bursts = {level: math.ceil(seconds / cycle.slot) for level, seconds in cycle.bursts}
    if lighting.weights.min() >= max([cycle.min_weight, *bursts.values()]):
        return
    dwells = lighting.dwells
    lengths = np.bincount(dwells.of_item, lighting.weights[lighting.entry])
    to_acquire = np.array([bursts.get(mission.protection_of(beam), 0) for beam in range(len(mission.beams))])
    least = np.maximum(to_acquire[dwells.beam], np.where(dwells.switches, cycle.min_weight, 0))
    short = np.flatnonzero((lengths > 0) & ((lengths < least) | (lengths < math.ceil(cycle.min_dwell / cycle.slot))))
    if not mission.independent:  # One finding for each entry, about the beam that needs most.
        short = short[np.argsort(-least[short], kind="stable")]
        short = short[np.unique(dwells.first[short], return_index=True)[1]]
    for dwell in sorted(short.tolist(), key=dwells.first.__getitem__):
        entry, beam = int(dwells.first[dwell]), int(dwells.beam[dwell])
        yield _too_short(lighting, entry, beam, Fraction(lengths[dwell]), max(int(least[dwell]), cycle.min_weight))


def _too_short(lighting: Lighting, entry: int, beam: int, slots: Fraction, least: int) -> Diagnostic:
    mission, cycle = lighting.mission, lighting.mission.cycle
    assert cycle
    assert cycle.slot
    what, span = f"entry {entry + 1}", lighting.plan.place(entry)
    if mission.independent:
        what = f"the dwell of {mission.show_beams([beam])} from entry {entry + 1}"
    lasts, hint = f"{what} lasts {cycle.show(slots)}", f"give it at least {counted(least, 'slot')}"
    if slots * cycle.slot < cycle.min_dwell:
        cause, key = f"the shortest dwell is {show(cycle.min_dwell, 'time')}", "cycle.min_dwell"
    elif slots < cycle.min_weight:
        cause, key = f"switching alone takes {show(cycle.switching, 'time')}", "cycle.switching"
    else:
        burst = show(dict(cycle.bursts)[mission.protection_of(beam)], "time")
        cause, key = f"a receiver in {mission.show_beams([beam])} takes {burst} to acquire a dwell", "waveform.format"
        if mission.waveform and mission.waveform.format in KEEP_ALIVE:
            return warning("short-dwell", f"{lasts}, but {cause}; a shorter one only keeps it locked", span, hint)
    return Diagnostic("dwell-too-short", f"{lasts}, but {cause}", span, hint, rule=mission.origins.of(key))


def _revisits(lighting: Lighting) -> Iterator[Diagnostic]:
    mission, cycle = lighting.mission, lighting.mission.cycle
    if not cycle or cycle.max_revisit is None or cycle.max_dark is None:
        return
    longest, ending = lighting.darkest
    for beam in np.flatnonzero((longest > cycle.max_dark) & (ending >= 0) & mission.must_be_lit).tolist():
        message = (
            f"{mission.show_beams([beam])} is dark for {cycle.show(Fraction(longest[beam]))} before entry "
            f"{ending[beam] + 1}, but max_revisit is {show(cycle.max_revisit, 'time')}"
        )
        span = lighting.plan.place(int(ending[beam]))
        yield Diagnostic("revisit-too-long", message, span, rule=mission.origins.of("cycle.max_revisit"))


def _commitments(supply: Supply) -> Iterator[Diagnostic]:
    mission, length = supply.mission, supply.plan.length
    if length <= 0:
        return
    for number, beam in enumerate(mission.beams):
        if not beam.committed or supply.shares[number] >= beam.committed_share * (1 + _CLOSE_CALL):
            continue
        amount = supply.exact_slots(number) / Fraction(length) * (beam.rate or 1)
        if amount < beam.committed:
            message = (
                f"{mission.show_beams([number])} gets {mission.show_amount(amount)}, which is "
                f"{mission.show_amount(beam.committed - amount)} short of its committed "
                f"{mission.show_amount(beam.committed)}"
            )
            rule = mission.origins.of_beam(number, "committed")
            yield Diagnostic("committed-rate", message, supply.plan.place(0), rule=rule)


def _outages(supply: Supply) -> Iterator[Diagnostic]:
    """One error for each entry, about the beam that fares worst in it."""
    found, mission = supply.under_link, supply.mission
    if not found:
        return
    by_entry: dict[int, list[int]] = {}
    for item in sorted(found.outages.tolist(), key=found.received.sinrs.__getitem__):
        by_entry.setdefault(int(supply.lighting.entry[item]), []).append(item)
    link, beams = found.link, supply.lighting.beam
    for entry, (item, *others) in sorted(by_entry.items()):
        least = link.least_sinr(beams[item])
        if least == link.budget.min_sinr:
            needed, rule = f"min_sinr is {least:g} dB", mission.origins.of("link.min_sinr")
        else:
            needed, rule = f"the most robust MODCOD takes {least:g} dB", mission.origins.of("link")
        worst = found.worst_of(item)
        sinr = decibels(worst.sinr)
        victim = mission.show_beams([beams[item]])
        message = f"in entry {entry + 1}, a user of {victim} has a SINR of {sinr:.2f} dB, but {needed}"
        if others:
            message += f"; there is an outage in {mission.show_beams(sorted(beams[others].tolist()))} too"
        hint = "the lit beams split the power too many ways"
        if worst.interferer is not None:
            interferer = mission.show_beams([worst.interferer])
            interferer += "".join(f" of {one.shown}" for one in mission.satellites if worst.interferer in one.beams)
            hint = f"its worst interferer is {interferer}, with a C/I of {-worst.interference:.1f} dB"
        yield Diagnostic(
            "link-outage", message, supply.plan.place(entry, int(supply.lighting.position[item])), hint, rule=rule
        )


def dwells_without_a_frame(supply: Supply) -> Iterator[Diagnostic]:
    """One warning, about the first such dwell. It is legal, since it keeps the receivers locked."""
    found, mission = supply.under_link, supply.mission
    if not found or not found.link.sends_whole_frames:
        return
    dwell_of_item, payloads, frames = found.dwells
    items = np.flatnonzero((payloads < frames)[dwell_of_item])
    if not len(items):
        return
    first, others = items[0], len(np.unique(dwell_of_item[items])) - 1
    entry, dwell = int(supply.lighting.entry[first]), dwell_of_item[first]
    message = (
        f"in entry {entry + 1}, {mission.show_beams([supply.lighting.beam[first]])} carries nothing: its dwell has "
        f"{max(payloads[dwell], 0):,.0f} symbols of payload, and a normal frame takes {frames[dwell]:,}"
    )
    if others:
        message += f"; likewise in {counted(others, 'more dwell')}"
    hint = "formats 6 and 7 send only whole frames; lengthen the dwell, or use format 5"
    yield warning("no-whole-frame", message, supply.plan.place(entry) or mission.origins.of("waveform.format"), hint)


def _mismatch(supply: Supply) -> Iterator[Diagnostic]:
    mission, error = supply.mission, supply.metrics.capacity_error
    # To serve the most traffic, supply must not follow demand into beams that cannot be given all of it.
    if error > mission.goal.allowed_error and not OBJECTIVES[mission.objective].has_fairness:
        message = f"the capacity error is {error:.1%}: supply does not follow demand"
        hint = f"{mission.show_beams(supply.worst_first[:1])} is served worst"
        yield warning("demand-mismatch", message, supply.plan.place(0), hint)


def inexact_beams(plan: Plan, mission: Mission) -> list[int]:
    """The beams whose weights do not add up to their demand, as they must in our own plans without a cycle."""
    supply = Supply(plan, mission)
    return [beam for beam, demand in enumerate(mission.whole_demands) if supply.exact_slots(beam) != demand]


_RULES: tuple[Rule, ...] = (
    _weights,
    _names,
    _adjacency,
    _n_max,
    _clusters,
    _pattern_count,
    _everyone_lit,
    _cycle_length,
    _dwells,
    _revisits,
)
