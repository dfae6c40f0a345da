import ast
import subprocess
import sys
from importlib import import_module

import pytest

from tests.mutants import ROOT, mutants

MAY_IMPORT = {
    "algorithms": {"algorithms"},
    "storage": {"algorithms", "storage"},
    "connector": {"algorithms", "storage", "connector"},
}


def imports_of(layer):
    for file in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_go_one_way(layer):
    assert {parts[1] for parts in imports_of(layer) if parts[0] == "priometric"} == MAY_IMPORT[
        layer
    ]


def test_algorithms_do_no_input_or_output():
    assert not {parts[0] for parts in imports_of("algorithms")} & {
        "pyarrow",
        "neo4j",
        "pathlib",
        "io",
    }


def test_help_loads_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "priometric", "build", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "igraph", "pyarrow", "neo4j"}


def test_every_mutant_still_applies():
    assert [m.name for m in mutants() if (ROOT / m.file).read_text().count(m.old) != 1] == []


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("algorithms.labels.growth", "algorithms.labels.pruning", "grow_pruned"),
        ("algorithms.trees.least_elements", "algorithms.labels.clusters", "least_element_lists"),
        ("cli.output", "output", "emit"),
    ],
)
def test_released_import_paths_still_work(old, new, name):
    then, now = (getattr(import_module(f"priometric.{module}"), name) for module in (old, new))
    assert then is now
