"""A mission with some values changed: `bhl.vary` and `--set`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from bhl.api.arguments import as_any_mission, as_value
from bhl.api.labels import Beams
from bhl.derive.grids import beams_of_grid
from bhl.derive.mission import mission_of
from bhl.language.snippets import list_items, modcods_named, region_named
from bhl.model import changes as changed
from bhl.model import files_read, validity
from bhl.model.diagnostics import BhlError, Diagnostic, failure, listed, misuse, quoted, suggestion, wrong_type
from bhl.model.faults import Faults
from bhl.model.given import GRIDS, Amount, Spec
from bhl.model.mission import Mission
from bhl.model.values import key_of
from bhl.model.vocabulary import BLOCKS, DISTANCE, KEYS, Key, is_of_a_file

Changes = Mapping[str, Any]

_SCALE = Key("amount", "What every demand is multiplied by.")
_STATEMENTS = (*BLOCKS, "beams", "beam", "cluster", "constellation", "users", "adjacency", "demand")


def vary(mission: Mission, changes: Changes) -> Mission:
    """A new mission, checked and derived as if these values stood in its spec. The given one stays as it is.

    A key is `statement.key`, such as "payload.n_max". "beam.NAME.key", "cluster.NAME.key" and
    "constellation.NAME.key" change one beam, cluster or shell, and without the name, all. "demand" takes an array or a
    mapping, in Mbps if the demands are rates, and "demand.scale" multiplies every demand. A value is a Python value, or
    text as in a spec; None takes the key out.
    """
    if as_any_mission(mission).given is None:
        raise misuse("vary needs a mission that came from load, loads, from_arrays or vary")
    assert mission.given
    return mission_of(with_changes(mission.given, changes))


def with_changes(spec: Spec, changes: Changes) -> Spec:
    if not isinstance(changes, Mapping):
        raise wrong_type("changes", 'a mapping, such as {"payload.n_max": 8}', changes)
    for name in changes:
        if not isinstance(name, str):
            raise wrong_type("each key of changes", 'text, such as "payload.n_max"', name)
    if spec.periods:
        periods = {name: with_changes(own, changes) for name, own in spec.periods.items()}
        return replace(next(iter(periods.values())), periods=periods, period=None, step=spec.step)
    # The grid says which beams there are, so it comes first, but for the satellite that may lay it out. The scale
    # comes last, since it applies to all.
    of_the_satellite = [name for name in changes if name.startswith("satellite.")]
    for name in of_the_satellite:
        spec = _with_change(spec, name, changes[name])
    of_the_grid = {name.removeprefix("beams."): value for name, value in changes.items() if name.startswith("beams.")}
    if of_the_grid or (of_the_satellite and "region" in spec.settings("beams hex")):
        spec = _with_grid(spec, of_the_grid, new_demands="demand" in changes)
    for name in sorted(changes, key=lambda name: name == "demand.scale"):
        if not name.startswith(("beams.", "satellite.")):
            spec = _with_change(spec, name, changes[name])
    return spec


def _with_grid(spec: Spec, changes: Changes, new_demands: bool) -> Spec:
    """Sets keys of `beams hex` or `beams h3`, which may add beams or take some away."""
    kind = next((kind for kind in GRIDS if kind in spec.blocks), None)
    if kind is None:
        raise failure("bad-value", "the mission has no lattice", hint="these keys are those of beams hex and beams h3")
    for key, given in changes.items():
        value = _value(kind, key, given)
        if key == "region" and value is not None:
            spec, value = _reading(spec, partial(region_named, value))
        spec = changed.with_setting(spec, kind, key, value)
    if kind not in spec.blocks or not validity.is_a_whole_grid(kind, spec.blocks[kind], Faults()):
        return spec  # Deriving it will say what is missing.
    return changed.with_grid_beams(spec, kind, beams_of_grid(spec, kind, Faults()), new_demands)


def _with_change(spec: Spec, name: str, value: Any) -> Spec:
    statement, _, rest = name.partition(".")
    which, _, key = rest.rpartition(".")
    if name == "demand":
        return _with_demands(spec, value)
    if name == "demand.scale":
        return changed.with_demand_scaled(spec, _scale(value))
    if name == "adjacency.within":
        return changed.with_adjacency_within(spec, None if value is None else as_value(value, "the distance", DISTANCE))
    if name == "link.modcods" and value is not None:
        spec, modcods = _reading(spec, partial(modcods_named, _value("link", "modcods", value)))
        return changed.with_setting(spec, "link", "modcods", modcods)
    if statement in BLOCKS and rest:
        return changed.with_setting(spec, statement, rest, _value(statement, rest, value))
    if statement == "users" and rest:
        return changed.with_user_setting(spec, rest, _value("users from", rest, value))
    if statement == "beam" and key:
        numbers = _beams(spec).numbers([which], name) if which else range(len(spec.beams))
        return changed.with_beam_setting(spec, key, dict.fromkeys(numbers, _value("beam", key, value)))
    if statement == "cluster" and key:
        value = _value("cluster", key, value)
        if key == "beams" and value is not None:
            value = tuple(_beams(spec).numbers(value, name))
        return changed.with_cluster_setting(spec, which or None, key, value)
    if statement == "constellation" and key:
        return changed.with_shell_setting(spec, which or None, key, _value("constellation", key, value))
    raise _unknown(name)


def _reading(spec: Spec, read: Callable[[], tuple[Any, list[Diagnostic]]]) -> tuple[Spec, Any]:
    """A value that may come from files, and the spec with a record of those and of what was noticed in them."""
    with files_read.recording(spec.files) as files:
        value, remarks = read()
    return replace(spec, files=tuple(files), warnings=(*spec.warnings, *remarks)), value


def _value(kind: str, name: str, value: Any) -> Any:
    _refuse_file_key(kind, name)
    key = key_of(kind, name)
    return None if value is None else as_value(value, name, key)


def _refuse_file_key(kind: str, name: str) -> None:
    if is_of_a_file(kind, name):
        raise failure("unknown-key", f"{name} says how a table is read, and can only be changed in the spec")


def _unknown(name: str) -> BhlError:
    _refuse_file_key("", name.rpartition(".")[2])
    names = [f"{kind}.{key}" for kind in (*BLOCKS, "constellation") for key in KEYS[kind]]
    names += ["demand", "demand.scale", "adjacency.within"]
    same_key = [other for other in names if other.endswith(f".{name}")]
    hint = f"did you mean {quoted(same_key[0])}?" if same_key else suggestion(name, names)
    hint = hint or f"a key is statement.key, such as payload.n_max; the statements are {listed(_STATEMENTS, most=20)}"
    return failure("unknown-key", f"nothing that can be changed is called {quoted(name)}", hint=hint)


def _beams(spec: Spec) -> Beams:
    return Beams([beam.name for beam in spec.beams])


def _scale(value: Any) -> Fraction:
    factor, has_unit = as_value(value, "demand.scale", _SCALE)
    if has_unit:
        raise failure("bad-value", "demand.scale is a number with no unit")
    return Fraction(factor)


def _with_demands(spec: Spec, demands: Any) -> Spec:
    if isinstance(demands, str):
        demands = list_items(demands, "demand")
    in_rates = validity.amounts_are_rates(spec, (), Faults()) or any(one.in_rates for one in spec.statements_of_users)
    amounts: dict[int, Amount] = {}
    for beam, (place, value) in _beams(spec).values(demands, "demand").items():
        amounts[beam] = as_value(value, place, KEYS["beam"]["demand"])
        if in_rates:
            amounts[beam] = amounts[beam]._replace(is_rate=True)
    return changed.with_demands(spec, amounts)
