"""How long a large raster takes to load, and how far merging its pixels moves a plan's figures. It takes minutes."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import tifffile
from measuring import run_alone
from scipy.ndimage import zoom

import bhl

CYCLE = "cycle { slots = 256, slot = 1 ms }\n"
STILL = """satellite { longitude = 13 E }
antenna { beamwidth = 0.17 deg }
link { frequency = 20 GHz, eirp = 57 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd }
payload { n_max = 16 }
"""
MOVING = """constellation s { satellites = 1584, planes = 72, phasing = 39, altitude = 550 km, inclination = 53 deg }
window { duration = 15 s, step = 15 s }
antenna { beamwidth = 3 deg, array = planar }
terminal { diameter = 0.6 m }
link { frequency = 20 GHz, eirp = 30 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd }
payload { n_max = 4 }
"""
CELLS = 'beams h3 { resolution = 5, region = "Ghana" }\n'
SPOTS = 'beams hex { spacing = 0.15 deg, region = "Ghana" }\n'
# Rasters of these many pixels a side, whose north-western corner is here. Ghana is a tenth of one that is 14° wide.
LARGE, SMALL, WEST, NORTH = 10_000, 1000, -8, 15


def people(side, deviation):
    """Log-normal counts with towns of three sizes. With a deviation of 0 they are even."""
    rng = np.random.default_rng(0)
    logarithms = rng.standard_normal((side, side), np.float32) / 2
    for towns in (25, 100, 500):
        logarithms += zoom(rng.standard_normal((towns, towns), np.float32), side / towns, order=1)
    return np.exp(deviation * logarithms)


def save(path, counts, west, north, width, **options):
    step = width / len(counts)
    # GeoTIFF's scale, its corner, and its keys for EPSG:4326.
    keys = (1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326)
    tags = [(33550, "d", 3, (step, step, 0)), (33922, "d", 6, (0, 0, 0, west, north, 0)), (34735, "H", len(keys), keys)]
    tifffile.imwrite(path, counts, extratags=tags, **options)


def save_large(folder):
    counts = people(LARGE, 1)
    save(f"{folder}/deflate.tif", counts, WEST, NORTH, 14, compression="zlib", tile=(256, 256))
    save(f"{folder}/lzw.tif", counts, WEST, NORTH, 14, compression="lzw", rowsperstrip=1)


def time_loading(folder):
    # A child starts with its parent's peak of memory, so the rasters are made in a process of their own.
    run_alone("-c", "import rasters, sys; rasters.save_large(sys.argv[1])", folder)
    for name, beams, file, options in [
        ("cells", CELLS, "deflate", ""),
        ("cells, outside = ignore", CELLS, "deflate", ", outside = ignore"),
        ("cells, LZW in strips", CELLS, "lzw", ""),
        ("spots under a link", SPOTS + STILL, "deflate", ""),
        ("cells under a constellation", CELLS + MOVING, "deflate", ""),
    ]:
        spec = folder / "m.bhl"
        spec.write_text(f'{beams}{CYCLE}users from "{file}.tif" {{ each = 0.1 kbps{options} }}')
        seconds, megabytes = run_alone("-c", "import bhl, sys; bhl.load(sys.argv[1])", spec)
        print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")


def load(text, folder):
    mission = bhl.loads(text, folder)
    return mission.periods["0"] if mission.window else mission


def measure_merging(folder):
    """One plan is scored with the merged pixels, and with every pixel."""
    square = '{"type": "Polygon", "coordinates": [[[-1.4, 7.6], [-0.6, 7.6], [-0.6, 8.4], [-1.4, 8.4], [-1.4, 7.6]]]}'
    (folder / "site.geojson").write_text(square)
    for name, beams, corner in [
        ("spots under a link", SPOTS + STILL, (-5, 12, 8)),
        ("cells of resolution 4", 'beams h3 { resolution = 4, region = "site.geojson" }\n' + MOVING, (-1.7, 8.7, 1.4)),
        ("cells of resolution 6", 'beams h3 { resolution = 6, region = "site.geojson" }\n' + MOVING, (-1.7, 8.7, 1.4)),
    ]:
        worst = 0
        for deviation in (0, 0.7, 1.5):
            counts = people(SMALL, deviation)
            save(folder / "p.tif", counts * (2e7 / counts.sum()), *corner)
            text = f'{beams}{CYCLE}users from "p.tif" {{ each = 1 kbps, outside = ignore }}'
            merged = load(text, folder)
            with patch("bhl.derive.rasters._NOT_WORTH_MERGING", counts.size):
                exact = load(text, folder)
            plan = bhl.compile(merged)
            found, wanted = (bhl.evaluate(plan, mission).beams["supply"] for mission in (merged, exact))
            worst = max(worst, abs(found[wanted > 0] / wanted[wanted > 0] - 1).max())
        print(f"{name}, {len(merged.beams)} beams: a beam's supply moves by at most {worst:.2%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        time_loading(Path(scratch))
        measure_merging(Path(scratch))
