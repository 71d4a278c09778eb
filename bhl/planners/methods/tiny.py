"""The search for a mission with few patterns: the program over all of them, solved by HiGHS. It needs no kernel.

The solver works in floating point, so its plan is checked like any other, and its bound is never reported.
"""

import math
from typing import Any, NamedTuple

import highspy

from bhl.bounds import programs
from bhl.bounds.load import load_bound
from bhl.bounds.slots import efficiency_by_cliques
from bhl.model.conflicts import Conflicts
from bhl.planners.drafts import Pattern
from bhl.planners.incumbent import Incumbent
from bhl.planners.methods.pattern_program import PatternProgram
from bhl.planners.stronger_bound import StrongerBound
from bhl.planners.task import Outcome, Scored, Task, best_of

# A figure that has been settled is held to within this, in slots, while the next is improved.
_HELD = 1e-6
# Each of these solves programs of its own, which takes longer than the branching that it could save.
_SLOW_HEURISTICS = (
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_allow_restart",
)


class TinyParameters(NamedTuple):
    # Nodes of branching for the objective. More would take longer than annealing.
    nodes: int = 300
    # For each of the figures that only break a tie.
    nodes_for_a_tie: int = 20
    # If the solver has not finished, a plan within this part of its bound is as good as annealing would find.
    close: float = 0.0005
    # Among equally efficient plans, one more entry must lower the capacity error by about this.
    error_of_an_entry: float = 0.0002
    # Beyond so many slots, letting a pattern take several entries makes the program slow.
    longest_split: int = 64


PARAMETERS = TinyParameters()


def solve(task: Task, to_beat: Scored, parameters: TinyParameters) -> Outcome | None:
    """None if annealing might find a better plan."""
    conflicts, objective = Conflicts(task.mission, task.mission.active), task.objective
    patterns = [conflicts.beams_of(flags) for flags in conflicts.patterns()]
    task.progress("solving for the weights of all patterns")
    # The program is far easier without the limit on the capacity error, which its best plan mostly keeps anyway.
    unlimited = _Program(task, patterns, math.inf, parameters).best()
    found = _within_the_error(task, patterns, unlimited, parameters) if unlimited else None
    if not unlimited or not found:
        return None
    incumbent = Incumbent(task, best_of([to_beat, found]))
    incumbent.efficiency_beyond_the_error = 0 if unlimited.errors else unlimited.metrics.efficiency
    if objective.kind.is_about_supply and not incumbent.is_final:
        StrongerBound(incumbent).tighten()
    return incumbent.outcome("an integer program")


def _within_the_error(
    task: Task, patterns: list[Pattern], unlimited: Scored, parameters: TinyParameters
) -> Scored | None:
    """Given the best plan with no limit on the capacity error. That stands if no plan keeps the limit."""
    found: Scored | None = unlimited
    if unlimited.metrics.capacity_error > task.objective.max_error:
        program = _Program(task, patterns, task.objective.max_error, parameters)
        found = program.best()
        if program.is_infeasible and task.objective.kind.is_about_supply:
            return unlimited
    return found if found and found.is_acceptable else None


class _Program:
    """Supplies are in slots. An objective is a list of costs, which are made least one after another."""

    def __init__(self, task: Task, patterns: list[Pattern], max_error: float, parameters: TinyParameters) -> None:
        self.task, self.mission, self.parameters = task, task.mission, parameters
        self.is_infeasible = False
        self.solver = programs.new_program()
        for slow in _SLOW_HEURISTICS:
            self.solver.setOptionValue(slow, False)
        cycle = self.mission.cycle
        may_split = bool(cycle and cycle.switching and cycle.slots <= parameters.longest_split) and max_error < math.inf
        self.program = PatternProgram(self.mission, patterns, self, may_split)
        self.count, self.length = sum(self.program.entries), sum(self.program.slots)
        supplies = self._supplies()
        if cycle:
            self._fit_the_cycle(supplies, cycle.slots, max_error)
        else:
            for beam, supply in supplies.items():
                self.require(supply == self.mission.whole_demands[beam])

    def integer(self, most: int) -> Any:
        return self.solver.addIntegral(0, most)

    def require(self, rule: Any) -> None:
        """The solver's own way to add a rule refuses one in which terms cancel but for rounding."""
        variables, factors = rule.unique_elements()
        self.solver.addRow(*rule.bounds, len(variables), variables, factors)

    def _supplies(self) -> dict[int, Any]:
        mission, program, cycle = self.mission, self.program, self.mission.cycle
        switching = float(cycle.switching_slots) if cycle else 0
        gives = [
            (slots - switching * entries) * (1 / program.sharers(pattern))
            for pattern, slots, entries in zip(program.patterns, program.slots, program.entries, strict=True)
        ]
        supplies = {}
        for beam in mission.active:
            program.require_visits(beam)
            supplies[beam] = program.total(gives, beam)
            if cycle and switching and not mission.shared:
                # The solver gets on far faster if it can branch on a beam's whole slots, which presolving would remove.
                lit = self.integer(cycle.slots)
                self.require(lit == program.total(program.slots, beam))
                self.solver.setOptionValue("presolve", "off")
                supplies[beam] = lit - switching * program.total(program.entries, beam)
        return supplies

    def _fit_the_cycle(self, supplies: dict[int, Any], slots: int, max_error: float) -> None:
        """Adds the rules of a cycle, and the variables for its figures."""
        solver, mission = self.solver, self.mission
        rates, parts = mission.rates / mission.rates[mission.active].max(), mission.demands / mission.demands.sum()
        total = sum(rates[beam] * supply for beam, supply in supplies.items())
        # The efficiency, times the slots of the cycle.
        self.efficiency = solver.addVariable(0, efficiency_by_cliques(mission) * slots + _HELD)
        errors, traffic = [], []
        for beam, supply in supplies.items():
            wanted = mission.needs[beam] * slots
            self.require(supply >= max(mission.committed_slots[beam], float(self.task.objective.floor) * wanted))
            self.require(supply >= mission.needs[beam] / load_bound(mission).load * self.efficiency)
            error, carried = solver.addVariable(), solver.addVariable(0, wanted)
            self.require(error >= rates[beam] * supply - parts[beam] * total)
            self.require(error >= parts[beam] * total - rates[beam] * supply)
            self.require(carried <= supply)
            errors.append(error)
            traffic.append(rates[beam] * carried)
        self.error, self.traffic = sum(errors), sum(traffic)
        self.require(self.length <= slots)
        if max_error < math.inf:
            self.require(self.error <= max_error * total)

    def raise_efficiency(self) -> list[Any]:
        cycle = self.mission.cycle
        if not cycle:
            return [self.length, self.count]
        # An idle slot outweighs any error that lighting it could add, which is 2 for each beam at most.
        idle_cost = 2 * len(self.mission.active) * (cycle.slots - self.length)
        return [-self.efficiency, self.error + idle_cost + self.parameters.error_of_an_entry * cycle.slots * self.count]

    def cut_patterns(self) -> list[Any]:
        return [self.count, -self.efficiency if self.mission.cycle else self.length]

    def raise_traffic(self) -> list[Any]:
        return [-self.traffic, self.count, -self.efficiency]

    def best(self) -> Scored | None:
        """None unless the solver is sure that no plan is much better."""
        solver, parameters, solution = self.solver, self.parameters, None
        solver.setOptionValue("mip_rel_gap", 0.0)
        for cost in self.task.objective.ask(self):
            if self.task.clock.is_up():
                break
            solver.setOptionValue("mip_max_nodes", parameters.nodes_for_a_tie if solution else parameters.nodes)
            solver.setOptionValue("time_limit", self.task.clock.seconds_left or math.inf)
            solver.setObjective(cost, highspy.ObjSense.kMinimize)
            if solution:
                solver.setSolution(solution)
            solver.run()
            found = solver.getInfo()
            if found.primal_solution_status != highspy.kSolutionStatusFeasible:
                self.is_infeasible = not solution and solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
                break
            if not solution and not programs.is_solved(solver) and found.mip_gap > parameters.close:
                break
            solution = solver.getSolution()
            self.require(cost <= found.objective_function_value + _HELD)
        if not solution:
            return None
        values = solution.col_value
        return self.task.normalised(self.program.draft(lambda variable: round(values[variable.index])))
