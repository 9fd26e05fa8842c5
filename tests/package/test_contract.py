"""The built-in analyses are ordinary plugins, and the contract only ever grows."""

import ast
from types import ModuleType

import pytest

import reldb.analysis
import reldb.stats
from tests.package import surface
from tests.support import ROOT

PUBLIC = {"reldb.analysis": reldb.analysis, "reldb.stats": reldb.stats}
NAMESPACES = {
    name: value
    for name, value in vars(reldb.analysis).items()
    if name in reldb.analysis.__all__ and isinstance(value, ModuleType)
}
PLUGINS = sorted([*(ROOT / "plugins").rglob("*.py"), *(ROOT / "examples").rglob("*.py")])


def trespasses(source, package):
    """What the code uses of reldb, or of another plugin, that is not public."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("reldb"))
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            if module.startswith(("reldb", ".")) and not f"{module}.".startswith(f"{package}."):
                allowed = PUBLIC[module].__all__ if module in PUBLIC else ()
                yield from (f"{module}.{a.name}" for a in node.names if a.name not in allowed)
        elif isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            is_private = node.attr.startswith("_") and owner not in ("self", "cls")
            if is_private or (owner in NAMESPACES and node.attr not in NAMESPACES[owner].__all__):
                yield f"{owner}.{node.attr}"


@pytest.mark.parametrize("path", PLUGINS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_built_ins_use_only_public_names(path):
    package = ".".join(path.relative_to(ROOT).with_suffix("").parts[1:3])
    assert list(trespasses(path.read_text(encoding="utf-8"), package)) == []


@pytest.mark.parametrize(
    "source",
    [
        "from reldb.stats.sample import Sample",
        "from reldb.stats import fitting",
        "import reldb.stats",
        "from reldb_plugins.weibull import regression",
        "from ..weibull import regression",
        "charts.parts",
        "fitted._theta",
    ],
)
def test_a_trespass_is_noticed(source):
    assert list(trespasses(source, "reldb_plugins.compare"))


def test_every_public_name_is_documented():
    guide = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    names = [name for module in (*PUBLIC.values(), *NAMESPACES.values()) for name in module.__all__]
    assert [name for name in names if f"`{name}`" not in guide and f"`{name}(" not in guide] == []


def test_all_that_was_released_remains():
    present = surface.present()
    released = surface.released()
    assert released.keys() - present.keys() == set()
    assert {name: gone for name, parts in released.items() if (gone := parts - present[name])} == {}
