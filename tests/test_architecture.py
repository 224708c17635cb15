"""The rules of the layout."""

import ast
import re
import subprocess
import sys
from functools import cache

import pytest
from support import ROOT, cli

from cifc.compiler.driver.backends import BUILT_IN
from cifc.ir.walk import dependency_order

LAYERS = ["ir", "passes", "compiler"]


@cache
def imports(path):
    return list(_imports(path))


def _imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers(prefixes, folder):
    paths = (ROOT / folder).rglob("*.py")
    return {
        str(p.relative_to(ROOT)) for p in paths for name in imports(p) if name.startswith(prefixes)
    }


TOOLS = [
    "analyze",
    "explore",
    "inspection",
    "lint",
    "merge",
    "report",
    "simulate",
    "synthesize",
    "verify",
]
STOREYS = [
    ["ir"],
    ["passes"],
    ["compiler.engines"],
    ["compiler.api", "compiler.pipeline", "compiler.driver", "compiler.testing"],
    [f"compiler.{tool}" for tool in TOOLS],
    ["compiler.cli", "compiler.__main__"],
]


def within(name, package):
    return f"{name}.".startswith(f"cifc.{package}.")


def storey(name):
    (found,) = [n for n, parts in enumerate(STOREYS) if any(within(name, p) for p in parts)]
    return found


def dependencies():
    """Each module with each name that it imports from cifc. `cifc.compiler` only re-exports."""
    for name, path in modules().items():
        if name != "cifc.compiler":
            yield from ((name, used) for used in imports(path) if used.startswith("cifc."))


def test_imports_run_one_way():
    assert [(name, used) for name, used in dependencies() if storey(used) > storey(name)] == []


def test_no_tool_imports_another():
    """`report` draws what `inspection` looks at."""
    inside = [pair for pair in dependencies() if all(within(each, "compiler") for each in pair)]
    pairs = {tuple(each.split(".")[2] for each in pair) for pair in inside}
    across = {(a, b) for a, b in pairs if a != b and {a, b} <= set(TOOLS)}
    assert across == {("report", "inspection")}


def test_only_back_ends_import_the_lowering():
    users = {name for name, used in dependencies() if within(used, "passes.emit.lowering")}
    assert [name for name in users if not within(name, "passes.emit")] == []


@pytest.mark.parametrize(
    ("libraries", "home"),
    [
        (("typer", "rich"), "compiler/cli/"),
        (("oxidd",), "compiler/engines/bdd/"),
        (("z3",), "compiler/verify/"),
        (("pydantic",), "ir/json/"),
    ],
)
def test_a_library_is_imported_in_one_place(libraries, home):
    found = set().union(*(importers(libraries, layer) for layer in LAYERS))
    assert found
    assert all(path.startswith(home) for path in found), found


def public_modules():
    """The table at the end of docs/python.md. A short name is in the package of the one before."""
    table = (ROOT / "docs" / "python.md").read_text().partition("## What is public")[2]
    found, package = [], ""
    for cell in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE):
        for name in re.findall("`(.*?)`", cell):
            package = name.rpartition(".")[0] or package
            found.append(name if "." in name else f"{package}.{name}")
    return found


@pytest.mark.parametrize("first", ["", "from cifc.compiler import *"])
def test_every_public_module_can_be_imported_in_every_way(first):
    lines = [first]
    for name in public_modules():
        package, _, last = name.rpartition(".")
        lines += [f"import {name} as a, {name}", f"from {package} import {last} as b"]
        lines.append(f"assert a is b is {name}")
    lines.append("assert all(callable(getattr(cifc.compiler, n)) for n in cifc.compiler.__all__)")
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_built_in_back_ends_use_nothing_private():
    shared = (*(f"{name}." for name in public_modules()), "cifc.passes.emit.lowering.")
    for path in (ROOT / "passes" / "emit").rglob("*.py"):
        if "lowering" in path.parts or path.name == "composition.py":  # no back ends
            continue
        own = ".".join(("cifc", *path.relative_to(ROOT).parts[:3])).removesuffix(".py")
        own = own.replace("emit.core", "emit.cif")  # `core` is a dialect of `cif`
        names = [f"{name}." for name in imports(path) if name.startswith("cifc.")]
        assert [name for name in names if not name.startswith((own, *shared))] == [], path


def test_every_folder_is_a_package():
    """setuptools finds the packages by their `__init__.py`."""
    folders = {path.parent for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def entries(folder):
    return {
        path.stem for path in folder.iterdir() if path.suffix == ".py" or any(path.glob("*.py"))
    } - {"__init__"}


def modules():
    """From the name of each module to its file."""
    paths = [path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]
    names = [".".join(("cifc", *path.relative_to(ROOT).with_suffix("").parts)) for path in paths]
    return {name.removesuffix(".__init__"): path for name, path in zip(names, paths, strict=True)}


def test_the_listing_is_the_pipeline():
    listed = [line.split()[0] for line in cli("passes").out.splitlines()[1:] if line[0] != "("]
    assert entries(ROOT / "passes") == {name.replace("-", "_") for name in listed} | {"common"}


def test_each_back_end_has_one_entry():
    assert entries(ROOT / "passes" / "emit") == {*BUILT_IN, "lowering"}


def test_no_pass_imports_another():
    pairs = [pair for pair in dependencies() if all(within(each, "passes") for each in pair)]
    entries = {tuple(each.split(".")[2] for each in pair) for pair in pairs}
    assert [(name, used) for name, used in entries if used not in (name, "common")] == []


def test_no_module_has_an_underscore_to_be_private():
    assert [name for name in modules() if re.search(r"\._(?!_)", name)] == []


def test_no_imports_run_in_a_circle():
    """Those inside functions and those only for type checking count too."""
    known = modules()
    uses = {
        name: {used if used in known else used.rpartition(".")[0] for used in imports(path)}
        - {name}
        for name, path in known.items()
    }
    assert [circle for circle in dependency_order(uses) if len(circle) > 1] == []


def test_the_tests_have_the_shape_of_the_source():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []
