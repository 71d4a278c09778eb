"""The MODCODs that each beam can use: the link's, as far as the waveform and the beam's protection level allow."""

from collections.abc import Sequence

import numpy as np

from bhl.link import framing
from bhl.link.modcods import Modcods, standard_modcods, standard_name
from bhl.model.diagnostics import Span, failure, listed, note, quoted, warning
from bhl.model.faults import Faults
from bhl.model.given import Settings, Spec
from bhl.model.graph import Ints
from bhl.model.mission import Waveform
from bhl.model.modcod import Modcod


def modcods_of(spec: Spec, waveform: Waveform | None, faults: Faults) -> tuple[tuple[Modcods, ...], Ints]:
    """A set for each protection level that is in use, and the number of each beam's set."""
    settings = spec.settings("link")
    given, margin = settings.value("modcods", "s2x"), float(settings.value("margin", 0))
    if waveform is None:
        return (Modcods.of(_rows(given, None, "", settings), margin),), np.zeros(len(spec.beams), np.int64)

    of_beams = [beam.settings.value("protection", waveform.protection) for beam in spec.beams]
    levels = list(dict.fromkeys(of_beams))
    if not isinstance(given, str):
        for level in levels:
            _check_own_table(given, waveform, level, settings["modcods"].span, faults)
    sets = tuple(Modcods.of(_rows(given, waveform, level, settings), margin) for level in levels)
    return sets, np.array(list(map(levels.index, of_beams)), np.int64)


def _rows(
    given: str | Sequence[Modcod], waveform: Waveform | None, protection: str, link: Settings
) -> Sequence[Modcod]:
    """`given` is a standard set, the name of one MODCOD, or a modem's table."""
    if not isinstance(given, str):
        return framing.modcods_under(waveform.format, protection, given) if waveform else given
    fixed = standard_name(given)
    standard = "s2x" if fixed else given.lower()
    rows = framing.modcods_under(waveform.format, protection, standard) if waveform else standard_modcods(standard)
    if fixed is None:
        return rows
    if found := [row for row in rows if row.name == fixed]:
        return found
    cause = waveform and framing.objection(waveform.format, protection, Modcod.named(fixed, 0, 0))
    message = f"{fixed} cannot be sent: {cause or 'it is for short frames, which only format 3 has'}"
    raise failure("waveform-conflict", message, link["modcods"].span)


def _check_own_table(
    table: Sequence[Modcod], waveform: Waveform, protection: str, span: Span | None, faults: Faults
) -> None:
    refused: dict[str, list[str]] = {}
    for modcod in table:
        if objection := framing.objection(waveform.format, protection, modcod):
            refused.setdefault(objection, []).append(quoted(modcod.name))
    if sum(map(len, refused.values())) == len(table):
        raise failure("waveform-conflict", f"no MODCOD of the table can be sent: {'; '.join(refused)}", span)
    for objection, names in refused.items():
        faults.report(note("unused-row", f"{objection}, so the link does without {listed(names, most=4)}", span))
    if unknown := [quoted(modcod.name) for modcod in table if modcod.modulation is None]:
        message = (
            f"the modulation of {listed(unknown, most=4)} is not known, so the limits and the frame headers of "
            f"format {waveform.format} are not applied there"
        )
        hint = 'name each MODCOD as in "8PSK 2/3", or give the table the columns modulation and code rate'
        faults.report(warning("unknown-modulation", message, span, hint))


def why_no_lower(spec: Spec, waveform: Waveform | None, beam: int, sinr: float) -> str | None:
    """If some MODCOD of the link would do at this SINR, which is a ratio: why the waveform does not send it."""
    given = spec.settings("link").value("modcods")
    if waveform is None or (isinstance(given, str) and standard_name(given)):
        return None
    modcod = modcods_of(spec, None, Faults())[0][0].chosen(sinr)
    protection = spec.beams[beam].settings.value("protection", waveform.protection)
    return framing.objection(waveform.format, protection, modcod) if modcod else None
