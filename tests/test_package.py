"""The shape of the package: its exports, what it imports, and its docstring examples."""

import ast
import doctest
import graphlib
import inspect
import re
import subprocess
import sys
from collections import defaultdict
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import sparsetd

PACKAGE = Path(sparsetd.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
    for path in sorted(PACKAGE.rglob("*.py"))
}
TREES = {module: ast.parse(source) for module, source in SOURCES.items()}
# A module may import from its own layer and from those before it.
LAYERS = [
    *("_version", "datasets", "engine", "core", "periods", "io", "inputs", "methods"),
    *("constraints", "fitting", "storage", "views", "results", "api", "parallel", "simulation"),
    *("batch", "evaluation", "interfaces", "app", "cli", "__main__"),
]


def imported_by(module):
    """Imports inside functions and for type checkers count too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import hides its layer"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    name = module.split(".")[1]
    if name == "__version__":
        return 0
    return LAYERS.index(sparsetd._HOMES.get(name, name).split(".")[0])


def test_imports_point_one_way():
    upward = [
        (module, name)
        for module in SOURCES
        for name in imported_by(module)
        if module != "sparsetd.__init__"
        and name.startswith("sparsetd.")
        and layer(name) > layer(module)
    ]
    assert upward == []


def home_of(name):
    """The module that holds an imported name."""
    while not (found := {name, f"{name}.__init__"} & SOURCES.keys()):
        name = name.rpartition(".")[0]
    return found.pop()


def test_no_modules_import_each_other_in_a_circle():
    needs = {
        module: {home_of(name) for name in imported_by(module) if name.startswith("sparsetd.")}
        for module in SOURCES
    }
    assert needs["sparsetd.results.disaggregation"]
    graphlib.TopologicalSorter(needs).prepare()  # its error names the circle


def is_private(name):
    of_named_tuples = ("_replace", "_asdict", "_fields", "_make")
    return name.startswith("_") and not name.endswith("__") and name not in of_named_tuples


def defined_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "id", None) or getattr(node, "attr", None)


def test_private_names_stay_inside_their_package():
    owners = defaultdict(set)
    for module, tree in TREES.items():
        for name in filter(None, defined_in(tree)):
            owners[name].add(layer(module) if module != "sparsetd.__init__" else None)
    reached = [
        (module, node.lineno, node.attr)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and is_private(node.attr) and owners[node.attr]
        if module != "sparsetd.__init__" and layer(module) not in owners[node.attr]
    ]
    imported = [
        (module, name)
        for module in SOURCES
        for name in imported_by(module)
        if name.startswith("sparsetd.") and is_private(name.rpartition(".")[2])
        if layer(name) != layer(module)
    ]
    assert reached + imported == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


@pytest.mark.parametrize("result", ["Disaggregation", "Disaggregations"])
def test_every_member_of_a_result_says_what_it_returns(result):
    vague = []
    for name, member in inspect.getmembers_static(getattr(sparsetd, result)):
        function = member.func if isinstance(member, cached_property) else member
        function = getattr(function, "fget", function)
        if not name.startswith("_") and inspect.isfunction(function):
            returned = str(function.__annotations__.get("return", "Any"))
            vague += [name] * bool(
                re.fullmatch(r"(typing\.)?Any( \| None)?|list\[.*Any\]", returned)
            )
    assert vague == []


def test_engine_and_methods_know_nothing_of_pandas():
    inner = [
        module
        for module in SOURCES
        if module.split(".")[1] in ("engine", "methods", "constraints", "fitting")
    ]
    assert len(inner) > 10
    for module in inner:
        assert not any(name.startswith("pandas") for name in imported_by(module)), module


def test_import_and_plain_fits_load_no_heavy_library():
    script = """
import sys, sparsetd
assert "numba" not in sys.modules
Y, X = [3.0, 5.0, 4.0, 8.0], [1, 2, 2, 3, 1, 2, 5, 4]
for method in ("auto", "denton"):
    result = sparsetd.disaggregate(Y, X, method=method)
    result.summary(), result.to_frame()
print(sorted({"sklearn", "cvxpy", "matplotlib", "dask"} & set(sys.modules)))
"""
    command = [sys.executable, "-c", script]
    run = subprocess.run(command, capture_output=True, text=True, cwd=PACKAGE.parent, check=False)
    assert run.stdout.strip() == "[]", run.stderr


@pytest.mark.parametrize("name", sorted(set(sparsetd.__all__) - {"__version__"}))
def test_every_export_loads_and_is_documented(name):
    assert getattr(sparsetd, name).__doc__
    assert name in dir(sparsetd)


def test_unknown_attribute_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'dissagregate'"):
        _ = sparsetd.dissagregate


@pytest.mark.parametrize("module", [name for name, source in SOURCES.items() if ">>> " in source])
def test_docstring_examples_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loaded = import_module(module.removesuffix(".__init__"))
    failed, attempted = doctest.testmod(loaded, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert (failed, attempted > 0) == (0, True)
