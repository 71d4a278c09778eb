"""How packets come and wait, from the settings of `traffic`."""

from dataclasses import replace

from bhl.model.faults import Faults
from bhl.model.given import Settings
from bhl.model.mission import Traffic

_OF_BURSTS = ("burst", "duty")


def traffic_of(settings: Settings, faults: Faults) -> Traffic:
    given = {key: one.value for key, one in settings.items() if one.value is not None}
    for key in ("packet", "buffer"):
        if key in given:
            if given[key] % 1:
                faults.error("bad-value", f"{key} is not a whole number of bits", settings[key].span)
            given[key] = int(given[key])

    for key in _OF_BURSTS:
        if key in given and given.setdefault("arrivals", "bursty") != "bursty":
            message = f"{key} is for bursty arrivals, and these are {given['arrivals']}"
            faults.error("conflicting-keys", message, settings[key].span, "write arrivals = bursty, or leave it out")

    traffic = replace(Traffic(), **given)
    if traffic.duty > 1:
        faults.error("bad-value", "duty is at most 100%", settings["duty"].span, "write it as 0.2 or as 20%")
    if traffic.buffer is not None and traffic.buffer < traffic.packet:
        message = f"the buffer of {traffic.buffer:,} bits cannot hold one packet of {traffic.packet:,}"
        faults.error("bad-value", message, settings["buffer"].span)
    return traffic
