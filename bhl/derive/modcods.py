"""The MODCODs that each beam can use: the link's, as far as the waveform and the beam's protection level allow."""

from collections.abc import Sequence

import numpy as np

from bhl.link import framing
from bhl.link.modcods import Modcods, standard_modcods
from bhl.model.diagnostics import Span, failure, listed, note, quoted, warning
from bhl.model.faults import Faults
from bhl.model.given import Spec
from bhl.model.graph import Ints
from bhl.model.mission import Waveform
from bhl.model.modcod import Modcod


def modcods_of(spec: Spec, waveform: Waveform | None, faults: Faults) -> tuple[tuple[Modcods, ...], Ints]:
    """A set for each protection level that is in use, and the number of each beam's set."""
    settings = spec.settings("link")
    given, margin = settings.value("modcods", "s2x"), float(settings.value("margin", 0))
    if isinstance(given, str):
        given = given.lower()
    if waveform is None:
        rows = standard_modcods(given) if isinstance(given, str) else given
        return (Modcods.of(rows, margin),), np.zeros(len(spec.beams), np.int64)

    of_beams = [beam.settings.value("protection", waveform.protection) for beam in spec.beams]
    levels = list(dict.fromkeys(of_beams))
    if not isinstance(given, str):
        for level in levels:
            _check_own_table(given, waveform, level, settings["modcods"].span, faults)
    sets = tuple(Modcods.of(framing.modcods_under(waveform.format, level, given), margin) for level in levels)
    return sets, np.array(list(map(levels.index, of_beams)), np.int64)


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
    if waveform is None:
        return None
    modcod = modcods_of(spec, None, Faults())[0][0].chosen(sinr)
    protection = spec.beams[beam].settings.value("protection", waveform.protection)
    return framing.objection(waveform.format, protection, modcod) if modcod else None
