"""A contract for `lint-imports`. Its own `acyclic_siblings` misses a circle through a package's `__init__.py`."""

import networkx as nx
from importlinter import Contract, ContractCheck, output


class NoCycles(Contract):
    """Imports inside functions and under TYPE_CHECKING count too."""

    def check(self, graph, verbose):
        imports = nx.DiGraph({module: graph.find_modules_directly_imported_by(module) for module in graph.modules})
        tangles = [modules for modules in nx.strongly_connected_components(imports) if len(modules) > 1]
        circles = [nx.find_cycle(imports.subgraph(modules)) for modules in tangles]
        return ContractCheck(kept=not circles, metadata={"circles": circles})

    def render_broken_contract(self, check):
        for circle in check.metadata["circles"]:
            for importer, imported in circle:
                output.print_error(f"{importer} imports {imported}")
            output.new_line()
