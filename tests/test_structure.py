"""Imports point one way, and no name means two things."""

import ast
import re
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

# From the bottom up. A file or folder imports only from the layers below its own.
LAYERS = [
    ["_runtime"],
    ["_files", "markov"],
    ["_scenario", "moments"],
    ["paper", "_refined", "_simulation", "_tables"],
    ["_analysis"],
    ["_allocation"],
    ["_presentation"],
    ["plots"],
    ["_reports"],
    ["report", "_cli"],
    ["__main__"],
]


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
            named = {".".join([*package, alias.name]) for alias in node.names}
            yield from {".".join(package), *named} & MODULES.keys()


def test_there_is_no_import_cycle():
    graph = {name: set(imports(name)) for name in MODULES}
    assert "markov" in graph["paper"]
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)  # it raises on a cycle


def test_no_import_runs_back_up():
    height = {part: n for n, layer in enumerate(LAYERS) for part in layer}
    assert {name.split(".")[0] for name in MODULES} == {*height, "__init__"}
    upwards = [
        f"{name} imports {other}"
        for name in MODULES.keys() - {"__init__"}
        for other in imports(name)
        if name.split(".")[0] != other.split(".")[0]
        and height[other.split(".")[0]] >= height[name.split(".")[0]]
    ]
    assert upwards == []


def test_the_papers_method_stands_alone_and_the_simulator_is_independent_of_it():
    for name in ("markov", "moments", "paper"):
        assert set(imports(name)) <= {"markov", "moments", "_runtime.errors"}
    for name in MODULES:
        if name.startswith("_simulation"):
            assert not {"markov", "moments", "paper"} & set(imports(name))


def test_reports_and_commands_touch_no_private_attribute_of_other_code():
    """They go through public attributes, or through `_presentation/views.py`."""
    showing = [name for name in MODULES if name.startswith(("_reports", "_cli", "_pres", "plots", "report"))]
    found = []
    for name in set(showing) - {"_presentation.views"}:
        attributes = [node for node in ast.walk(MODULES[name]) if isinstance(node, ast.Attribute)]
        own = {node.attr for node in attributes if ast.unparse(node.value) == "self"} | {"_replace"}
        private = {node.attr for node in attributes if re.match(r"_[a-z]", node.attr)}
        found += [f"{name}: {attribute}" for attribute in private - own]
    pages = [path.read_text(encoding="utf-8") for path in (ROOT / "_reports" / "pages").iterdir()]
    assert found + re.findall(r"\._[a-z]\w*", "".join(pages)) == []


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
