"""A naive checker and brute force, written from the definitions and sharing no code with BHL."""

import itertools
import random
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass
class Toy:
    """A mission on beams 1..n. Times are in slots of 1 ms."""

    demand: dict
    edges: list = field(default_factory=list)
    clusters: list = field(default_factory=list)
    n_max: int | None = None
    max_patterns: int | None = None
    shared: bool = False
    slots: int | None = None
    switching: Fraction = Fraction(0)
    min_dwell: int = 0
    max_revisit: int | None = None
    rate: dict = field(default_factory=dict)
    committed: dict = field(default_factory=dict)

    @property
    def text(self):
        lines = [f"beams 1..{len(self.demand)}", f"demand {list(self.demand.values())}"]
        lines += [f"adjacency {{ {one} -- {other} }}" for one, other in self.edges]
        lines += [
            f"cluster c{at} {{ beams = {beams}, n_max = {most} }}" for at, (beams, most) in enumerate(self.clusters)
        ]
        payload = {"n_max": self.n_max, "max_patterns": self.max_patterns, "power": self.shared and "shared"}
        lines += [f"payload {{ {key} = {value} }}" for key, value in payload.items() if value]
        for key, values in (("rate", self.rate), ("committed", self.committed)):
            lines += [f"beam {beam} {{ {key} = {float(value)} }}" for beam, value in values.items()]
        if self.slots:
            times = {"switching": float(self.switching), "min_dwell": self.min_dwell, "max_revisit": self.max_revisit}
            lines.append(f"cycle {{ slots = {self.slots}, slot = 1 ms }}")
            lines += [f"cycle {{ {key} = {value} ms }}" for key, value in times.items() if value]
        return "\n".join(lines)

    @property
    def served(self):
        return [beam for beam, demand in self.demand.items() if demand]

    def need(self, beam):
        return Fraction(self.demand[beam]) / self.rate.get(beam, 1)

    def pattern_faults(self, beams):
        found = set()
        if any(one in beams and other in beams for one, other in self.edges):
            found.add("adjacent-beams")
        if self.n_max and len(beams) > self.n_max:
            found.add("too-many-beams")
        if any(len(set(members) & set(beams)) > most for members, most in self.clusters):
            found.add("cluster-limit")
        return found

    def patterns(self):
        subsets = (beams for size in range(len(self.served)) for beams in itertools.combinations(self.served, size + 1))
        return [beams for beams in subsets if not self.pattern_faults(beams)]

    def supplies(self, entries):
        """Each beam's share, times the length."""
        found = dict.fromkeys(self.demand, Fraction(0))
        for beams, weight in entries:
            for beam in beams:
                found[beam] += max(Fraction(weight) - self.switching, Fraction(0)) / (len(beams) if self.shared else 1)
        return found

    def longest_dark(self, entries, beam):
        slots = "".join(("1" if beam in beams else "0") * weight for beams, weight in entries)
        return max(map(len, (slots * 2).split("1")))

    def faults(self, entries):
        found = set().union(*(self.pattern_faults(beams) for beams, _ in entries))
        length, supplies = sum(weight for _, weight in entries), self.supplies(entries)
        lit = {beam for beams, _ in entries for beam in beams}
        weights = [weight for beams, weight in entries if beams]
        checks = {
            "unserved-beam": set(self.served) - lit,
            "too-many-patterns": self.max_patterns and len(weights) > self.max_patterns,
            "cycle-length": self.slots and length != self.slots,
            "dwell-too-short": any(weight < self.min_dwell or weight <= self.switching for weight in weights),
            "revisit-too-long": self.max_revisit
            and any(self.longest_dark(entries, beam) > self.max_revisit for beam in lit.intersection(self.served)),
            "committed-rate": any(
                supplies[beam] * self.rate[beam] < rate * length for beam, rate in self.committed.items()
            ),
        }
        return found | {code for code, broken in checks.items() if broken}

    def load_bound(self):
        total = sum(map(self.need, self.demand))
        if self.shared:
            return total
        apart = {frozenset(edge) for edge in self.edges}
        apart |= {
            frozenset(two) for beams, most in self.clusters if most == 1 for two in itertools.combinations(beams, 2)
        }
        loads = [total / self.n_max] if self.n_max else []
        loads += [sum(map(self.need, beams)) / most for beams, most in self.clusters]
        for size in range(len(self.demand)):
            for beams in itertools.combinations(self.demand, size + 1):
                if all(frozenset(two) in apart for two in itertools.combinations(beams, 2)):
                    loads.append(sum(map(self.need, beams)))
        return max(loads)

    def ratio(self, entries):
        supplies = self.supplies(entries)
        return min(supplies[beam] / self.need(beam) for beam in self.served) / sum(weight for _, weight in entries)

    def error(self, entries):
        supplies = {beam: supply * self.rate.get(beam, 1) for beam, supply in self.supplies(entries).items()}
        supplied, asked = sum(supplies.values()) or 1, sum(self.demand.values())
        return sum(abs(supplies[beam] / supplied - Fraction(self.demand[beam], asked)) for beam in self.demand)

    def beam_figures(self, entries):
        """The figures of each beam, counted slot by slot. Each entry's switching is spread over its slots."""
        slots = [(beams, max(1 - self.switching / weight, 0)) for beams, weight in entries for _ in range(weight)]
        figures = {"demand": list(self.demand.values()), "supply": [], "lit": [], "longest_dark": []}
        for beam in self.demand:
            parts = [Fraction(part) / (len(beams) if self.shared else 1) for beams, part in slots if beam in beams]
            figures["supply"].append(self.rate[beam] * sum(parts, Fraction(0)) / len(slots))
            figures["lit"].append(Fraction(len(parts), len(slots)))
            figures["longest_dark"].append(min(self.longest_dark(entries, beam), len(slots)))
        return figures

    def mean_wait(self, entries):
        """In seconds, for a packet that comes in the middle of each slot in turn. None if a beam is never lit."""
        slots = [beams for beams, weight in entries for _ in range(weight)]
        total = 0
        for beam in self.served:
            lit = [beam in beams for beams in slots]
            if not any(lit):
                return None
            waits = [(lit + lit)[slot:].index(True) - 0.5 for slot in range(len(slots)) if not lit[slot]]
            total += self.demand[beam] * sum(waits) / len(slots)
        return total / sum(self.demand.values()) / 1000

    def figures(self, entries):
        supply = dict(zip(self.demand, self.beam_figures(entries)["supply"], strict=True))
        met = [min(supply[beam] / self.demand[beam], 1) for beam in self.served]
        return {
            "demand": sum(self.demand.values()),
            "served": sum(min(supply[beam], self.demand[beam]) for beam in self.served),
            "unused": sum(max(supply[beam] - self.demand[beam], 0) for beam in self.served),
            "demand_met": min(supply[beam] / self.demand[beam] for beam in self.served),
            "jain": sum(met) ** 2 / (len(met) * sum(part**2 for part in met)) if any(met) else None,
            "mean_wait": self.mean_wait(entries),
        }

    def valid_plans(self):
        """Every valid plan of a cycle, with idle time at the end. Order is tried only where it matters."""
        least, served = max(self.min_dwell, int(self.switching) + 1), set(self.served)
        for count in range(1, self.max_patterns + 1):
            weightings = [
                w for w in itertools.product(range(least, self.slots + 1), repeat=count) if sum(w) <= self.slots
            ]
            if self.max_revisit:
                choices = itertools.product(self.patterns(), repeat=count)
            else:
                choices = itertools.combinations(self.patterns(), count)
            for patterns in (patterns for patterns in choices if served <= set().union(*patterns)):
                for weights in weightings:
                    entries = [*zip(patterns, weights, strict=True), ((), self.slots - sum(weights))]
                    if not self.faults(entries):
                        yield entries

    def every_plan(self):
        """Every valid plan of a cycle, with any number of entries, in one order each that keeps the rules."""
        least = max(self.min_dwell, int(self.switching) + 1)
        kinds = [(beams, weight) for beams in self.patterns() for weight in range(least, self.slots + 1)]

        def bags(first, left):
            yield [((), 1)] * left
            for at in range(first, len(kinds)):
                if kinds[at][1] <= left:
                    yield from ([kinds[at], *rest] for rest in bags(at, left - kinds[at][1]))

        for bag in bags(0, self.slots):
            faults = self.faults(bag)
            if faults == {"revisit-too-long"}:
                orders = ([bag[0], *rest] for rest in set(itertools.permutations(bag[1:])))
                yield from itertools.islice((order for order in orders if not self.faults(order)), 1)
            elif not faults:
                yield bag

    def traffic(self, entries):
        supplies, length = self.supplies(entries), sum(weight for _, weight in entries)
        return sum(min(supplies[beam] * self.rate[beam] / length, self.demand[beam]) for beam in self.served)

    def shortest_length(self):
        """With no cycle and fixed power: the fewest patterns of weight 1 that add up to the demands."""
        reached, patterns = {tuple(self.demand.values())}, self.patterns()
        length = 0
        while all(map(any, reached)):
            length += 1
            reached = {
                tuple(max(left - (beam in pattern), 0) for beam, left in zip(self.demand, state, strict=True))
                for state in reached
                for pattern in patterns
            }
        return length

    def exact_plans(self, count):
        """Every plan of `count` different patterns that meets the demands exactly, with no cycle."""
        most = max(self.demand.values())
        for patterns in itertools.combinations(self.patterns(), count):
            ranges = [range(1, most * (len(beams) if self.shared else 1) + 1) for beams in patterns]
            for weights in itertools.product(*ranges) if set(self.served) <= set().union(*patterns) else ():
                totals = dict.fromkeys(self.demand, 0)
                for beams, weight in zip(patterns, weights, strict=True):
                    for beam in beams:
                        totals[beam] += 60 * weight // (len(beams) if self.shared else 1)
                if all(totals[beam] == 60 * demand for beam, demand in self.demand.items()):
                    yield list(zip(patterns, weights, strict=True))

    def fewest_patterns(self):
        return next(count for count in itertools.count(1) if next(self.exact_plans(count), None))


def entries_of(plan):
    return [(tuple(map(int, beams)), weight) for beams, weight in plan.entries]


def random_toy(seed, beams, most_demand, slots=None, max_patterns=None):
    """A mission in which each kind of constraint appears now and then."""
    rng = random.Random(seed)
    names = list(range(1, beams + 1))
    toy = Toy({beam: rng.randint(beam == 1, most_demand) for beam in names}, max_patterns=max_patterns)
    density = rng.choice([0, 0.2, 0.4, 0.7])
    toy.edges = [edge for edge in itertools.combinations(names, 2) if rng.random() < density]
    for _ in range(rng.choice([0, 0, 1, 2]) * (beams > 1)):
        toy.clusters.append((rng.sample(names, rng.randint(2, beams)), rng.randint(1, 2)))
    toy.n_max = rng.choice([None, rng.randint(1, beams), max(2, beams // 2)])
    toy.shared = rng.random() < 0.25
    if slots:
        toy.slots = slots
        toy.switching = rng.choice([0, 0, Fraction(1, 4), Fraction(1, 2), 1])
        toy.min_dwell = rng.choice([0, 0, 2])
        toy.max_revisit = rng.choice([None, None, rng.randint(slots // 2, slots - 2)])
        if rng.random() < 0.5:
            toy.rate = {beam: rng.choice([8, 10, 20]) for beam in names}
            toy.committed = {1: Fraction(rng.randint(1, 80 // beams + 1), 4)}
    return toy
