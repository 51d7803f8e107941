"""The rules of docs/development.md: layers, interfaces, and one registration for a kind."""

import ast
import functools
import re
from pathlib import Path

import ildcore

PACKAGE = Path(ildcore.__file__).parent
SOURCE = Path(__file__).parent.parent / "ildcore"
FAMILIES = [
    f"codes.{name}"
    for name in ("llf", "mlf", "classwise", "matchers", "range", "markov", "variable")
]
LAYERS = [
    ["_support", "_kernels", "alphabet", "errors", "limits"],
    ["targets"],
    ["classes"],
    ["measures"],
    ["codes", "codes.common"],
    ["codes.partitioned", "codes.tiling"],
    FAMILIES,
    ["bounds", "stream"],
    ["kinds"],
    ["designs", "verification"],
    ["studies"],
    ["", "__main__", "cli"],
]
KERNEL_LAYERS = [
    "arithmetic",
    "spectrum",
    "automata",
    "ranking",
    "tables",
    "counting",
    "sampling",
    "coders",
    "ranges",
]
OF_THE_STANDARD_LIBRARY = {"_asdict", "_fields", "_make", "_replace", "_exit"}


@functools.cache
def modules():
    return [(path, ast.parse(path.read_text())) for path in sorted(PACKAGE.rglob("*.py"))]


def part_of(names):
    """The entry of `LAYERS` that a module belongs to, from the names in its path."""
    return ".".join(names[:2] if names[:1] == ["codes"] else names[:1])


def imports():
    """For each import within the package, the part that makes it and the part that it names."""
    for path, tree in modules():
        names = list(path.relative_to(PACKAGE).with_suffix("").parts)
        own = part_of([name for name in names if name != "__init__"])
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = names[: -node.level] + (node.module.split(".") if node.module else [])
                for alias in node.names:
                    yield own, part_of([*module, alias.name]).removeprefix("__version__")


def test_imports_point_down():
    height = {part: i for i, layer in enumerate(LAYERS) for part in layer}
    assert [(own, other) for own, other in imports() if height[other] > height[own]] == []


def test_no_family_of_codes_imports_another():
    between = {(own, other) for own, other in imports() if {own, other} <= set(FAMILIES)}
    assert between == {(family, family) for family in FAMILIES}


def test_cimports_point_down():
    pairs = {
        (path.parent.name, layer)
        for path in SOURCE.glob("_kernels/*/*.p[xy][dx]")
        for layer in re.findall(r"^from \.\.(\w+)\.", path.read_text(), re.M)
    }
    assert pairs and all(KERNEL_LAYERS.index(b) < KERNEL_LAYERS.index(a) for a, b in pairs)


def test_no_module_uses_the_private_attributes_of_another():
    found = []
    for path, tree in modules():
        attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        foreign = [a for a in attributes if ast.unparse(a.value) not in ("self", "cls", "super()")]
        own = {a.attr for a in attributes if a not in foreign} | OF_THE_STANDARD_LIBRARY
        own |= {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
        private = (a for a in foreign if re.match("_[a-z]", a.attr) and a.attr not in own)
        found += [f"{path.name}: {ast.unparse(a)}" for a in private]
    assert found == []
