"""Whether gains from files agree with the rest of the spec."""

from collections.abc import Iterator

import numpy as np

from bhl.link.measured import Measured
from bhl.link.reception import Link
from bhl.model.diagnostics import Diagnostic, listed, note, warning
from bhl.model.given import Gains, Spec
from bhl.model.levels import ratio
from bhl.model.mission import show_beam
from bhl.model.position import Position
from bhl.model.spelling import quote

# In dB. A beam's centre this far below its peak is at the rim of its main lobe, or beyond.
_OFF_THE_MAIN_LOBE = 10
# In dB. Peaks that differ by less would change a MODCOD by a step at most.
_PEAKS_WORTH_A_NOTE = 1
# A pattern is often worked out once for a whole band, whose edges lie within this part of its middle.
_ONE_BAND = 0.1


def remarks_on_gains(spec: Spec, link: Link) -> Iterator[Diagnostic]:
    if spec.gains and spec.gains.grids:
        yield from _centres_off_their_patterns(spec, spec.gains, link)
    if spec.gains and spec.gains.peaks is not None:
        yield from _unequal_peaks(spec, spec.gains, link)
    if spec.gains:
        yield from _other_frequencies(spec.gains, link)


def _other_frequencies(gains: Gains, link: Link) -> Iterator[Diagnostic]:
    own = link.budget.frequency / 1e9
    if others := [f"{one:g} GHz" for one in gains.frequencies if abs(one / own - 1) > _ONE_BAND]:
        message = f"the gains are for {listed(others, most=4)} by their files, but the link is at {own:g} GHz"
        yield warning("scaled-gains", message, gains.span, "they are used as they are; is this the right file or set?")


def _centres_off_their_patterns(spec: Spec, gains: Gains, link: Link) -> Iterator[Diagnostic]:
    assert isinstance(link.antenna, Measured)
    beams = np.arange(len(spec.beams))
    off = beams[link.antenna.own_gains(link.centres, beams) < ratio(-_OFF_THE_MAIN_LOBE)]
    if not len(off):
        return
    first, *others = (show_beam(spec.beams[beam].name) for beam in off)
    places = link.centres[off[0]], link.antenna.peak(int(off[0]))
    centre, peak = (Position(longitude, latitude, globe=True) for longitude, latitude in places)
    message = f"the pattern of {first} has its peak at {peak.show()}, far from its centre at "
    message += centre.show() + (f"; and likewise for {listed(others, most=4)}" if others else "")
    fits_swapped = (link.antenna.own_gains(link.centres[off, ::-1], off) >= ratio(-_OFF_THE_MAIN_LOBE)).all()
    hint = gains.hint_to_swap if fits_swapped else ""
    yield warning("guessed-layout", message, gains.span, hint or "check which file is which beam's, and each beam's at")


def _unequal_peaks(spec: Spec, gains: Gains, link: Link) -> Iterator[Diagnostic]:
    assert gains.peaks is not None
    if any("eirp" in beam.settings for beam in spec.beams) or np.ptp(gains.peaks) < _PEAKS_WORTH_A_NOTE:
        return
    weakest, lower = spec.beams[gains.peaks.argmin()].name, np.ptp(gains.peaks)
    message = (
        f"the peak gains differ by {lower:.1f} dB, but each is scaled to its own peak, and all beams have one eirp"
    )
    hint = (
        f"if the amplifiers have one power, {show_beam(weakest)} is {lower:.1f} dB weaker than the strongest; "
        f"give each beam its own, as in: beam {quote(weakest)} {{ eirp = {link.eirps[0] - lower:.1f} dBW }}"
    )
    yield note("scaled-gains", message, gains.span, hint)
