"""The package's modules depend on each other in one direction."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from pseudomcf.resources import PACKAGE

# From the top, as in docs/development.md.
LAYERS = [
    *("commands", "api", "steps"),
    "pipeline",
    *("submission", "report"),
    *("diff", "explain", "simulate"),
    "store",
    "analyses",
    "infer",
    *("derive", "ingest", "estimate"),
    "config",
]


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


def package_of(module):
    return module.split(".")[1]


def test_modules_form_no_circle():
    graph = import_graph()
    assert "pseudomcf.report.canvas" in graph["pseudomcf.report.model"]  # a nested import is seen
    TopologicalSorter(graph).prepare()  # its CycleError names the circle


def test_packages_import_downwards_only():
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert packages == set(LAYERS)
    height = {name: len(LAYERS) - place for place, name in enumerate(LAYERS)}
    height |= {"cli": height["commands"], "__main__": height["commands"]}
    # The other modules beside the packages, such as errors and units, lie below them all.
    upwards = [
        (module, imported)
        for module, imports in import_graph().items()
        for imported in imports
        if module.startswith("pseudomcf.") and imported.startswith("pseudomcf.")
        if height.get(package_of(imported), 0) > height.get(package_of(module), 0)
    ]
    assert not upwards


def test_the_folders_of_ingest_build_on_each_other_in_order():
    order = ["text", "files", "values", "subjects", "events"]
    assert {path.parent.name for path in PACKAGE.glob("ingest/*/__init__.py")} == set(order)
    prefixes = [f"pseudomcf.ingest.{folder}." for folder in order]
    graph = import_graph()
    for place, prefix in enumerate(prefixes):
        imported = {name for module in graph if module.startswith(prefix) for name in graph[module]}
        later = tuple(prefixes[place + 1 :])
        assert not [name for name in imported if name.startswith(later)], prefix
