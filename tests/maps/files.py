"""Small files of maps. Rasters are written by GDAL, which shares no code with the reader."""

import io
import json
import zipfile

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine


def square(lon, lat, half=1):
    return [(lon + east * half, lat + north * half) for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]


def geojson(*features, **members):
    """Each feature is a name or its properties, and then its rings."""
    items = [
        {
            "type": "Feature",
            "properties": {"name": properties} if isinstance(properties, str) else properties,
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for properties, *rings in features
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": items})


def coordinates(ring):
    return f"<coordinates>{' '.join(f'{lon},{lat},0' for lon, lat in ring)}</coordinates>"


def placemark(name, outline, *holes, more=""):
    rings = [("outerBoundaryIs", outline), *(("innerBoundaryIs", hole) for hole in holes)]
    polygon = "".join(f"<{tag}><LinearRing>{coordinates(ring)}</LinearRing></{tag}>" for tag, ring in rings)
    return f"<Placemark><name>{name}</name>{more}<Polygon>{polygon}</Polygon></Placemark>\n"


def folder(name, *content):
    return f"<Folder><name>{name}</name>\n{''.join(content)}</Folder>\n"


def kml(*content):
    opening = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    return f"{opening}{''.join(content)}</Document></kml>\n"


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{name}.kml", content)
    return data.getvalue()


def diagram(name, boresight, *contours, header=""):
    """Of a GXT file. Each contour is its gain and its points."""
    lines = ["[COHeader]", f"beam_id={name}", header, f"n_cont={len(contours)}", "[B1]", "gain=0"]
    lines.append(f"p={boresight[0]};{boresight[1]}")
    for number, (gain, points) in enumerate(contours, 1):
        lines += [f"[C{number}]", f"gain={gain}", f"n_point={len(points)}"]
        lines += [f"p{at}={lon};{lat}" for at, (lon, lat) in enumerate(points, 1)]
    return "\n".join(lines) + "\n"


def gxt(*diagrams):
    return "[FormatInfo]\nformat_ver=1\n[GeoMain]\nlong_nom=0\n" + "".join(diagrams)


def geotiff(values, west, north, step, *, crs="EPSG:4326", transform=None, tags=None, scale=None, mask=None, **options):
    bands = values if values.ndim == 3 else values[None]
    count, height, width = bands.shape
    transform = transform or Affine(step, 0, west, 0, -step, north)
    with MemoryFile() as file:
        shape = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
        with file.open(driver="GTiff", crs=crs, transform=transform, **shape, **options) as raster:
            raster.update_tags(**tags or {})
            if scale:
                raster.scales = [scale] * count
            raster.write(bands)
            if mask is not None:
                raster.write_mask(mask)
        return file.read()


def centres_of_pixels(shape, west, north, step):
    """Longitudes and latitudes, each in the raster's shape."""
    return np.meshgrid(west + (np.arange(shape[1]) + 0.5) * step, north - (np.arange(shape[0]) + 0.5) * step)
