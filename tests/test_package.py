"""The shape of the package: what is public, what an import loads, and which way imports point."""

import ast
import importlib
import inspect
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import networkx as nx
import pytest

import pclift

PACKAGE = Path(pclift.__file__).parent
PUBLIC = ["pclift", "pclift.gallery", "pclift.models", "pclift.plots", "pclift.studies", "pclift.widgets"]
# A module may import from its own package and from earlier rows.
LAYERS = [
    ["_encoding"],
    ["_errors"],
    ["_support"],
    ["_drawing"],
    ["_graphs"],
    ["_system"],
    ["_certificate", "_solvers", "_words"],
    ["_templates"],
    ["_solution"],
    ["_refinement"],
    ["_questions"],
    ["_formats", "gallery", "models"],
    ["studies"],
    ["plots"],
    ["widgets"],
    ["_cli"],
    ["__main__"],
]


def test_importing_pclift_loads_nothing_heavy():
    code = (
        "import sys, pclift; pclift.jsr([[[1, 2], [3, 4]]]); print(*{m.split('.')[0] for m in sys.modules})"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = {
        "cvxpy",
        "plotly",
        "ipywidgets",
        "ipycytoscape",
        "anywidget",
        "IPython",
        "joblib",
        "openpyxl",
        "h5py",
    }
    assert "pclift" in loaded.split()
    assert not heavy & set(loaded.split())


def test_imports_point_down():
    level = {name: k for k, row in enumerate(LAYERS) for name in row}
    upward = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        home = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pclift"):
                for alias in node.names:
                    other = f"{node.module}.{alias.name}".split(".")[1]
                    if other not in (home, "__version__") and level.get(other, len(LAYERS)) >= level[home]:
                        upward.append(f"{path.relative_to(PACKAGE)} imports {other}")
    assert upward == []


def test_every_module_outside_the_public_ones_is_private():
    modules = (path.relative_to(PACKAGE.parent).with_suffix("").parts for path in PACKAGE.rglob("*.py"))
    names = (".".join(parts).removesuffix(".__init__") for parts in modules)
    assert sorted(name for name in names if "._" not in name) == PUBLIC


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_is_documented_in_code_and_in_the_manual(name):
    module = importlib.import_module(name)
    manual = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for item in module.__all__:
        value = getattr(module, item)
        assert inspect.getdoc(value), item
        assert item in manual or isinstance(value, pclift.SwitchedSystem), item


def sources():
    """The syntax tree of each module, by its dotted name. A package's is that of its __init__.py."""
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_bytes())
        for path in PACKAGE.rglob("*.py")
    }


def test_there_is_no_import_circle():
    """Imports inside functions, and those for type checking only, count too."""
    trees = {name.removesuffix(".__init__"): tree for name, tree in sources().items()}
    imports = nx.DiGraph()
    for name, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imports.add_edges_from((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                for alias in node.names:
                    whole = f"{node.module}.{alias.name}"
                    if alias.name != "__version__":
                        imports.add_edge(name, whole if whole in trees else node.module)
    assert [sorted(group) for group in nx.strongly_connected_components(imports) if len(group) > 1] == []


def test_no_private_member_is_used_outside_the_package_of_its_class():
    """A member is known by its name alone. The packages are the folders directly in pclift/."""
    owners, uses = defaultdict(set), []
    for module, tree in sources().items():
        package = module.split(".")[1]
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                for item in node.body:
                    for target in getattr(item, "targets", [getattr(item, "target", item)]):
                        owners[getattr(target, "name", getattr(target, "id", None))].add(package)
            elif isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr):
                if ast.unparse(node.value) not in ("self", "cls", "super()"):
                    uses.append((module, package, node.attr))
                elif isinstance(node.ctx, ast.Store):
                    owners[node.attr].add(package)
    outside = {
        (module, name) for module, package, name in uses if owners[name] and package not in owners[name]
    }
    assert sorted(outside) == []
