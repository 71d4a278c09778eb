"""A spec with some of its given values changed. Nothing is changed in place."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from bhl.model.diagnostics import BhlError, counted, failure, listed, quoted, suggestion
from bhl.model.given import (
    Amount,
    Block,
    Given,
    GivenBeam,
    ListedPairs,
    NearPairs,
    Settings,
    Spec,
)
from bhl.model.graph import Graph
from bhl.model.mission import Names, show_beam


def _changed(settings: Settings, key: str, value: Any) -> Settings:
    """The settings with the key's new value, or without the key if that is None."""
    changed = Settings(settings)
    if value is None:
        changed.pop(key, None)
    else:
        changed[key] = Given(value)
    return changed


def with_setting(spec: Spec, kind: str, key: str, value: Any) -> Spec:
    """Sets a key of `payload`, `cycle` or the like. A statement that is left with no keys is dropped."""
    block = spec.blocks.get(kind, Block(Settings()))
    blocks = {**spec.blocks, kind: block._replace(settings=_changed(block.settings, key, value))}
    if not blocks[kind].settings:
        del blocks[kind]
    return replace(spec, blocks=blocks)


def with_beam_setting(spec: Spec, key: str, values: Mapping[int, Any]) -> Spec:
    """Sets a key of the beams with these numbers."""
    beams = list(spec.beams)
    for number, value in values.items():
        beams[number] = beams[number]._replace(settings=_changed(beams[number].settings, key, value))
    return replace(spec, beams=tuple(beams))


def with_demands(spec: Spec, demands: Mapping[int, Amount]) -> Spec:
    """Makes each amount the beam's whole demand, in place of what was given and what its users add."""
    restated = spec.restated | {spec.beams[number].name for number in demands}
    return replace(with_beam_setting(spec, "demand", demands), restated=restated)


def with_demand_scaled(spec: Spec, factor: Fraction) -> Spec:
    def scaled(given: Given) -> Given:
        return given._replace(value=Amount(given.value.value * factor, given.value.is_rate))

    beams = []
    for beam in spec.beams:
        if "demand" in beam.settings:
            beam = beam._replace(settings=Settings(beam.settings, demand=scaled(beam.settings["demand"])))
        beams.append(beam)
    users = tuple(replace(table, demands=table.demands * float(factor)) for table in spec.users)
    rasters = tuple(replace(one, each=one.each * float(factor)) for one in spec.rasters)
    of_all = scaled(spec.demand_of_all) if spec.demand_of_all else None
    return replace(spec, beams=tuple(beams), users=users, rasters=rasters, demand_of_all=of_all)


def with_cluster_setting(spec: Spec, name: str | None, key: str, value: Any) -> Spec:
    """Sets a key of one cluster, or with no name of all. The value of `beams` is their numbers."""
    names = [cluster.name for cluster in spec.clusters]
    if not names:
        raise failure("bad-value", "the mission has no clusters")
    if name is not None and name not in names:
        hint = suggestion(name, names) or f"the clusters are {listed(names)}"
        raise failure("bad-value", f"no cluster is called {quoted(name)}", hint=hint)
    if key == "beams" and value is None:
        raise failure("missing-key", "cluster needs beams")
    clusters = []
    for cluster in spec.clusters:
        if name not in (None, cluster.name):
            clusters.append(cluster)
        elif key == "beams":
            clusters.append(cluster._replace(members=value))
        else:
            clusters.append(cluster._replace(settings=_changed(cluster.settings, key, value)))
    return replace(spec, clusters=tuple(clusters))


def with_shell_setting(spec: Spec, name: str | None, key: str, value: Any) -> Spec:
    """Sets a key of one shell of the constellation, or with no name of all."""
    names = [shell.name for shell in spec.shells]
    if not names:
        raise failure("bad-value", "the mission has no shell of satellites")
    if name is not None and name not in names:
        hint = suggestion(name, names) or f"the shells are {listed(names)}"
        raise failure("bad-value", f"no shell is called {quoted(name)}", hint=hint)
    shells = [
        shell._replace(settings=_changed(shell.settings, key, value)) if name in (None, shell.name) else shell
        for shell in spec.shells
    ]
    return replace(spec, shells=tuple(shells))


def with_user_setting(spec: Spec, key: str, value: Any) -> Spec:
    if not spec.statements_of_users:
        raise failure("bad-value", "the mission has no users")
    changed = [replace(one, settings=_changed(one.settings, key, value)) for one in spec.statements_of_users]
    return replace(spec, users=(), rasters=()).with_more_users(changed)


def with_adjacency_within(spec: Spec, distance: Fraction | None) -> Spec:
    """Puts this distance in place of any `adjacency within`."""
    kept = [one for one in spec.adjacency if isinstance(one, ListedPairs) or one.distance is None]
    if distance is not None:
        kept.append(NearPairs(distance))
    return replace(spec, adjacency=tuple(kept))


def with_grid_beams(spec: Spec, kind: str, new: list[str], new_demands: bool) -> Spec:
    """The spec with these beams in place of those that its grid had. `new_demands` says that demands follow."""
    # A grid's beams are declared where its statement stands, and no other beam is.
    old = [beam.name for beam in spec.beams if beam.span == spec.blocks[kind].span]
    if new == old:
        return spec
    if spec.gains:
        raise failure(
            "bad-value", f"the gains are for {counted(len(spec.beams), 'beam')}, so the lattice cannot change its size"
        )
    if spec.demand_is_listed:
        if not new_demands:
            beams = counted(len(spec.beams) + len(new) - len(old), "beam")
            message = f"demand lists {counted(len(spec.beams), 'value')} for {beams}"
            raise failure("demand-count", message, hint="change the demand too")
        spec = with_beam_setting(spec, "demand", dict.fromkeys(range(len(spec.beams))))
    return _resized(spec, old, new)


def _resized(spec: Spec, old: list[str], new: list[str]) -> Spec:
    """The spec with the lattice's `new` beams in place of its `old` ones, and all that names a beam renumbered."""
    first = next(number for number, beam in enumerate(spec.beams) if beam.name == old[0])
    before, lattice, after = spec.beams[:first], spec.beams[first : first + len(old)], spec.beams[first + len(old) :]
    if twice := {beam.name for beam in (*before, *after)}.intersection(new):
        raise failure("duplicate-beam", f"{show_beam(min(twice))} is declared twice")
    of_all = {"demand": spec.demand_of_all} if spec.demand_of_all else {}
    kept = {beam.name: beam for beam in lattice}
    beams = (*before, *(kept.get(name) or GivenBeam(name, Settings(of_all), lattice[0].span) for name in new), *after)

    names = Names(beam.name for beam in beams)
    numbers = np.array([names.index.get(beam.name, -1) for beam in spec.beams])
    named = [number for number, beam in enumerate(spec.beams) if beam.settings and beam.settings != of_all]
    named += [number for cluster in spec.clusters for number in cluster.members]
    for statement in spec.adjacency:
        if isinstance(statement, ListedPairs):
            named += np.unique(statement.graph.pairs).tolist()
    if gone := [number for number in named if numbers[number] < 0]:
        raise BhlError([names.unknown(spec.beams[gone[0]].name, None)])

    adjacency = [
        one._replace(graph=Graph.of(len(beams), numbers[one.graph.pairs])) if isinstance(one, ListedPairs) else one
        for one in spec.adjacency
    ]
    return replace(
        spec,
        beams=beams,
        adjacency=tuple(adjacency),
        clusters=tuple(one._replace(members=tuple(numbers[list(one.members)].tolist())) for one in spec.clusters),
        pair_places={(int(numbers[low]), int(numbers[high])): span for (low, high), span in spec.pair_places.items()},
    )
