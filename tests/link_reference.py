"""The link model written a second time, from its definition and one user at a time, and brute force on top of it."""

import csv
import itertools
import math
import random
from dataclasses import dataclass, field

import numpy as np
from scipy.special import jv

import bhl
from tests.support import ROOT

with (ROOT / "bhl" / "link" / "modcods.csv").open(encoding="utf-8") as file:
    MODCODS = [(float(row["bits_per_symbol"]), float(row["es_n0_db"]), row["name"]) for row in csv.DictReader(file)]

LINK = "link { frequency = 20 GHz, eirp = 66 dBW, gt = 15.9 dB/K, losses = 1.5 dB, symbol_rate = 400 MBd }\n"
SKY = "satellite { longitude = 13 E }\nantenna { beamwidth = 0.44 deg }\n" + LINK


def point(lat, lon, radius=6371):
    lat, lon = math.radians(lat), math.radians(lon)
    return radius * np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])


def gain(pattern, angle, beamwidth):
    v = max(math.sin(angle) / math.sin(math.radians(beamwidth) / 2), 1e-9)
    if pattern == "bessel":
        return (2 * jv(1, 1.61634 * v) / (1.61634 * v)) ** 2
    u = 2.07123 * v
    return (jv(1, u) / (2 * u) + 36 * jv(3, u) / u**3) ** 2


def modcod(sinr, margin=0):
    return max((row for row in MODCODS if row[1] + margin <= 10 * math.log10(sinr)), default=(0, None, "none"))


@dataclass
class Sky:
    """Beams are (lat, lon, eirp, colour), and users (lat, lon, demand). A slot is 1 ms."""

    beams: list
    users: list
    slots: int
    n_max: int
    pattern: str = "bessel"
    shared: bool = False
    margin: float = 0
    switching: float = 0
    apart: list = field(default_factory=list)

    def __post_init__(self):
        self.signals = [[self.signal(user, beam) for beam in self.beams] for user in self.users]
        self.homes = [row.index(max(row)) for row in self.signals]
        self.demands = [sum(self.users[user][2] for user in self.own(beam)) for beam in range(len(self.beams))]

    def own(self, beam):
        return [user for user, home in enumerate(self.homes) if home == beam]

    def signal(self, user, beam):
        satellite = point(0, 13, 6371 + 35786)
        ray, axis = point(*user[:2]) - satellite, point(*beam[:2]) - satellite
        angle = math.atan2(np.linalg.norm(np.cross(ray, axis)), ray @ axis)
        loss = 20 * math.log10(4 * math.pi * np.linalg.norm(ray) * 1000 * 20e9 / 299_792_458)
        level = beam[2] + 15.9 + 228.6 - loss - 1.5 - 10 * math.log10(400e6)
        return 10 ** (level / 10) * gain(self.pattern, angle, 0.44)

    def interferers(self, beam, lit):
        return [other for other in lit if other != beam and self.beams[other][3] == self.beams[beam][3]]

    def sinr(self, user, lit):
        signals = [signal / (len(lit) if self.shared else 1) for signal in self.signals[user]]
        home = self.homes[user]
        return signals[home] / (1 + sum(signals[other] for other in self.interferers(home, lit)))

    def rates(self, lit):
        """Each beam's Mbps in the pattern, or None if a user is in outage."""
        found = [0.0] * len(self.beams)
        for beam in lit:
            rates = [400 * modcod(self.sinr(user, lit), self.margin)[0] for user in self.own(beam)]
            if 0 in rates:
                return None
            airtime = sum(self.users[user][2] / rate for user, rate in zip(self.own(beam), rates, strict=True))
            found[beam] = self.demands[beam] / airtime
        return np.array(found)

    def supplies(self, entries):
        return sum(self.rates(lit) * (weight - self.switching) / self.slots for lit, weight in entries)

    def patterns(self):
        numbers = range(len(self.beams))
        sets = (lit for size in range(1, self.n_max + 1) for lit in itertools.combinations(numbers, size))
        allowed = (lit for lit in sets if not any(set(pair) <= set(lit) for pair in self.apart))
        return [lit for lit in allowed if self.rates(lit) is not None]

    def all_supplies(self):
        """A row for each plan that lights every beam. Equal patterns are one entry, which is never worse."""
        rates = np.array([self.rates(lit) for lit in self.patterns()])
        plans = itertools.combinations_with_replacement(range(len(rates)), self.slots)
        weights = np.array([np.bincount(plan, minlength=len(rates)) for plan in plans])
        supplies = np.maximum(weights - self.switching, 0) @ rates / self.slots
        return supplies[(supplies > 0).all(axis=1)]

    def spec(self, write):
        write("users.csv", "lat,lon,demand (Mbps)\n" + "".join(f"{a},{b},{c}\n" for a, b, c in self.users))
        lines = [
            f"beam {number} {{ at = ({lat}, {lon}), eirp = {eirp} dBW, colour = {colour} }}"
            for number, (lat, lon, eirp, colour) in enumerate(self.beams)
        ]
        lines += [f"adjacency {{ {one} -- {other} }}" for one, other in self.apart]
        lines += [
            f"antenna {{ pattern = {self.pattern} }}",
            f"link {{ margin = {self.margin} dB }}",
            'users from "users.csv"',
            f"payload {{ n_max = {self.n_max}, power = {'shared' if self.shared else 'fixed'} }}",
            f"cycle {{ slots = {self.slots}, slot = 1 ms, switching = {self.switching} ms }}",
        ]
        return write("sky.bhl", SKY + "\n".join(lines) + "\n")

    def mission(self, write):
        return bhl.load(self.spec(write))


def random_sky(seed, beams=4, slots=6, users=3):
    """Beams in rows of three, a little over a footprint's radius apart, so that neighbours are loud."""
    rng = random.Random(seed)
    colours = rng.choice([["a"], ["a"], ["a", "b"]])
    found = [
        (44 + 3.4 * (number // 3), 6 + 3.4 * (number % 3), rng.choice([65, 66]), rng.choice(colours))
        for number in range(beams)
    ]
    most = rng.choice([100, 500])
    people = [
        (round(lat + rng.uniform(-1, 1), 3), round(lon + rng.uniform(-1, 1), 3), rng.randint(5, most))
        for lat, lon, *_ in found
        for _ in range(users)
    ]
    return Sky(
        found,
        people,
        slots,
        n_max=rng.randint(2, beams),
        pattern=rng.choice(["bessel", "tapered"]),
        shared=rng.random() < 0.3,
        margin=rng.choice([0, 1, 4]),
        switching=rng.choice([0, 0.1]),
        apart=rng.choice([[], [(0, 2)]]),
    )


def plan_from(entries):
    return bhl.Plan(tuple(bhl.Entry(tuple(map(str, lit)), weight) for lit, weight in entries))


def entries_of(plan):
    return [([int(beam) for beam in beams], weight) for beams, weight in plan.entries]
