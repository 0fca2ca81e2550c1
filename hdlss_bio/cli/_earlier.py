"""Telling the files that a command wrote from the user's own."""

import re
from pathlib import Path

RESULT = "result.h5ad"

_TESTS = ("diproperm", "sigpal", "rotation_test", "sigclust")
# Each file that stands beside a result: the tools that it can come from, and a table's first line.
_FILES: dict[str, tuple[tuple[str, ...], str]] = {
    "labels.csv": (("discover", "assign"), r"sample,cluster(,confidence(,outlier)?)?"),
    "levels.csv": (("discover",), r"sample(,clusters_\d+)*"),
    "markers.csv": (("discover",), r"group,rank,gene,effect_size,.*,sd(,symbol)?(,description)?"),
    "associations.csv": (("discover",), r"column,kind,verdict,lines_up,.*,note"),
    "signature.h5ad": (("discover",), ""),
    "report.html": (("discover",), ""),
    "subtypes.csv": (("assign",), r"group,n,.*"),
    "test.csv": (_TESTS, r"group_a,group_b,statistic,.*"),
    "genes.csv": (("ppclust",), r"gene,group"),
    "groups.csv": (("ppclust",), r"group,size,median,z,pvalue"),
}


def companions(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return the files that a command wrote with the folder's result, and others of such names."""
    tools = stored_tools(folder / RESULT)
    present = [folder / name for name in _FILES if (folder / name).is_file()]
    ours = [path for path in present if tools & set(_FILES[path.name][0]) and looks_ours(path)]
    return ours, [path for path in present if path not in ours]


def looks_ours(path: Path) -> bool:
    """Tell whether a file has the form that the commands give a file of its name."""
    if path.suffix == ".h5ad":
        return bool(stored_tools(path))
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            if path.suffix == ".html":
                return bool(re.search(r"This page was made with\s+hdlss-bio", file.read()))
            return bool(re.fullmatch(_FILES[path.name][1], file.readline(10_000).rstrip("\n")))
    except OSError:
        return False


def stored_tools(path: Path) -> set[str]:
    """Return the tools that have a result under their own name in an h5ad file, if it is one."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return {
                key for key in file.get("uns", ()) if f"uns/{key}/params/format_version" in file
            }
    except OSError:
        return set()
