"""A mission with few patterns, as an integer program that lists them all. It needs no kernel.

The solver works in floating point, so its plan is checked like any other, and its bound is never reported.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from bhl.bounds import programs
from bhl.bounds.load import load_bound
from bhl.bounds.patterns import Flags, Patterns
from bhl.bounds.slots import best_efficiency
from bhl.planners.drafts import Draft
from bhl.planners.task import Judged, Task
from bhl.planners.tuning import Tiny

# A figure that has been settled is held to within this, in slots, while the next is improved.
_HELD = 1e-6
# Each of these solves programs of its own, which takes longer than the branching that it could save.
_SLOW_HEURISTICS = (
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_allow_restart",
)


class Solved(NamedTuple):
    best: Judged
    # Of any plan, within the capacity error or not.
    highest_efficiency: float


def solved(task: Task, best: Judged) -> Solved | None:
    """For a mission of few beams. None if the program cannot express it, or if annealing might find a better plan."""
    mission, cycle = task.mission, task.mission.cycle
    length = cycle.slots if cycle else sum(mission.whole_demands)
    if length > Tiny.longest:
        return None
    if cycle and cycle.max_dark is not None:
        return None  # The program knows no order of the entries.
    patterns = Patterns(mission, mission.active).every[1:]
    task.progress("solving for the weights of all patterns")
    free = _Program(task, patterns, length, math.inf).best()
    highest = free.metrics.efficiency if free and not free.errors else 0
    found = free
    if free and free.metrics.capacity_error > task.max_error:
        within = _Program(task, patterns, length, task.max_error)
        found = within.best()
        if within.is_impossible and task.objective == "throughput":
            return Solved(min(best, free, key=lambda judged: judged.rank), highest)
    if not found or not found.is_acceptable:
        return None
    return Solved(min(best, found, key=lambda judged: judged.rank), highest)


class _Program:
    """Each pattern has its slots, and the number of entries that they are split into. Supplies are in slots."""

    def __init__(self, task: Task, patterns: Flags, length: int, max_error: float) -> None:
        self.task, self.patterns, self.length = task, patterns, length
        mission, cycle = task.mission, task.mission.cycle
        self.solver = solver = programs.new_program()
        for slow in _SLOW_HEURISTICS:
            solver.setOptionValue(slow, False)
        least, switching = (cycle.min_weight, float(cycle.switching_slots)) if cycle else (1, 0)
        # A second entry only costs a switch, which may bring a beam that gets too much within the capacity error.
        may_split = switching and max_error < math.inf and length <= Tiny.longest_split
        most_entries = length // least if may_split else 1
        self.slots = [solver.addIntegral(0, length) for _ in patterns]
        self.entries = [solver.addIntegral(0, most_entries) for _ in patterns]
        gives = []
        for pattern, slots, entries in zip(patterns, self.slots, self.entries, strict=True):
            sharers = int(pattern.sum()) if mission.shared else 1
            longest = length if cycle else sharers * min(mission.whole_demands[beam] for beam in self._beams(pattern))
            self._require(slots >= least * entries)
            self._require(slots <= longest * entries)
            gives.append((slots - switching * entries) * (1 / sharers))
        if mission.max_patterns:
            self._require(sum(self.entries) <= mission.max_patterns)
        self.supplies = {}
        for beam, is_lit in zip(mission.active, patterns.T, strict=True):
            own = np.flatnonzero(is_lit).tolist()
            self.supplies[beam] = sum(gives[pattern] for pattern in own)
            visits = sum(self.entries[pattern] for pattern in own)
            self._require(visits >= 1)
            if switching and not mission.shared:
                # The solver gets on far faster if it can branch on a beam's whole slots, which presolving would remove.
                lit = solver.addIntegral(0, length)
                self._require(lit == sum(self.slots[pattern] for pattern in own))
                solver.setOptionValue("presolve", "off")
                self.supplies[beam] = lit - switching * visits
        self.costs = self._with_a_cycle(max_error) if cycle else self._without_a_cycle()
        self.is_impossible = False

    def _require(self, rule: Any) -> None:
        """The solver's own way to add a rule refuses one in which terms cancel but for rounding."""
        variables, factors = rule.unique_elements()
        self.solver.addRow(*rule.bounds, len(variables), variables, factors)

    def _beams(self, pattern: Flags) -> tuple[int, ...]:
        return tuple(np.array(self.task.mission.active)[pattern].tolist())

    def _without_a_cycle(self) -> list[Any]:
        """Adds the rules, and gives what is to be made least, the most important first."""
        for beam, supply in self.supplies.items():
            self._require(supply == self.task.mission.whole_demands[beam])
        count, length = sum(self.entries), sum(self.slots)
        return [count, length] if self.task.objective == "patterns" else [length, count]

    def _with_a_cycle(self, max_error: float) -> list[Any]:
        solver, task, mission = self.solver, self.task, self.task.mission
        rates, parts = mission.rates / mission.rates[mission.active].max(), mission.demands / mission.demands.sum()
        total = sum(rates[beam] * supply for beam, supply in self.supplies.items())
        # The efficiency, times the slots of the cycle.
        level, errors, traffic = solver.addVariable(0, best_efficiency(mission) * self.length + _HELD), [], []
        for beam, supply in self.supplies.items():
            wanted = mission.needs[beam] * self.length
            self._require(supply >= max(mission.committed_slots[beam], float(task.floor) * wanted))
            self._require(supply >= mission.needs[beam] / load_bound(mission).load * level)
            error, carried = solver.addVariable(), solver.addVariable(0, wanted)
            self._require(error >= rates[beam] * supply - parts[beam] * total)
            self._require(error >= parts[beam] * total - rates[beam] * supply)
            self._require(carried <= supply)
            errors.append(error)
            traffic.append(rates[beam] * carried)
        self._require(sum(self.slots) <= self.length)
        if max_error < math.inf:
            self._require(sum(errors) <= max_error * total)
        count, idle = sum(self.entries), self.length - sum(self.slots)
        if task.objective == "served":
            return [-sum(traffic), count, -level]
        if task.objective == "patterns":
            return [count, -level]
        # Each beam of an idle slot could add 2 to the errors at most, so lighting the slot always comes first.
        return [-level, sum(errors) + 2 * len(errors) * idle + Tiny.error_of_an_entry * self.length * count]

    def best(self) -> Judged | None:
        """None unless the solver is sure that no plan is much better."""
        solver, solution = self.solver, None
        nodes = Tiny.nodes if self.task.mission.cycle else Tiny.nodes_without_a_cycle
        for cost in self.costs:
            if self.task.clock.is_up():
                break
            solver.setOptionValue("mip_max_nodes", Tiny.nodes_for_a_tie if solution else nodes)
            solver.setOptionValue("mip_rel_gap", Tiny.close_for_a_tie if solution else 0.0)
            solver.setOptionValue("time_limit", self.task.clock.seconds_left or math.inf)
            solver.setObjective(cost, highspy.ObjSense.kMinimize)
            if solution:
                solver.setSolution(solution)
            solver.run()
            found = solver.getInfo()
            if found.primal_solution_status != highspy.kSolutionStatusFeasible:
                self.is_impossible = not solution and solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
                break
            if not solution and not programs.is_solved(solver) and found.mip_gap > Tiny.close:
                break
            solution = solver.getSolution()
            self._require(cost <= found.objective_function_value + _HELD)
        return self.task.tidied(self._draft(solution.col_value)) if solution else None

    def _draft(self, values: list[float]) -> Draft:
        draft = []
        for pattern, *variables in zip(self.patterns, self.slots, self.entries, strict=True):
            slots, entries = (round(values[variable.index]) for variable in variables)
            draft += [(self._beams(pattern), len(range(entry, slots, entries))) for entry in range(entries)]
        idle = self.length - sum(weight for _, weight in draft) if self.task.mission.cycle else 0
        return [*draft, ((), idle)] if idle else draft
