"""Imports point one way, and no name means two things."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import ialib

ROOT = Path(ialib.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in ROOT.rglob("*.py")
}


def imports(name):
    """The modules of ours that one imports, also inside its functions, but not for annotations alone."""
    for_types = [
        node
        for node in ast.walk(MODULES[name])
        if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
    ]
    skipped = {inner for node in for_types for inner in ast.walk(node)}
    for node in ast.walk(MODULES[name]):
        if isinstance(node, ast.ImportFrom) and node.level and node not in skipped:
            package = [*name.split(".")[: -node.level], *filter(None, [node.module])]
            yield from {".".join(package), *(".".join([*package, alias.name]) for alias in node.names)} & set(
                MODULES
            )


def test_there_is_no_import_cycle():
    graph = {name: set(imports(name)) for name in MODULES}
    assert "markov" in graph["paper"]
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)  # it raises on a cycle


def test_the_core_and_the_numerical_rooms_stand_alone():
    for name in ("markov", "moments", "paper"):
        assert set(imports(name)) <= {"markov", "moments", "_errors"}
    for name in MODULES:
        if name.startswith(("_refined", "_simulation", "_analysis", "_allocation")):
            assert not [
                other for other in imports(name) if other.startswith(("_tables", "_reports", "_cli", "plots"))
            ]
        if name.startswith("_simulation"):
            assert not [
                other
                for other in imports(name)
                if other.startswith(("_refined", "markov", "moments", "paper"))
            ]


def test_no_two_modules_or_classes_have_one_name():
    files = Counter(name.rpartition(".")[2] for name in MODULES if not name.endswith("__init__"))
    classes = Counter(
        node.name for tree in MODULES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert [name for counts in (files, classes) for name, count in counts.items() if count > 1] == []


def test_the_papers_method_needs_no_compiler(data):
    code = (
        f"import sys, ialib; ialib.evaluate(ialib.load({str(data / 'frigates.toml')!r}), "
        "'paper')['base 1'].p_target;"
        "assert not {'numba', 'matplotlib', 'IPython'} & set(sys.modules); "
        "print(ialib.plots.survival.__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "survival"
