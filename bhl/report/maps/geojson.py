"""GeoJSON, as RFC 7946 has it."""

import json

from shapely.geometry import mapping

from bhl.model.plan import warning_records
from bhl.report import summary, verdicts
from bhl.report.maps.features import features_of, require
from bhl.results.result import Result

__all__ = ["require", "write"]


def write(result: Result) -> bytes:
    """Each feature has a line of its own."""
    head = {
        "type": "FeatureCollection",
        "name": summary.title(result.mission),
        "description": verdicts.verdict(result)[1],
        "unit": "Mbps" if result.mission.in_rates else None,
        "metrics": result.metrics.to_json(),
        **warning_records(result.warnings),
    }
    members = [f"{json.dumps(key)}: {_text(value)}" for key, value in head.items()]
    features = ",\n".join(
        _text({"type": "Feature", "properties": figures, "geometry": mapping(shape)})
        for shape, figures in features_of(result)
    )
    return ("{\n" + ",\n".join([*members, f'"features": [\n{features}\n]']) + "\n}\n").encode()


def _text(value: object) -> str:
    return json.dumps(value, allow_nan=False)
