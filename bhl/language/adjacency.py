"""The `adjacency` statements: pairs that are written out, tables of them, and distances."""

from itertools import product
from typing import NamedTuple

from bhl.language.beams import DeclaredBeams
from bhl.language.syntax import Neighbours, Statement
from bhl.model import limits
from bhl.model.diagnostics import Diagnostic, Span
from bhl.model.given import ListedPairs, NearPairs
from bhl.model.graph import Graph
from bhl.model.vocabulary import DISTANCE


class Adjacency(NamedTuple):
    statements: list[ListedPairs | NearPairs]
    # Where each pair that is written out stands, and a warning for each one that stands again.
    places: dict[tuple[int, int], Span]
    repeats: list[Diagnostic]


def read_adjacency(declared: DeclaredBeams) -> Adjacency:
    reader, size = declared.reader, len(declared.beams)
    found = Adjacency([], {}, [])
    for statement in reader.statements("adjacency", "adjacency from", "adjacency overlap", "adjacency within"):
        span = reader.span(statement)
        with reader.attempt():
            if statement.form == "overlap":
                found.statements.append(NearPairs(None, span))
            elif statement.form == "within":
                found.statements.append(NearPairs(reader.value(statement.arguments[0], "the distance", DISTANCE), span))
            elif statement.form == "from":
                from bhl.inputs.adjacency import read_pairs

                pairs = read_pairs(reader.file_of(statement), declared.names if declared.complete else None)
                found.statements.append(ListedPairs(Graph.of(size, pairs), span))
            else:
                found.statements.append(ListedPairs(Graph.of(size, _written_out(declared, statement, found)), span))
    return found


def _written_out(declared: DeclaredBeams, statement: Statement, found: Adjacency) -> list[tuple[int, int]]:
    reader = declared.reader
    lines = [line for line in statement.items if isinstance(line, Neighbours)]
    # Ranges make a few lines stand for many pairs, so they are counted before they are written out.
    limits.PAIRS.enforce(sum(reader.count(node) for line in lines for node in line.others), reader.span(statement))
    pairs = []
    for line in lines:
        beams = declared.resolve(line.beam)
        for node in line.others:
            span, others = reader.span(node), declared.resolve(node)
            for beam, other in product(beams, others):
                pair = (beam, other) if beam < other else (other, beam)
                if beam == other:
                    reader.error("self-adjacent", f"{declared.names.show(beam)} cannot be adjacent to itself", span)
                elif pair not in found.places:
                    found.places[pair] = span
                    pairs.append(pair)
                else:
                    message = f"{declared.names.show(beam)} and {declared.names.show(other)} are already adjacent"
                    hint = "adjacency is symmetric, so once is enough"
                    found.repeats.append(
                        Diagnostic("repeated-adjacency", message, span, hint, "warning", found.places[pair])
                    )
    return pairs
