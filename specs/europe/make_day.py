"""Writes day.csv for europe-day.bhl, from cities.csv.

The profile is made up. It has a quiet night, a plateau by day and a peak at 21:00, in each beam's solar time.
"""

import csv
import math
from pathlib import Path

import bhl

HERE = Path(__file__).parent
DEGREES_AN_HOUR = 15
# A part of the peak that is always there; then the hour, the width in hours and the height of each hump.
NIGHT = 0.12
HUMPS = ((13, 4, 0.4), (21, 2, 0.83))


def profile(hour: float) -> float:
    def hours_from(middle: float) -> float:
        return (hour - middle + 12) % 24 - 12

    return NIGHT + sum(height * math.exp(-((hours_from(middle) / width) ** 2) / 2) for middle, width, height in HUMPS)


def main() -> None:
    mission = bhl.load(HERE.parent / "europe.bhl", {"users.edge_loss": None})
    with (HERE / "day.csv").open("w", encoding="utf-8", newline="") as file:
        file.write("# Mbps by the hour in UTC, on a made-up profile. Made by make_day.py from GeoNames' populations.\n")
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["beam", *(f"{hour:02}:00" for hour in range(24))])
        for beam in mission.beams:
            if beam.demand:
                ahead = beam.at.x / DEGREES_AN_HOUR
                table.writerow([beam.name, *(f"{beam.demand * profile(hour + ahead):.1f}" for hour in range(24))])


if __name__ == "__main__":
    main()
