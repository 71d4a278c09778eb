"""What makes given values a mission together. Text, arrays and `vary` all meet these checks."""

from collections.abc import Sequence

from bhl.model.diagnostics import failure, listed
from bhl.model.faults import Faults
from bhl.model.given import Block, Given, GivenBeam, Settings, Spec
from bhl.model.mission import Beam, Reach, show_beam
from bhl.model.objectives import OBJECTIVES, Goal
from bhl.model.quantities import show_amount
from bhl.model.vocabulary import KEYS

LINK_STATEMENTS = frozenset(["link", "satellite", "antenna", "gains", "modcods"])
ADD_A_LINK = "add link { frequency = 20 GHz, eirp = 66 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd }"


def is_complete(kind: str, block: Block, faults: Faults, also: Sequence[str] = ()) -> bool:
    """Whether every key that the statement needs, and those in `also`, have good values. Missing keys are reported."""
    required = [name for name, key in KEYS[kind].items() if key.required or name in also]
    missing = [name for name in required if name not in block.settings]
    # In a damaged statement, a key may be missing only because it is misspelt.
    if missing and kind.split()[0] not in faults.damaged:
        meaning = KEYS[kind][missing[0]].meaning.removesuffix(".")
        hint = f"{missing[0]}: {meaning[0].lower()}{meaning[1:]}"
        faults.error("missing-key", f"{kind} needs {listed(missing)}", block.span, hint)
    return all(block.settings.value(name) is not None for name in required)


def refuse_both(settings: Settings, key: str, usual: str) -> None:
    """For a key that is given, and that stands in place of a usual one."""
    if usual in settings:
        message = f"{key} stands in place of {usual}"
        raise failure("conflicting-keys", message, settings[key].span, "keep one of the two")


def is_a_whole_link(block: Block, faults: Faults) -> bool:
    """As `is_complete`, for `link`, whose power is given in one of two ways."""
    return is_complete("link", block, faults, also=["rf_power" if "rf_power" in block.settings else "eirp"])


def is_a_whole_grid(kind: str, block: Block, faults: Faults) -> bool:
    """As `is_complete`, for one of `GRIDS`. The shape of `beams hex` is given in one of three ways."""
    if kind != "beams hex":
        return is_complete(kind, block, faults)
    shapes = [["region"], ["rings"], ["rows", "columns"]]
    given = [keys for keys in shapes if any(key in block.settings for key in keys)]
    if len(given) > 1:
        message = "a lattice has either rings, or rows and columns, or a region"
        faults.error("conflicting-keys", message, block.settings[given[0][0]].span, "keep one of them")
        return False
    return is_complete(kind, block, faults, also=given[0] if given else ["rows", "columns"])


def check_one_surface(beams: Sequence[GivenBeam], faults: Faults) -> None:
    placed = [beam for beam in beams if beam.settings.value("at")]
    for beam in placed:
        if "footprint" in beam.settings and not beam.settings.value("at").globe:
            message = f"the footprint of {show_beam(beam.name)} is on the globe, but this position is on a plane"
            faults.error("mixed-positions", message, beam.settings["at"].span, "give it in degrees, or leave it out")
            faults.damaged.add("beam")
            return
    for beam in placed:
        first, given = placed[0].settings["at"], beam.settings["at"]
        if given.value.globe != first.value.globe:
            message = (
                f"{show_beam(beam.name)} is on {given.value.surface}, "
                f"but {show_beam(placed[0].name)} is on {first.value.surface}"
            )
            hint = "give every position in degrees, or every position in km"
            faults.error("mixed-positions", message, given.span, hint, first.span)
            faults.damaged.add("beam")
            return


def amounts_are_rates(spec: Spec, from_users: Sequence[Given], faults: Faults) -> bool:
    """Whether demands are rates. Every demand, rate and commitment must be of one kind; 0 fits both."""
    owners = [*(beam.settings for beam in spec.beams), spec.settings("payload")]
    amounts = [settings[key] for key in ("demand", "rate", "committed") for settings in owners if key in settings]
    amounts = [given for given in (*amounts, *from_users) if given.value and given.value.value]
    rates = [given for given in amounts if given.value.is_rate]
    bare = [given for given in amounts if not given.value.is_rate]
    if rates and bare:
        if len(rates) < len(bare):
            odd, usual, message = rates[0], bare[0], "is a rate, but other demands and rates are bare numbers"
        else:
            odd, usual, message = bare[0], rates[0], "is a bare number, but other demands and rates are rates"
        subject = "this" if odd.span else f"the value {float(odd.value.value):g}"
        hint = 'give all of them a unit such as Mbps, or none; in a table it may stand in the header: "demand (Mbps)"'
        if any(table.of_a_raster and not table.in_rates for table in spec.users):
            hint = "say what a 1 in the raster asks for, as with { each = 2 kbps } after the file's name"
        faults.error("mixed-units", f"{subject} {message}", odd.span, hint, usual.span)
    return bool(rates)


def check_cycle_is_there(spec: Spec, faults: Faults) -> None:
    """Rates and waveforms speak of time, which a mission has only with a cycle."""
    if "cycle" in spec.blocks or "cycle" in faults.damaged:
        return
    places = {kind: spec.blocks[kind].span for kind in ("waveform", "link") if kind in spec.blocks}
    for settings in (spec.settings("payload"), *(beam.settings for beam in spec.beams)):
        for key in ("rate", "committed"):
            if key in settings:
                places.setdefault(key, settings[key].span)
    for what, span in places.items():
        if span:
            hint = "add cycle { slots = 256, slot = 1.5 ms }"
        else:
            hint = "give the cycle's slots too"
        faults.error("needs-cycle", f"{what} needs a cycle", span, hint)


def check_beams(spec: Spec, beams: Sequence[Beam], in_rates: bool, reach: Reach | None, faults: Faults) -> None:
    """There must be something to plan, and a rate for every beam if there is one for any."""
    if faults.damaged & {"beams", "beam", "demand", "users", "payload", *LINK_STATEMENTS}:
        return
    if not beams:
        hint = 'start with "beams 1..5" and "demand [3, 1, 4, 1, 5]"' if spec.start else ""
        faults.error("no-beams", "the mission has no beams", spec.start, hint)
    elif not any(beam.demand for beam in beams) and not faults.has_errors and spec.period is None:
        hint = 'add a line such as "demand [3, 1, 4]", with one value a beam' if spec.start else ""
        if spec.statements_of_users:
            hint = "no user with demand is served by a beam"
        message = "no beam has any demand"
        if reach and reach.unreachable:
            message += f": all of the {show_amount(reach.offered, in_rates)} offered is unreachable"
        faults.error("no-demand", message, spec.beams[0].span, hint)
    for beam, given in zip(beams, spec.beams, strict=True):
        if beam.committed and not beam.demand:
            message = f"{show_beam(beam.name)} has a committed rate but no demand, so it would stay dark"
            faults.error("bad-value", message, given.settings["committed"].span, "give it a demand")
    unrated = [given for beam, given in zip(beams, spec.beams, strict=True) if beam.demand and not beam.rate]
    if unrated and "link" not in spec.blocks and any(beam.rate or (beam.committed and in_rates) for beam in beams):
        message = f"no rate is given for {listed([show_beam(beam.name) for beam in unrated], most=4)}"
        hint = "once one beam has a rate or a committed rate, all need a rate"
        if spec.start:
            hint += f": {_add_a_rate(spec, in_rates)}"
        faults.error("missing-rate", message, unrated[0].span, hint)


def _add_a_rate(spec: Spec, in_rates: bool) -> str:
    cycle = "" if "cycle" in spec.blocks else " and cycle { slots = 256, slot = 1.5 ms }"
    return f"add, for example, payload {{ rate = {'1 Gbps' if in_rates else 1000} }}{cycle}"


def check_goal(spec: Spec, goal: Goal, beams: Sequence[Beam], in_rates: bool, faults: Faults) -> None:
    settings = spec.settings("goal")
    if isinstance(goal.fairness, float) and goal.fairness > 1:
        faults.error("bad-value", "fairness is from 0 to 1", settings["fairness"].span, "write 0.99, 99% or balanced")
    has_rates = "link" in spec.blocks or any(beam.rate for beam in beams)
    objective = OBJECTIVES[goal.implied] if goal.implied else None
    if objective and objective.needs_rates and not has_rates and not faults.has_errors:
        span = settings["objective" if goal.objective else "fairness"].span
        faults.error("missing-rate", objective.why_it_needs_rates, span, _add_a_rate(spec, in_rates))


def check_link_replaces_rates(spec: Spec, faults: Faults) -> None:
    """A link says what each beam carries and how its users fare, so nothing else may."""
    if "link" not in spec.blocks:
        if spec.gains and "link" not in faults.damaged:
            faults.error("missing-key", "gains need a link", spec.gains.span, ADD_A_LINK)
        return
    owners = [
        spec.settings("payload"),
        *(table.settings for table in spec.statements_of_users),
        *(one.settings for one in spec.beams),
    ]
    for key, instead in (("rate", "each beam's rate"), ("edge_loss", "each user's gain")):
        for settings in [settings for settings in owners if key in settings][:1]:
            message = f"{key} cannot be given beside a link, since {instead} follows from the link"
            faults.error("conflicting-keys", message, settings[key].span, "leave it out", spec.blocks["link"].span)
