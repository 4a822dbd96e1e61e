"""The package's modules depend on each other in one direction."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from pseudomcf.resources import PACKAGE


def import_graph():
    """The modules that each one imports anywhere: in functions and under TYPE_CHECKING too."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {module: set() for module in paths}
    for module, path in paths.items():
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                graph[module] |= {one.name for one in node.names}
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                names = (f"{source}.{one.name}" for one in node.names)
                graph[module] |= {name if name in paths else source for name in names}
    return graph


def test_imports_form_no_circle_and_neither_simulate_nor_diff_imports_report():
    graph, needs = import_graph(), {}
    assert "pseudomcf.report.canvas" in graph["pseudomcf.report.model"]  # a nested import is seen
    for module in TopologicalSorter(graph).static_order():  # its CycleError names the circle
        direct = graph.get(module, set())
        needs[module] = direct.union(*(needs[one] for one in direct))
    assert not [
        (module, one)
        for module in graph
        for one in needs[module]
        if module.startswith(("pseudomcf.simulate", "pseudomcf.diff")) and one.startswith("pseudomcf.report")
    ]
