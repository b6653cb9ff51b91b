import ast
from pathlib import Path

import pytest

import brian_spines

PACKAGE = Path(brian_spines.__file__).parent
LAYERS = [
    "model",
    "theory",
    "engine",
    "network",
    "runs",
    "analysis",
    "plotting",
    "_commands",
    "cli",
]


def imported_layers(path):
    package = path.relative_to(PACKAGE.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            modules = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            inner = node.module.split(".") if node.module else []
            modules = [[*base, *inner, alias.name] for alias in node.names]
        else:
            continue
        yield from (parts[1] for parts in modules if parts[0] == PACKAGE.name and parts[1:])


@pytest.mark.quick
def test_folders_import_in_one_direction():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == set(LAYERS[:-1])
    edges = {
        (folder, layer)
        for folder in folders
        for path in (PACKAGE / folder).rglob("*.py")
        for layer in imported_layers(path)
        if layer != "__version__"
    }
    assert ("runs", "engine") in edges
    assert [(a, b) for a, b in edges if b not in LAYERS[: LAYERS.index(a) + 1]] == []
