"""The shape of the package: its exports, what it imports, and its docstring examples."""

import ast
import doctest
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import sparsetd

PACKAGE = Path(sparsetd.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
    for path in sorted(PACKAGE.rglob("*.py"))
}
# A module may import from its own layer and from those before it.
LAYERS = [
    *("_version", "datasets", "engine", "core", "periods", "io", "inputs", "methods"),
    *("constraints", "fitting", "results", "api", "parallel", "simulation", "evaluation"),
    *("batch", "interfaces", "app", "cli", "__main__"),
]


def imported_by(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import hides its layer"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    name = module.split(".")[1]
    if name == "__version__":
        return 0
    name = name.replace("views", "results")
    return LAYERS.index(sparsetd._HOMES.get(name, name).split(".")[0])


def test_imports_point_one_way():
    upward = [
        (module, name)
        for module, source in SOURCES.items()
        for name in imported_by(source)
        if module != "sparsetd.__init__"
        and name.startswith("sparsetd.")
        and layer(name) > layer(module)
    ]
    assert upward == []


def test_engine_and_methods_know_nothing_of_pandas():
    inner = [
        module
        for module in SOURCES
        if module.split(".")[1] in ("engine", "methods", "constraints", "fitting")
    ]
    assert len(inner) > 10
    for module in inner:
        assert not any(name.startswith("pandas") for name in imported_by(SOURCES[module])), module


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
