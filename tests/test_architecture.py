"""Imports point one way, reach for nothing private, and heavy ones wait until they are used."""

import ast
import importlib.util
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import hdlss_bio

PACKAGE = Path(hdlss_bio.__file__).parent
# Open to every package above _core.
COMMON = {"_checks", "_containers", "_messages", "_methods", "_version", "_wording", "_writing"}
READERS = {"_inputs", "_sample_sheet"}
MIDDLE = READERS | {"_presentation", "_results", "_signature"}
SHARED = COMMON | MIDDLE | {"_core"}
MAY_IMPORT = {
    "__init__": {"_version"},
    "__main__": {"cli"},
    "_messages": set(),
    "exceptions": {"_messages"},
    "_checks": {"_messages"},
    "_containers": {"_checks"},
    "_version": set(),
    "_wording": set(),
    "_writing": set(),
    "_methods": {"_core"},
    "_core": {"_messages"},
    "_sample_sheet": COMMON | {"_core", "_results"},
    "_inputs": COMMON | {"_core", "_results", "_sample_sheet"},
    "_results": COMMON | {"_core"},
    "_presentation": COMMON | READERS | {"_core", "_results"},
    "_signature": COMMON | READERS | {"_results", "_core", "pp"},
    "metrics": COMMON | {"_core"},
    "datasets": SHARED,
    "io": SHARED,
    "pp": SHARED - {"_signature"},
    "simulate": SHARED,
    "r": SHARED | {"io"},
    "tl": SHARED | {"io", "metrics", "pp", "r"},
    "pl": SHARED | {"metrics"},
    "_workflow": SHARED | {"io", "tl"},
    "report": SHARED | {"_workflow", "pl", "tl"},
    "cli": SHARED | {"_workflow", "datasets", "io", "metrics", "pp", "r", "report", "tl"},
}


def imports(part):
    """Yield each name that a package or a top-level module imports, as a list of its parts."""
    for path in [*(PACKAGE / part).rglob("*.py"), *PACKAGE.glob(f"{part}.py")]:
        package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}".split(".") for alias in node.names)


def from_other_parts(part):
    return [name[1:] for name in imports(part) if name[0] == "hdlss_bio" and name[1:2] != [part]]


def test_every_part_has_a_rule():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == set(MAY_IMPORT)


def test_the_rules_allow_no_cycle():
    assert set(TopologicalSorter(MAY_IMPORT).static_order()) == set(MAY_IMPORT)


def test_only_the_front_ends_load_a_part_by_name():
    """The other tests could not see such an import."""
    for part in MIDDLE | {"_core", "pl", "pp", "tl"}:
        assert not [name for name in imports(part) if name[0] in ("importlib", "pkgutil")]


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_point_one_way(part):
    assert [name for name in from_other_parts(part) if name[0] not in MAY_IMPORT[part]] == []


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_no_part_reaches_for_anothers_private_names(part):
    def is_private(name):
        inner = name[-1:] if name[0] in SHARED else name[1:]
        return any(
            one.startswith("_") and one not in {*SHARED, "_workflow", "__version__"}
            for one in inner
        )

    assert [name for name in from_other_parts(part) if is_private(name)] == []


def test_the_core_knows_only_arrays():
    foreign = {"anndata", "h5py", "matplotlib", "pandas", "rpy2", "scanpy", "zarr"}
    assert not foreign & {name[0] for name in imports("_core")}


@pytest.mark.parametrize("module", ["hdlss_bio", "hdlss_bio.cli"])
def test_importing_loads_nothing_heavy(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=PACKAGE.parent, text=True)
    assert not {"anndata", "matplotlib", "numba", "rpy2", "scanpy", "sklearn"} & set(loaded.split())


# Reading, preparing and writing, and the two modules through which all else sees the modalities.
MAY_ASK_THE_CONTAINER = (
    "io/",
    "datasets/",
    "pp/",
    "r/",
    "_signature/",
    "cli/_h5ad.py",
    "_checks.py",
    "_containers.py",
    "_inputs/modalities.py",
    "_inputs/each_modality.py",
)


def asks_the_container(node):
    match node:
        case ast.Name("is_mudata" | "MuData") | ast.Attribute(_, "mod" | "MuData" | "varmap"):
            return True
        case ast.Call(ast.Name("isinstance"), [_, kinds]):
            return "Joint" in ast.dump(kinds)
    return False


def test_only_reading_preparing_and_writing_ask_which_container_they_have():
    paths = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    asking = [
        name
        for name, path in paths.items()
        if any(map(asks_the_container, ast.walk(ast.parse(path.read_text(encoding="utf-8")))))
    ]
    assert "_containers.py" in asking
    assert [name for name in asking if not name.startswith(MAY_ASK_THE_CONTAINER)] == []
