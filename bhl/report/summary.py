"""What a report says, apart from how it looks: the verdict, and a table of the beams."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from bhl.checks import bounds, figures
from bhl.checks.lighting import Lighting
from bhl.dvb import layout
from bhl.model.diagnostics import Diagnostic, counted, errors_in, printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.plan import Metrics, Plan
from bhl.model.quantities import show, show_number


@dataclass(frozen=True)
class Summary:
    """`before` holds the figures of the plan that the search started from."""

    plan: Plan
    mission: Mission
    metrics: Metrics
    diagnostics: tuple[Diagnostic, ...] = ()
    before: Metrics | None = None

    @cached_property
    def lighting(self) -> Lighting:
        return Lighting(self.plan, self.mission)

    @cached_property
    def worst_first(self) -> list[int]:
        return figures.worst_served(self.lighting)

    @cached_property
    def service(self) -> Floats:
        return figures.service(self.lighting)

    @cached_property
    def supplies(self) -> Floats:
        """In the demands' own unit. Without a rate, a plan that reaches the load bound supplies each demand."""
        return figures.supplies(self.lighting) * (1 if self.mission.has_rates else self.metrics.load_bound)

    @cached_property
    def budget(self) -> layout.Budget | None:
        if not self.mission.waveform or errors_in(self.diagnostics):
            return None
        return layout.budget(self.plan.schedule or layout.lay_out(self.plan, self.mission), self.mission)

    @property
    def title(self) -> str:
        start = self.mission.origins.of()
        return printable(self.mission.title or (start.source.name if start else "Mission"))

    @property
    def subtitle(self) -> str:
        mission, parts = self.mission, [counted(len(self.mission.beams), "beam")]
        if len(mission.served) < len(mission.beams):
            parts[0] += f" ({len(mission.served):,} with demand)"
        parts.append(f"a cycle of {mission.cycle.show(mission.cycle.slots)}" if mission.cycle else "no cycle")
        if self.metrics.objective:
            parts.append(f"planned by {self.plan.method}")
        return ", ".join(parts)

    def time(self, slots: float) -> str:
        cycle = self.mission.cycle
        return show(Fraction(slots) * cycle.slot, "time", 4) if cycle and cycle.slot else show_number(slots)

    def verdict(self) -> list[tuple[str, str]]:
        mission, metrics, limit = self.mission, self.metrics, bounds.load_bound(self.mission)
        rows = []
        if not metrics.objective:
            errors = errors_in(self.diagnostics)
            rows.append(("Verdict", f"not valid: {counted(len(errors), 'error')}" if errors else "valid"))
        rows += [("Patterns", self._patterns()), ("Efficiency", self._efficiency())]
        rows.append(("Capacity error", f"{metrics.capacity_error:.2%}"))
        lost = figures.switching_loss(self.lighting)
        time = f"{self.time(lost * metrics.length)}, or {lost:.2%} of the cycle" if lost else "none"
        rows.append(("Lost to switching", time))
        rows.append(("Limited by", f"{limit.describe(mission)}; the load bound is {show_number(limit.load)}"))
        if not limit.complete:
            rows.append(
                ("", "The search for the heaviest clique was cut short. The bound is true but may not be tight.")
            )
        if self.mission.has_rates:
            rows.append(("Demand met", f"every beam gets at least {metrics.efficiency / limit.load:.1%} of its demand"))
        if not mission.cycle:
            scaled = f", with the demands scaled by {mission.scale:,} to make them whole" * (mission.scale > 1)
            rows.append(("Length", f"{metrics.length:,}{scaled * bool(metrics.objective)}"))
        if self.before:
            rows.append(("Gained", gain(self.before, metrics)))
        if self.budget:
            total = self.budget.symbols.total()
            rows.append(("Symbols", ", ".join(f"{use} {self.budget.symbols[use] / total:.2%}" for use in layout.USES)))
        return [(label, printable(text)) for label, text in rows]

    def _patterns(self) -> str:
        metrics = self.metrics
        if metrics.objective != "patterns":
            return f"{metrics.patterns:,}"
        if metrics.optimal:
            return f"{metrics.patterns:,}, proved optimal"
        return f"{metrics.patterns:,}; the lower bound is {metrics.bound:g}, a gap of {metrics.gap:.0%}"

    def _efficiency(self) -> str:
        metrics = self.metrics
        value = f"{metrics.efficiency:.4f}"
        if metrics.efficiency >= 1 or (metrics.optimal and metrics.objective == "throughput"):
            return f"{value}, proved optimal" if metrics.objective == "throughput" else f"{value}, the best possible"
        if metrics.objective == "throughput":
            return f"{value}; the bound is {metrics.bound:.4f}, a gap of {metrics.gap:.2%}"
        return f"{value}; the bound is {bounds.best_efficiency(self.mission):.4f}"

    def beam_table(self, beams: list[int]) -> tuple[list[str], list[list[str]]]:
        """The titles of the columns, and a row for each of the beams."""
        mission, dark = self.mission, self.lighting.darkest[0]
        titles = ["beam", "demand", "supply", "lit", "of bound", "longest dark"] + ["payload"] * bool(self.budget)
        lit = self.lighting.time_lit
        rows = []
        for number in beams:
            beam = mission.beams[number]
            amounts = [mission.show_amount(amount, 4) for amount in (beam.demand, self.supplies[number])]
            served = f"{self.service[number]:.3f}" if beam.demand else "-"
            rows.append([printable(beam.name), *amounts, f"{lit[number]:.1%}", served, self.time(dark[number])])
            if self.budget:
                rows[-1].append(show(self.budget.payload_rates.get(beam.name, 0), "symbol rate", 4))
        return titles, rows


def gain(before: Metrics, after: Metrics) -> str:
    change = f" ({after.efficiency / before.efficiency - 1:+.1%})" if before.efficiency else ""
    return (
        f"efficiency {before.efficiency:.4f} to {after.efficiency:.4f}{change}, patterns {before.patterns:,} to "
        f"{after.patterns:,}, capacity error {before.capacity_error:.1%} to {after.capacity_error:.1%}"
    )
