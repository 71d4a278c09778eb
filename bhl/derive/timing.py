"""The cycle and the waveform, from their settings."""

from fractions import Fraction

from bhl.model import limits, validity
from bhl.model.diagnostics import failure
from bhl.model.faults import Faults
from bhl.model.given import Block, Given, Settings, Spec
from bhl.model.mission import Cycle, Waveform
from bhl.model.quantities import show

_FIXED_KEYS, _FLEXIBLE_KEYS = {"slots", "slot"}, {"duration", "granularity"}
# The smallest that DVB-S2 has, and a common one with DVB-S2X.
ROLLOFF = Fraction(1, 5)


def symbol_rate_in_the_bandwidth(link: Settings) -> Fraction | None:
    """None if the link gives no bandwidth. Raises BhlError."""
    if link.value("bandwidth") is None:
        return None
    validity.refuse_both(link, "bandwidth", "symbol_rate")
    if link.value("rolloff", 0) > 1:
        raise failure("bad-value", "rolloff is from 0 to 1", link["rolloff"].span, "write it as 0.2 or as 20%")
    # To a whole symbol a second, so that a schedule's file can hold it exactly.
    return Fraction(max(round(link.value("bandwidth") / (1 + link.value("rolloff", ROLLOFF))), 1))


def waveform_of(spec: Spec, faults: Faults) -> Waveform | None:
    block = spec.blocks.get("waveform")
    if not block:
        return None
    settings = block.settings
    if "symbol_rate" not in settings and "bandwidth" in spec.settings("link"):
        settings = Settings(settings, symbol_rate=Given(None))
        with faults.attempt("waveform"):
            settings["symbol_rate"] = Given(symbol_rate_in_the_bandwidth(spec.settings("link")))
    if not validity.is_complete("waveform", block._replace(settings=settings), faults):
        return None
    return Waveform(
        settings.value("format"),
        settings.value("symbol_rate"),
        settings.value("protection", "standard"),
        pilots=settings.value("pilots", "on") == "on",
    )


def cycle_of(spec: Spec, waveform: Waveform | None, faults: Faults) -> Cycle | None:
    block = spec.blocks.get("cycle")
    if not block or "cycle" in faults.damaged:
        return None
    settings = block.settings
    with faults.attempt("cycle"):
        slots, slot = _slots(block)
        has_times = len(settings.keys() - {"visit"}) > 1 or "waveform" in spec.blocks
        # A fixed superframe sets the slot, and a waveform that could not be read may be one.
        slot_follows = waveform.is_fixed if waveform else "waveform" in faults.damaged
        if slot is None and has_times and not slot_follows:
            raise failure("missing-key", "cycle needs slot, to turn its times into slots", block.span, _forms(block))
        limits.SLOTS.enforce(slots, settings["slots" if "slots" in settings else "duration"].span)
        switching, min_dwell = (settings.value(key, Fraction(0)) for key in ("switching", "min_dwell"))
        visits_all = settings.value("visit") == "all"
        return Cycle(slots, slot, switching, min_dwell, settings.value("max_revisit"), visits_all=visits_all)
    return None


def _slots(block: Block) -> tuple[int, Fraction | None]:
    """How many slots the cycle has, and the length of one if that is given."""
    settings = block.settings
    fixed, flexible = settings.keys() & _FIXED_KEYS, settings.keys() & _FLEXIBLE_KEYS
    if fixed and flexible:
        message = f"{min(flexible)} cannot be given with {max(fixed)}"
        raise failure("conflicting-keys", message, settings[min(flexible)].span, _forms(block))
    if "slots" in settings:
        return settings.value("slots"), settings.value("slot")
    if flexible != _FLEXIBLE_KEYS:
        missing = (_FLEXIBLE_KEYS - flexible).pop() if flexible else "slots"
        raise failure("missing-key", f"cycle needs {missing}", block.span, _forms(block))
    slot = settings.value("granularity")
    slots, left = divmod(settings.value("duration"), slot)
    if left:
        near = " or ".join(show(count * slot, "time", 12) for count in (slots, slots + 1) if count)
        message = f"duration is not a whole number of steps of {show(slot, 'time', 12)}"
        raise failure("bad-value", message, settings["duration"].span, f"{near} would be")
    return int(slots), slot


def _forms(block: Block) -> str:
    if not block.span:
        return "a cycle has slots and slot, or duration and granularity"
    return "write cycle { slots = 256, slot = 1.5 ms } or cycle { duration = 384 ms, granularity = 10 us }"
