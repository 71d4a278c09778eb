"""The model of a constellation written a second time, one user and one signal at a time, and brute force on top."""

import itertools
import math
import random
from dataclasses import dataclass
from functools import cache

import numpy as np
import pymap3d
from scipy.spatial.transform import Rotation

import bhl
from tests.link_reference import gain, modcod

STEP = 20
SHELL = "constellation s { satellites = 1584, planes = 72, phasing = 39, altitude = 550 km, inclination = 53 deg }\n"
RADIO = """\
antenna { beamwidth = 3 deg, array = planar }
terminal { diameter = 0.6 m }
link { frequency = 20 GHz, eirp = 33 dBW, gt = 15.9 dB/K, losses = 1.5 dB, symbol_rate = 400 MBd }
"""
# Nineteen cells with a few satellites over them, none of which could serve them all alone.
TOWN = f"""{SHELL}window {{ duration = 1 min, step = 15 s }}
{RADIO}beams hex {{ rings = 2, spacing = 30 km, at = (8 N, 1 W) }}
demand 400 Mbps
payload {{ n_max = 2 }}
cycle {{ slots = 32, slot = 1.5 ms, switching = 15 us }}
"""


def town(*replacements, more=""):
    """The text of TOWN, with pairs of old and new."""
    text = TOWN
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text + more


def ground(lat, lon):
    return np.array(pymap3d.geodetic2ecef(lat, lon, 0)) / 1000


def elevation(lat, lon, satellite):
    return pymap3d.ecef2aer(*(1000 * satellite), lat, lon, 0)[1]


def unit(vector):
    return vector / np.linalg.norm(vector)


def degrees_between(one, other):
    return math.degrees(math.atan2(np.linalg.norm(np.cross(one, other)), one @ other))


def dish_gain(wavelengths, angle):
    """In dBi, by ITU-R S.1428-1 for 25 to 100 wavelengths."""
    peak, first = 20 * math.log10(wavelengths) + 7.7, 29 - 25 * math.log10(95 / wavelengths)
    if angle < 20 / wavelengths * math.sqrt(peak - first):
        return peak - 0.0025 * (wavelengths * angle) ** 2
    if angle < 95 / wavelengths:
        return first
    return 29 - 25 * math.log10(angle) if angle < 33.1 else -4 if 80 <= angle < 120 else -9


def in_a_shell(shell, plane, number, seconds):
    """`shell` is its satellites, planes, phasing, altitude and inclination, and perhaps its spread."""
    total, planes, phasing, altitude, inclination, spread = (*shell, 360)[:6]
    radius = 6378.137 + altitude
    along = 360 * (number * planes + phasing * plane) / total
    along += math.degrees(math.sqrt(398600.4418 / radius**3) * seconds)
    node = spread * plane / planes - math.degrees(7.2921159e-5 * seconds)
    return Rotation.from_euler("ZXZ", [node, inclination, along], degrees=True).apply([radius, 0, 0])


@dataclass(eq=False)
class Constellation:
    """Cells are (lat, lon), and users (cell, lat, lon, demand). A slot is 1 ms, and a step STEP seconds."""

    shell: tuple
    cells: list
    users: list
    steps: int
    slots: int
    n_max: int
    eirp: float = 33
    planar: bool = True
    dish: bool = True
    shared: bool = False
    switching: float = 0

    def __post_init__(self):
        self.position, self.signal, self.able = cache(self.position), cache(self.signal), cache(self.able)

    def position(self, name, seconds):
        plane, number = (int(part) - 1 for part in name.split("-")[1:])
        return in_a_shell(self.shell, plane, number, seconds)

    def signal(self, step, place, own, cell, satellite):
        """The C/N at a place that points at the satellite `own`, from the beam that a satellite aims at a cell."""
        at, user = self.position(satellite, (step + 0.5) * STEP), ground(*place)
        if elevation(*place, at) <= 0:
            return 0
        ray, aim, nadir = unit(user - at), unit(ground(*self.cells[cell]) - at), unit(-at)
        if self.planar:
            sine = np.linalg.norm((ray - (ray @ nadir) * nadir) - (aim - (aim @ nadir) * nadir))
            pattern = gain("bessel", math.asin(min(sine, 1)), 3) * (ray @ nadir) ** 1.2
        else:
            pattern = gain("bessel", math.radians(degrees_between(ray, aim)), 3)
        loss = 20 * math.log10(4 * math.pi * np.linalg.norm(user - at) * 1000 * 20e9 / 299_792_458)
        level = self.eirp + 15.9 + 228.6 - loss - 1.5 - 10 * math.log10(400e6)
        if self.dish:
            angle = degrees_between(at - user, self.position(own, (step + 0.5) * STEP) - user)
            level += dish_gain(0.6 * 20e9 / 299_792_458, angle) - dish_gain(0.6 * 20e9 / 299_792_458, 0)
        return pattern * 10 ** (level / 10)

    def has_a_link(self, step, place, cell, satellite):
        return modcod(self.signal(step, place, satellite, cell, satellite) or 1e-30)[0] > 0

    def able(self, step, cell):
        total, planes = self.shell[:2]
        names = [f"s-{plane + 1}-{number + 1}" for plane in range(planes) for number in range(total // planes)]
        place, times = self.cells[cell], [(step + part) * STEP for part in (0, 0.5, 1)]
        near = [name for name in names if degrees_between(self.position(name, times[1]), ground(*place)) < 25]
        high = [name for name in near if all(elevation(*place, self.position(name, at)) >= 25 for at in times)]
        return [name for name in high if self.has_a_link(step, place, cell, name)]

    def linked(self, step, serving, cell):
        """The places and demands of its users that its satellite gives a link."""
        own = [((lat, lon), demand) for number, lat, lon, demand in self.users if number == cell]
        return [user for user in own if serving[cell] and self.has_a_link(step, user[0], cell, serving[cell])]

    def demands(self, step, serving):
        return np.array([sum(user[1] for user in self.linked(step, serving, cell)) for cell in range(len(serving))])

    def heard(self, step, serving, lit, cell, place):
        """By lit cell."""
        sharers = {other: [serving[one] for one in lit].count(serving[other]) if self.shared else 1 for other in lit}
        return {other: self.signal(step, place, serving[cell], other, serving[other]) / sharers[other] for other in lit}

    def rates(self, step, serving, lit):
        """Each cell's Mbps in the pattern, or None if a user is in outage."""
        found = np.zeros(len(self.cells))
        for cell in lit:
            airtime, users = 0, self.linked(step, serving, cell)
            for place, demand in users:
                signals = self.heard(step, serving, lit, cell, place)
                bits = modcod(signals[cell] / (1 + sum(signals.values()) - signals[cell]))[0]
                if not bits:
                    return None
                airtime += demand / (400 * bits)
            found[cell] = sum(user[1] for user in users) / airtime if users else 0
        return found

    def supplies(self, step, serving, entries):
        return sum(self.rates(step, serving, lit) * (weight - self.switching) / self.slots for lit, weight in entries)

    def servings(self, step):
        return list(itertools.product(*(self.able(step, cell) or [None] for cell in range(len(self.cells)))))

    def figures(self, step, serving):
        """The served and the demand met of every plan that lights each cell with demand."""
        demands = self.demands(step, serving)
        cells = np.flatnonzero(demands).tolist()
        if not cells:
            return np.zeros(1), np.ones(1)
        sets = (lit for size in range(1, len(cells) + 1) for lit in itertools.combinations(cells, size))
        allowed = (
            lit for lit in sets if max([serving[cell] for cell in lit].count(one) for one in serving) <= self.n_max
        )
        rates = np.array([found for lit in allowed if (found := self.rates(step, serving, lit)) is not None])
        plans = itertools.combinations_with_replacement(range(len(rates)), self.slots)
        weights = np.array([np.bincount(plan, minlength=len(rates)) for plan in plans])
        supplies = (np.maximum(weights - self.switching, 0) @ rates / self.slots)[:, cells]
        supplies = supplies[(supplies > 0).all(axis=1)]
        return np.minimum(supplies, demands[cells]).sum(axis=1), np.minimum((supplies / demands[cells]).min(axis=1), 1)

    def best_values(self, step, fairness):
        """For each serving that has a plan which is fair."""
        figures = {serving: self.figures(step, serving) for serving in self.servings(step)}
        if fairness == "balanced":
            return {serving: (served * met).max() for serving, (served, met) in figures.items() if len(served)}
        floor = fairness * max(met.max(initial=0) for _, met in figures.values()) * (1 - 1e-9)
        fair = {serving: served[met >= floor] for serving, (served, met) in figures.items()}
        return {serving: served.max() for serving, served in fair.items() if len(served)}

    def text(self, write):
        write(
            "users.csv", "cell,lat,lon,demand (Mbps)\n" + "".join(",".join(map(str, row)) + "\n" for row in self.users)
        )
        keys = zip(("satellites", "planes", "phasing", "altitude", "inclination"), self.shell, strict=True)
        units = {"altitude": " km", "inclination": " deg"}
        lines = [f"beam {number} {{ at = {place} }}" for number, place in enumerate(self.cells)]
        lines += [
            f"constellation s {{ {', '.join(f'{key} = {value}' + units.get(key, '') for key, value in keys)} }}",
            f"window {{ duration = {self.steps * STEP} s, step = {STEP} s }}",
            f"antenna {{ beamwidth = 3 deg{', array = planar' * self.planar} }}",
            "terminal { diameter = 0.6 m }" * self.dish,
            f"link {{ frequency = 20 GHz, eirp = {self.eirp} dBW, gt = 15.9 dB/K, losses = 1.5 dB }}",
            "link { symbol_rate = 400 MBd }",
            'users from "users.csv" { beam = "cell" }',
            f"payload {{ n_max = {self.n_max}, power = {'shared' if self.shared else 'fixed'} }}",
            f"cycle {{ slots = {self.slots}, slot = 1 ms, switching = {self.switching} ms }}",
        ]
        return "\n".join(lines) + "\n"

    def mission(self, write):
        return bhl.loads(self.text(write))


def random_constellation(seed, cells=3, steps=1, slots=4, planes=18, in_a_plane=20):
    """Cells so near that their beams overlap, under a shell of which each sees one to four satellites."""
    rng = random.Random(seed)
    lat, lon, spacing = rng.uniform(30, 52), rng.uniform(-179, 179), rng.choice([0.2, 0.35, 0.6])
    places = [(round(lat + spacing * (at // 2), 3), round(lon + 1.4 * spacing * (at % 2), 3)) for at in range(cells)]
    most = rng.choice([300, 700])
    users = [
        (cell, *(round(part + rng.uniform(-0.08, 0.08), 3) for part in place), rng.randint(20, most))
        for cell, place in enumerate(places)
        for _ in range(2)
    ]
    return Constellation(
        (planes * in_a_plane, planes, rng.randrange(planes), rng.choice([550, 700]), 53),
        places,
        users,
        steps,
        slots,
        n_max=rng.randint(1, 2),
        eirp=rng.choice([30, 36]),
        planar=rng.random() < 0.7,
        dish=rng.random() < 0.7,
        shared=rng.random() < 0.3,
        switching=rng.choice([0, 0.1]),
    )


def handovers_of(servings):
    pairs = (zip(before, after, strict=True) for before, after in itertools.pairwise(servings))
    return sum(None not in (one, other) and one != other for cells in pairs for one, other in cells)


def serving_of(plan, cells):
    return tuple(plan.serving.get(str(cell)) for cell in range(cells))
