"""The `cycle` and `waveform` statements."""

from fractions import Fraction

from bhl.language.syntax import Statement
from bhl.language.values import Reader, Settings
from bhl.model import limits
from bhl.model.diagnostics import failure
from bhl.model.mission import Cycle, Waveform
from bhl.model.quantities import show


def read_waveform(reader: Reader) -> Waveform | None:
    statement, settings = reader.merged("waveform")
    if not statement or not reader.require(statement, settings, "format", "symbol_rate"):
        return None
    protection, pilots = settings.value("protection", "standard"), settings.value("pilots") != "off"
    return Waveform(settings.value("format"), settings.value("symbol_rate"), protection, pilots)


def read_cycle(reader: Reader, waveform: Waveform | None) -> Cycle | None:
    statement, settings = reader.merged("cycle")
    if not statement or "cycle" in reader.damaged:
        return None
    with reader.attempt("cycle"):
        slot_follows = waveform.is_fixed if waveform else "waveform" in reader.damaged
        cycle = _cycle(reader, statement, settings, slot_follows)
        limits.SLOTS.enforce(cycle.slots, reader.places.get("cycle.slots") or reader.places["cycle.duration"])
        return cycle
    return None


def _cycle(reader: Reader, statement: Statement, settings: Settings, slot_follows: bool) -> Cycle:
    span = reader.span(statement.keyword)
    forms = "write cycle { slots = 256, slot = 1.5 ms } or cycle { duration = 384 ms, granularity = 10 us }"
    fixed, flexible = settings.keys() & {"slots", "slot"}, settings.keys() & {"duration", "granularity"}
    if fixed and flexible:
        message = f"{min(flexible)} cannot be given with {max(fixed)}"
        raise failure("conflicting-keys", message, settings[min(flexible)].span, forms)
    if len(flexible) == 2:
        duration, slot = settings.value("duration"), settings.value("granularity")
        slots, left = divmod(duration, slot)
        if left:
            near = " or ".join(show(count * slot, "time", 12) for count in (slots, slots + 1) if count)
            message = f"duration is not a whole number of steps of {show(slot, 'time', 12)}"
            raise failure("bad-value", message, settings["duration"].span, f"{near} would be")
    elif "slots" in settings:
        slots, slot = settings.value("slots"), settings.value("slot")
        timed = len(settings) > 1 or reader.statements("waveform")
        if slot is None and timed and not slot_follows:
            raise failure("missing-key", "cycle needs slot, to turn its times into slots", span, forms)
    else:
        missing = ({"duration", "granularity"} - flexible).pop() if flexible else "slots"
        raise failure("missing-key", f"cycle needs {missing}", span, forms)
    switching, min_dwell = (settings.value(key, Fraction(0)) for key in ("switching", "min_dwell"))
    return Cycle(int(slots), slot, switching, min_dwell, settings.value("max_revisit"))
