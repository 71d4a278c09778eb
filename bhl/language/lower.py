"""A syntax tree and the tables that it names, as the values that they give.

The readers in `inputs/` are slow to import, so this package imports them only for a spec that names a table.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from lark import Token

from bhl.inputs.file_cache import FileCache
from bhl.language.adjacency import read_adjacency
from bhl.language.beams import DeclaredBeams
from bhl.language.syntax import Document, Node, unquote
from bhl.language.values import Reader
from bhl.model import files_read, limits, validity
from bhl.model.diagnostics import Diagnostic, Span, quoted
from bhl.model.faults import Faults
from bhl.model.given import Block, ElementFile, Gains, GivenCluster, GivenShell, Settings, Spec, UserRaster, UserTable
from bhl.model.spelling import table_options
from bhl.model.vocabulary import BLOCKS

# What gives the names of the beams that a spec's grid of this kind lays out.
BeamsOfGrid = Callable[[Spec, str, Faults], list[str]]


@table_options()
def lower(
    document: Document,
    folder: Path,
    beams_of_grid: BeamsOfGrid,
    warnings: Sequence[Diagnostic] = (),
    cache: FileCache | None = None,
) -> tuple[Spec, Faults]:
    """What could be read, and the faults of the rest. Tables are looked for in `folder`."""
    reader = Reader(document, folder, cache)
    reader.report(*warnings)
    declared, spec = declared_beams(reader, beams_of_grid)
    adjacency = read_adjacency(declared)
    gains, users = _gains_and_users(declared, spec.blocks)
    spec = replace(
        spec,
        beams=tuple(declared.beams),
        title=_title(reader),
        blocks={**spec.blocks, **declared.grids},
        adjacency=tuple(adjacency.statements),
        clusters=_clusters(declared),
        gains=gains,
        demand_is_listed=declared.demand_is_listed,
        demand_of_all=declared.demand_of_all,
        start=Span(document.source),
        pair_places=adjacency.places,
        repeats=tuple(adjacency.repeats),
        files=files_read.latest(),
        warnings=tuple(reader.diagnostics),
    ).with_more_users(users)
    with reader.attempt("demand"):
        spec = replace(spec, periods=declared.periods.specs(spec))
    return spec, reader


def declared_beams(reader: Reader, beams_of_grid: BeamsOfGrid) -> tuple[DeclaredBeams, Spec]:
    """And the part of the spec that is read before them, since the beams over a region depend on the satellite."""
    spec = Spec((), blocks=_blocks(reader), shells=_shells(reader), element_files=_element_files(reader))

    def names_of_grid(kind: str, grid: Block) -> list[str]:
        return beams_of_grid(replace(spec, blocks={**spec.blocks, kind: grid}), kind, reader)

    return DeclaredBeams(reader, names_of_grid), spec


def _gains_and_users(
    declared: DeclaredBeams, blocks: Mapping[str, Block]
) -> tuple[Gains | None, list[UserTable | UserRaster]]:
    if "link" not in blocks and not declared.reader.statements("gains from", "users from", "modcods from"):
        return None, []
    from bhl.language.file_statements import add_modcods, gains_of, users_of

    add_modcods(declared.reader, blocks.get("link"))
    gains = gains_of(declared)
    return gains, users_of(declared, gains)


def _shells(reader: Reader) -> tuple[GivenShell, ...]:
    shells: dict[str, GivenShell] = {}
    for statement in reader.statements("constellation"):
        settings, span = reader.settings(statement), reader.span(statement.keyword)
        with reader.attempt("constellation"):
            [name] = reader.names(statement.arguments[0])
            if name in shells:
                message = f"two shells are called {quoted(name)}"
                reader.error("duplicate-setting", message, span, "rename one", shells[name].span)
            shells.setdefault(name, GivenShell(name, settings, span))
    return tuple(shells.values())


def _element_files(reader: Reader) -> tuple[ElementFile, ...]:
    files = []
    for statement in reader.statements("constellation from"):
        from bhl.inputs.elements import read_elements

        with reader.attempt("constellation"):
            files.append(read_elements(reader.file_of(statement)))
    return tuple(files)


def _blocks(reader: Reader) -> dict[str, Block]:
    blocks = {}
    for kind in BLOCKS:
        if statements := reader.statements(kind):
            blocks[kind] = Block(reader.settings(*statements), reader.span(statements[0].keyword))
    return blocks


def _title(reader: Reader) -> str:
    statements = reader.statements("mission")
    for statement in statements[1:]:
        first = reader.span(statements[0])
        reader.error("duplicate-setting", "the mission has two titles", reader.span(statement), "keep one", first)
    token = statements[0].arguments[0] if statements else None
    return unquote(token) if isinstance(token, Token) else ""


def _clusters(declared: DeclaredBeams) -> tuple[GivenCluster, ...]:
    reader = declared.reader
    statements = [(statement, reader.settings(statement)) for statement in reader.statements("cluster")]
    with reader.attempt("members"):
        # Ranges make a few lines stand for many members, so they are counted before they are written out.
        total = 0
        for statement, settings in statements:
            total += sum(map(reader.count, settings.value("beams", ())))
            limits.MEMBERS.enforce(total, reader.span(statement.keyword), is_all=False)
    if "members" in reader.damaged:
        return ()
    clusters = _clusters_in_tables(declared)
    for statement, settings in statements:
        span = reader.span(statement.arguments[0])
        members: tuple[int, ...] = ()
        if validity.is_complete("cluster", Block(settings, reader.span(statement.keyword)), reader):
            members = _members(declared, settings.pop("beams").value)
        with reader.attempt():
            [name] = reader.names(statement.arguments[0])
            if name in clusters:
                message = f"two clusters are called {quoted(name)}"
                reader.error("duplicate-cluster", message, span, "rename one", clusters[name].span)
            else:
                clusters[name] = GivenCluster(name, members, settings, span)
    return tuple(clusters.values())


def _clusters_in_tables(declared: DeclaredBeams) -> dict[str, GivenCluster]:
    """The beams that have the same value in a column of `beams from` make a cluster of that name."""
    clusters: dict[str, GivenCluster] = {}
    for number, beam in enumerate(declared.beams):
        if given := beam.settings.pop("cluster", None):
            cluster = clusters.get(given.value) or GivenCluster(given.value, (), Settings(), given.span)
            clusters[given.value] = cluster._replace(members=(*cluster.members, number))
    return clusters


def _members(declared: DeclaredBeams, nodes: list[Node]) -> tuple[int, ...]:
    members: dict[int, None] = {}
    for node in nodes:
        beams = declared.resolve(node)
        if twice := [beam for beam in beams if beam in members]:
            message = f"{declared.names.show(twice[0])} is in this cluster twice"
            declared.reader.error("duplicate-beam", message, declared.reader.span(node))
        members.update(dict.fromkeys(beams))
    return tuple(members)
