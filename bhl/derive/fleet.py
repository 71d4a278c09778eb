"""The satellites of a constellation, from its shells and its files of elements."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from bhl.model import limits, validity
from bhl.model.diagnostics import BhlError, counted, failure, listed, note, quoted, warning
from bhl.model.faults import Faults
from bhl.model.given import Block, ElementFile, Elements, GivenShell, Spec
from bhl.model.instants import show_instant
from bhl.model.mission import Window
from bhl.orbits.fleet import Fleet, Satellites
from bhl.orbits.shells import Shell

# Elements of a low orbit drift by kilometres a day, and by far more where satellites manoeuvre. After a week, a
# satellite may be minutes from where they put it. A constellation still looks much the same.
_STALE = timedelta(days=7)
# Whether the model fails for a satellite is looked at so many times over the window.
_LOOKS = 5
# In km. Nothing stays in orbit below this, so a lower altitude is a slip in its unit.
_LOWEST_ALTITUDE = 100


def fleet_of(spec: Spec, window: Window, faults: Faults) -> Fleet:
    """Raises BhlError."""
    parts: list[Satellites] = [_shell(given, faults) for given in spec.shells]
    total = sum(given.settings.value("satellites") for given in spec.shells)
    limits.SATELLITES.enforce(
        total + sum(len(file.elements) for file in spec.element_files), spec.place_of_the_constellation
    )
    if spec.element_files:
        from bhl.orbits.elements import Catalogue  # Only real satellites need SGP4.

        files = _with_names_of_their_own(_each_satellite_once(spec.element_files, faults))
        usable = [one for file in files for one in _usable(file, window, faults)]
        parts.append(Catalogue(usable, window.start))
    fleet = Fleet(parts)
    if twice := [name for name, count in Counter(fleet.names).items() if count > 1]:
        message = f"two satellites are called {quoted(twice[0])}"
        raise failure(
            "duplicate-satellite", message, spec.place_of_the_constellation, "rename the shell, or one of the two"
        )
    return fleet


def latest_epoch(spec: Spec) -> datetime | None:
    return max((one.epoch for file in spec.element_files for one in file.elements), default=None)


def _shell(given: GivenShell, faults: Faults) -> Shell:
    name, settings, span = given
    if not validity.is_complete("constellation", Block(settings, span), faults):
        raise BhlError([])
    satellites, planes, phasing = settings.value("satellites"), settings.value("planes"), settings.value("phasing", 0)
    if satellites % planes:
        fewer = satellites - satellites % planes
        near = " or ".join(str(count) for count in (fewer, fewer + planes) if count)
        message = f"{counted(satellites, 'satellite')} cannot be shared equally among {planes:,} planes"
        raise failure(
            "bad-value", message, settings["satellites"].span, f"{near} could; it is the number in all planes"
        )
    if phasing >= planes:
        message = f"phasing is from 0 to {planes - 1}, one less than the number of planes"
        raise failure("bad-value", message, settings["phasing"].span, f"{phasing % planes} gives the same orbits")
    if settings.value("altitude") < _LOWEST_ALTITUDE:
        raise failure("bad-value", f"altitude is at least {_LOWEST_ALTITUDE} km", settings["altitude"].span)
    altitude, inclination = (float(settings.value(key)) for key in ("altitude", "inclination"))
    return Shell(name, satellites, planes, phasing, altitude, inclination, float(settings.value("spread", 360)))


def _each_satellite_once(files: Sequence[ElementFile], faults: Faults) -> list[ElementFile]:
    """Files may overlap, or hold a satellite's history. Its latest elements count."""
    latest: dict[str, Elements] = {}
    for one in (one for file in files for one in file.elements):
        key = one.number or one.name
        if key not in latest or one.epoch > latest[key].epoch:
            latest[key] = one
    found = []
    for elements, span in files:
        kept, repeated = [], []
        for one in elements:
            if latest.get(one.number or one.name) is one:
                kept.append(latest.pop(one.number or one.name))
            else:
                repeated.append(one)
        if repeated:
            message = f"there are several sets of elements for {_names(repeated)}, and the latest is used"
            faults.report(note("unused-row", message, span))
        found.append(ElementFile(tuple(kept), span))
    return found


def _usable(file: ElementFile, window: Window, faults: Faults) -> list[Elements]:
    """Those for which the model holds all through the window. The others are reported, and so are the stale."""
    from bhl.orbits.elements import Catalogue

    if not file.elements:
        return []
    catalogue, duration = Catalogue(file.elements, window.start), float(window.steps * window.step)
    fails = np.any(
        [np.isnan(catalogue.positions(at)[:, 0]) for at in np.linspace(0, duration, _LOOKS).tolist()], axis=0
    )
    failed = [one for one, fail in zip(file.elements, fails, strict=True) if fail]
    usable = [one for one, fail in zip(file.elements, fails, strict=True) if not fail]
    newest = show_instant(max(one.epoch for one in file.elements))
    hint = f"take elements from near the window's time; the newest of these are from {newest}"
    if not usable:
        message = "by these elements every satellite has decayed, or has no orbit, at the window's time"
        raise failure("decayed", message, file.span, hint)
    if failed:
        message = (
            f"by its elements, {_names(failed)} has decayed or has no orbit at the window's time, and is left out"
            if len(failed) == 1
            else f"{len(failed):,} satellites have decayed or have no orbit at the window's time, and are left out: "
            f"{_names(failed)}"
        )
        faults.report(warning("decayed", message, file.span, hint))

    ends = window.start, window.start + timedelta(seconds=duration)
    ages = {one: max(abs(end - one.epoch) for end in ends) for one in usable}
    if stale := sorted((one for one in usable if ages[one] > _STALE), key=ages.__getitem__, reverse=True):
        message = (
            f"the elements of {len(stale):,} of {counted(len(usable), 'satellite')} are over {_STALE.days} days from "
            f"the window's time, by up to {ages[stale[0]].days:,}, so these may be far from where they are put: "
            f"{_names(stale)}"
        )
        faults.report(warning("stale-elements", message, file.span, hint))
    return usable


def _with_names_of_their_own(files: list[ElementFile]) -> list[ElementFile]:
    """Real files have several satellites called UNKNOWN. Each of those gets its catalogue number in brackets."""
    counts = Counter(one.name for file in files for one in file.elements)

    def named(one: Elements) -> Elements:
        return one._replace(name=f"{one.name} ({one.number})") if counts[one.name] > 1 else one

    return [file._replace(elements=tuple(map(named, file.elements))) for file in files]


def _names(elements: Sequence[Elements]) -> str:
    return listed([quoted(name) for name in dict.fromkeys(one.name for one in elements)])
