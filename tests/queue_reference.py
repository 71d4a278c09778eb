"""Queues written a second time, from their definition: one packet at a time, in exact fractions."""

import math
import random
from collections import deque
from dataclasses import dataclass
from fractions import Fraction

import bhl


@dataclass
class Packet:
    slot: int
    left: int


@dataclass
class Payload:
    """A slot is 1 ms. Rates are in bits a slot, sizes in bits, and other times in slots."""

    rates: list
    n_max: int
    apart: list
    cluster: list
    switching: Fraction
    is_independent: bool
    is_shared: bool
    packet: int
    buffer: int | None
    deadline: Fraction | None

    def mission(self):
        lines = [f"beam {n} {{ demand = 1 kbps, rate = {rate} kbps }}" for n, rate in enumerate(self.rates)]
        lines += [f"adjacency {{ {one} -- {other} }}" for one, other in self.apart]
        lines += [f"cluster c {{ beams = {self.cluster} }}"] * bool(self.cluster)
        lines += [f"traffic {{ buffer = {self.buffer} bit }}"] * bool(self.buffer)
        lines += [f"traffic {{ deadline = {float(self.deadline or 0)} ms }}"] * bool(self.deadline)
        hopping, power = "independent" if self.is_independent else "together", "shared" if self.is_shared else "fixed"
        lines += [
            f"payload {{ n_max = {self.n_max}, hopping = {hopping}, power = {power} }}",
            f"cycle {{ slots = 16, slot = 1 ms, switching = {float(self.switching)} ms }}",
            f"traffic {{ packet = {self.packet} bit }}",
        ]
        return bhl.loads("\n".join(lines))

    def allows(self, lit):
        is_apart = not any(set(pair) <= set(lit) for pair in self.apart)
        return len(lit) <= self.n_max and is_apart and len(set(lit) & set(self.cluster)) <= 1

    def greedy(self, order):
        lit = []
        for beam in order:
            if self.allows([*lit, beam]):
                lit.append(beam)
        return lit


def random_payload(seed):
    """Every capacity is a whole number of bits."""
    rng = random.Random(seed)
    beams, packet = rng.randint(3, 6), rng.choice([100, 700, 3000])
    return Payload(
        rates=[240 * rng.randint(2, 12) for _ in range(beams)],
        n_max=rng.randint(1, 3),
        apart=rng.choice([[], [(0, 1)], [(0, 1), (1, 2)]]),
        cluster=rng.choice([[], [0, 2]]),
        switching=rng.choice([Fraction(0), Fraction(1, 4), Fraction(5, 4)]),
        is_independent=rng.random() < 0.5,
        is_shared=rng.random() < 0.3,
        packet=packet,
        buffer=rng.choice([None, packet * 4 + 50]),
        deadline=rng.choice([None, Fraction(7, 2), Fraction(6)]),
    )


class Queues:
    def __init__(self, payload):
        self.payload, self.slot, beams = payload, 0, range(len(payload.rates))
        self.queues, self.delays = [deque() for _ in beams], [[] for _ in beams]
        self.arrived, self.sent, self.dropped = ([0 for _ in beams] for _ in range(3))
        # For each lit beam: the slots since its switch.
        self.since = {}

    def bits(self, beam):
        return sum(packet.left for packet in self.queues[beam])

    def step(self, lit, arrivals, starts_an_entry=False):
        payload = self.payload
        if not payload.is_independent and (starts_an_entry or set(lit) != set(self.since)):
            self.since = {}
        self.since = {beam: self.since.get(beam, 0) + 1 for beam in lit}
        for beam in lit:
            part = min(max(self.since[beam] - payload.switching, 0), 1)
            self.send(beam, part * payload.rates[beam] / (len(lit) if payload.is_shared else 1))
        for beam, queue in enumerate(self.queues):
            while payload.deadline and queue and self.age(queue[0]) > payload.deadline:
                self.dropped[beam] += queue.popleft().left
            whole, rest = divmod(arrivals[beam], payload.packet)
            for size in [payload.packet] * whole + [rest] * bool(rest):
                self.arrived[beam] += size
                if payload.buffer and self.bits(beam) + size > payload.buffer:
                    self.dropped[beam] += size
                else:
                    queue.append(Packet(self.slot, size))
        self.slot += 1

    def age(self, packet):
        return self.slot + 1 - (packet.slot + Fraction(1, 2))

    def send(self, beam, capacity):
        queue = self.queues[beam]
        while queue and capacity:
            piece = min(capacity, queue[0].left)
            capacity -= piece
            queue[0].left -= piece
            self.sent[beam] += piece
            if not queue[0].left:
                self.delays[beam].append(self.age(queue.popleft()))


def percentile(delays, percent):
    return sorted(delays)[math.ceil(Fraction(percent, 100) * len(delays)) - 1]
