"""All of a mission that does not depend on its demand. It is derived once, and the periods of a day share it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from bhl.derive.adjacency import adjacency_of
from bhl.derive.footprints import Footprints
from bhl.derive.known_users import KnownUsers
from bhl.derive.places import with_places
from bhl.derive.timing import cycle_of, waveform_of
from bhl.model import validity
from bhl.model.diagnostics import BhlError, Diagnostic
from bhl.model.faults import Faults
from bhl.model.given import Spec, UserRaster, UserTable
from bhl.model.mission import Traffic

if TYPE_CHECKING:
    from bhl.derive.coverage import Coverage
    from bhl.derive.rasters import Cover
    from bhl.link.sky import Sky


class System:
    """The beams' places, the adjacency, the timing and the link. Faults are reported, and leave their part out."""

    def __init__(self, spec: Spec, faults: Faults) -> None:
        placed = with_places(spec, faults)
        validity.check_one_surface(placed, faults)
        validity.check_link_replaces_rates(spec, faults)
        self.footprints = Footprints(placed, faults)
        self.adjacency, self.adjacency_statements = adjacency_of(spec, self.footprints, faults)
        self.waveform = waveform_of(spec, faults)
        self.cycle = cycle_of(spec, self.waveform, faults)
        self.traffic = _traffic(spec, faults)
        self.known_users = KnownUsers()
        self._of_rasters: dict[object, tuple[UserTable, list[Diagnostic]]] = {}
        self.needs_a_link = "link" in spec.blocks or "link" in faults.damaged
        # A link is either that of one still satellite, or that of a constellation.
        self.is_moving = spec.has_a_constellation or "constellation" in faults.damaged
        self.coverage = self._coverage(spec, faults) if self.needs_a_link and not self.is_moving else None
        self.sky = self._sky(spec, faults) if self.is_moving else None

    def with_rasters_as_users(self, spec: Spec, faults: Faults) -> Spec:
        """Each raster is worked on once, however many periods have it."""
        tables = []
        for raster in spec.rasters:
            from bhl.derive.rasters import table_of  # Only a spec with a raster imports it.

            with faults.attempt("users"):
                # Each period may have its own copy of a statement. Its options are then the same in all.
                key = raster.raster, raster.span
                if key not in self._of_rasters:
                    self._of_rasters[key] = table_of(raster, self._cover(spec, raster))
                table, remarks = self._of_rasters[key]
                faults.report(*remarks)
                tables.append(table)
        return replace(spec, rasters=()).with_more_users(tables) if spec.rasters else spec

    def _cover(self, spec: Spec, raster: UserRaster) -> "Cover":
        """Raises BhlError, which is empty if the faults have been reported."""
        from bhl.derive import covers

        if self.sky:
            return covers.of_cells(spec, self.footprints, self.sky, raster.span)
        if self.coverage:
            return covers.of_a_still_satellite(self.coverage, raster.span)
        if self.needs_a_link or self.is_moving or not self.footprints.available:
            raise BhlError([])
        return covers.of_footprints(self.footprints, bool(raster.settings.value("edge_loss")), raster.span)

    def _sky(self, spec: Spec, faults: Faults) -> "Sky | None":
        from bhl.derive.sky import sky_of  # Only a spec with a constellation imports it.

        with faults.attempt("link"):
            if spec.has_a_constellation:
                return sky_of(spec, self.footprints, self.waveform, self.cycle, faults)
        faults.damaged.add("link")
        return None

    def _coverage(self, spec: Spec, faults: Faults) -> "Coverage | None":
        # Only a spec with a link imports these.
        from bhl.derive.coverage import Coverage
        from bhl.derive.link import link_without_terminals

        with faults.attempt("link"):
            is_whole = "link" in spec.blocks and validity.is_a_whole_link(spec.blocks["link"], faults)
            if (
                is_whole
                and self.footprints.available
                and not faults.damaged & {"link", "modcods", "waveform", "demand"}
            ):
                link = link_without_terminals(spec, self.footprints, self.waveform, faults)
                return Coverage(spec, link, self.footprints)
        faults.damaged.add("link")
        return None


def _traffic(spec: Spec, faults: Faults) -> Traffic:
    if "traffic" not in spec.blocks:
        return Traffic()
    from bhl.derive.traffic import traffic_of  # Only a spec with that statement imports it.

    return traffic_of(spec.settings("traffic"), faults)
