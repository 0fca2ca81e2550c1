"""The one table of the files that the commands write, and how to tell them from the user's own."""

import csv
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData

from .._presentation.modalities import modality_tables
from .._presentation.pathways import set_labels
from ._h5ad import write_anndata

if TYPE_CHECKING:
    from .._workflow import Linked

RESULT = "result.h5ad"
# A result of several modalities has the second name.
RESULTS = (RESULT, "result.h5mu")
# The tools whose result marks a result.h5ad as that of a command.
_TOOLS = {
    "discover": {"discover"},
    "assign": {"assign"},
    "test": {"diproperm", "sigpal", "rotation_test", "sigclust"},
    "genes": {"ppclust"},
    "markers": {"markers"},
}
_MARKER_COLUMNS = ["group", "rank", "gene", "effect_size", "difference", "mean", "mean_rest", "sd"]
_MARKER_COLUMNS += ["estimate", "t", "pvalue", "pvalue_adj"]
_EVIDENCE = ["separation", "pvalue_adj", "n_genes", "genes", "note"]
_SPLIT_COLUMNS = ["labels", "within", "parts", "sizes", *_EVIDENCE, "lines_up", "partly_follows"]
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


class File(NamedTuple):
    """A file of a command."""

    name: str
    mark: str = ""
    """A pattern that tells it from a user's file: a table's first line, or text in another file."""
    table: Callable[[AnnData, str], pd.DataFrame | None] | None = None
    """Its content, from the data and the key of the command's result; None if a step writes it."""
    is_extra: bool = False
    """Whether a user's file of this name is renamed. Otherwise it takes --force, and is lost."""


def _by_sample(adata: AnnData, table: Any) -> pd.DataFrame:
    samples = pd.Index(adata.obs_names.to_numpy(), name="sample")
    return pd.DataFrame(table).set_axis(samples).reset_index()


def _labels(adata: AnnData, key: str) -> pd.DataFrame:
    confidence = adata.obs.get("stability_confidence", np.nan)
    labels = {"cluster": adata.obs[key], "confidence": confidence}
    labels |= {"outlier": adata.obs[f"{key}_outlier"], **adata.obs.filter(["subcluster"])}
    labels |= dict(adata.obsm[f"{key}_splits"])
    if "modalities" in adata.uns[key]:
        labels["complete"] = complete = adata.obs[f"{key}_complete"]
        # Resampling does not show how little a sample's few modalities say.
        own = np.fmin(confidence, adata.obs[f"{key}_confidence"])
        labels["confidence"] = own.mask(complete, confidence)
    return _by_sample(adata, labels)


def _assigned(adata: AnnData, key: str) -> pd.DataFrame:
    confidence = adata.obs[f"{key}_confidence"].round(4)
    return _by_sample(adata, {"cluster": adata.obs[key], "confidence": confidence})


def _markers(adata: AnnData, key: str) -> pd.DataFrame | None:
    is_one = key == "discover" and adata.obs[key].nunique() == 1
    return pd.DataFrame(columns=_MARKER_COLUMNS) if is_one else _stored("markers")(adata, key)


def _scores(adata: AnnData, key: str) -> pd.DataFrame | None:
    """Give a row to each set, since a spreadsheet has no room for thousands of columns."""
    if (sets := _stored("pathways", "sets")(adata, key)) is None:
        return None
    scores = pd.DataFrame(np.asarray(adata.obsm["pathways"], float).T, columns=adata.obs_names)
    return pd.concat([set_labels(sets).rename("pathway"), sets["n_genes"], scores.round(4)], axis=1)


def _modalities(adata: AnnData, key: str) -> pd.DataFrame | None:
    if "modalities" not in adata.uns[key]:
        return None
    table, areas = modality_tables(adata, key)
    return table.join(areas.add_prefix("auc ").reset_index(drop=True))


def _stored(tool: str = "", entry: str = "table") -> Callable[[AnnData, str], Any]:
    """Take a table from a step's result if it has one, or by default from the command's own."""
    return lambda adata, key: adata.uns.get(tool or key, {}).get(entry)


_LABELS = r"sample,cluster(,confidence(,outlier(,subcluster)?(,split_\d+)*(,complete)?)?)?"
_MEANING = [
    File("markers.csv", r"group,rank,gene,effect_size,.*,sd(,.*)?", _markers, is_extra=True),
    File("comparisons.csv", r"group,reference,n,.*", _stored("markers", "comparisons"), True),
    File("pathways.csv", r"group,rank,pathway,effect_size,.*", _stored("pathways"), is_extra=True),
    File("pathway_scores.csv", r"pathway,n_genes,.*", _scores, is_extra=True),
]
# The report's figures, of which there may be any number, name the program that made them.
_FIGURE, _FIGURE_MARK = r"report_\w+\.(pdf|svg)", r"(/Creator \(|<dc:title>)hdlss-bio"
FILES = {
    "discover": [
        File("labels.csv", _LABELS, _labels),
        *map(File, RESULTS),
        File("report.html", r"This page was made with\s+hdlss-bio"),
        *_MEANING,
        File(
            "associations.csv",
            r"column,kind,verdict,lines_up,.*,note",
            _stored("associations"),
            is_extra=True,
        ),
        File(
            "hazards.csv",
            r"group,reference,hazard_ratio,.*",
            _stored("associations", "hazards"),
            is_extra=True,
        ),
        File(
            "levels.csv",
            r"sample(,clusters_\d+)*",
            lambda adata, key: _by_sample(adata, adata.obsm[key].add_prefix("clusters_")),
            is_extra=True,
        ),
        File("splits.csv", ",".join(_SPLIT_COLUMNS), is_extra=True),
        File("modalities.csv", r"modality,n_samples,.*", _modalities, is_extra=True),
        File("signature.h5ad", is_extra=True),
    ],
    "assign": [
        File("labels.csv", _LABELS, _assigned),
        File("subtypes.csv", r"group,n,.*", _stored()),
        *map(File, RESULTS),
    ],
    "markers": [*_MEANING, File(RESULT)],
    "test": [File("test.csv", r"group_a,group_b,statistic,.*", _stored()), File(RESULT)],
    "genes": [
        File(
            "genes.csv",
            r"gene,group",
            lambda adata, key: adata.var[key].rename_axis("gene").reset_index(name="group"),
        ),
        File("groups.csv", r"group,size,median,z,pvalue", _stored(entry="groups")),
        File(RESULT),
    ],
}
MARKS = {file.name: file.mark for files in FILES.values() for file in files}


def files_of(command: str, folder: Path) -> list[File]:
    """Return a command's files, with any of its figures that the folder has."""
    names = sorted(path.name for path in folder.glob("*") if command == "discover")
    figures = (File(name, is_extra=True) for name in names if re.fullmatch(_FIGURE, name))
    return [*FILES[command], *figures]


def write_files(command: str, adata: AnnData, key: str, folder: Path) -> None:
    """Write a command's tables and its result. That closes a matrix on disk, so it comes last."""
    for file in FILES[command]:
        if file.table and (table := file.table(adata, key)) is not None:
            _write_table(table, folder / file.name)
    write_anndata(adata, folder / RESULT)


def write_splits(linked: "Sequence[Linked]", folder: Path) -> None:
    """Write a row for each divided cluster and each other split, with its column of labels.csv."""
    rows = []
    for row in linked:
        one = row.division
        strong = [link["column"] for link in row.follows if link["lines_up"]]
        weak = [link["column"] for link in row.follows if not link["lines_up"]]
        cells = [one.parts.column, one.name * one.is_nested, one.parts.names, one.sizes]
        cells += [*(getattr(one, name) for name in _EVIDENCE), strong, weak]
        rows.append(["; ".join(map(str, c)) if isinstance(c, list | tuple) else c for c in cells])
    _write_table(pd.DataFrame(rows, columns=_SPLIT_COLUMNS), folder / "splits.csv")


def _write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a CSV file. Text that looks like a formula gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else cell

    cells = table.astype(object).map(as_text).rename(columns=as_text)
    # A carriage return would start a new row, and not every Python quotes it unasked.
    has_return = any(isinstance(cell, str) and "\r" in cell for cell in cells.to_numpy().flat)
    cells[:0].to_csv(path, index=False)
    quoting: Any = csv.QUOTE_NONNUMERIC if has_return else csv.QUOTE_MINIMAL
    cells.to_csv(path, mode="a", index=False, header=False, quoting=quoting)


def looks_ours(path: Path) -> bool:
    """Tell whether a file has the form that the commands give a file of its name."""
    if path.suffix in (".h5ad", ".h5mu"):
        return bool(_stored_tools(path))
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            if path.suffix == ".csv":
                return bool(re.fullmatch(MARKS[path.name], file.readline(10_000).rstrip("\n")))
            return bool(re.search(MARKS.get(path.name, _FIGURE_MARK), file.read()))
    except OSError:
        return False


def commands_behind(folder: Path) -> set[str]:
    """Return the commands whose results the folder's result.h5ad holds."""
    stored = {tool for name in RESULTS for tool in _stored_tools(folder / name)}
    return {command for command, tools in _TOOLS.items() if tools & stored}


def _stored_tools(path: Path) -> set[str]:
    """Return the tools that have a result under their own name in an h5ad file, if it is one."""
    try:
        with h5py.File(path, "r") as file:
            return {
                key for key in file.get("uns", ()) if f"uns/{key}/params/format_version" in file
            }
    except OSError:
        return set()
