"""The one table of the files that the commands write, and how to tell them from the user's own."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import pandas as pd
from anndata import AnnData

from .._results.stored import Stored
from .._workflow import STEPS, Results
from .._workflow.files import File, stored_table
from ._assign_files import ASSIGN_FILES
from ._discover_files import DISCOVER_FILES, REPORT
from ._h5ad import RESULTS, write_anndata

# The tools whose result marks a result file as that of a command.
_TOOLS = {
    "discover": {"discover"},
    "assign": {"assign"},
    "test": {"diproperm", "sigpal", "rotation_test", "sigclust"},
    "genes": {"ppclust"},
    "markers": {"markers"},
}
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def _gene_groups(result: Stored) -> pd.DataFrame:
    groups: pd.Series[Any] = result.adata.var[result.key]
    return groups.rename_axis("gene").reset_index(name="group")


# The report's figures, of which there may be any number, name the program that made them.
_FIGURE = r"report_\w+\.(pdf|svg)"
_FIGURE_MARK = r"(/Creator \(|<dc:title>)hdlss-bio"
# Each command also writes one of RESULTS.
FILES = {
    "discover": [*DISCOVER_FILES, *(file for step in STEPS.values() for file in step.files)],
    "assign": ASSIGN_FILES,
    "markers": [*STEPS["markers"].files, *STEPS["pathways"].files],
    "test": [File("test.csv", r"group_a,group_b,statistic,.*", stored_table())],
    "genes": [
        File("genes.csv", r"gene,group", _gene_groups),
        File("groups.csv", r"group,size,median,z,pvalue", stored_table("groups")),
    ],
}


def files_of(command: str, folder: Path) -> list[File]:
    """Return a command's files, with any of its figures that the folder has."""
    files = [*FILES[command], *map(File, RESULTS)]
    if REPORT in files:
        names = sorted(path.name for path in folder.glob("*"))
        files += [File(name, is_extra=True) for name in names if re.fullmatch(_FIGURE, name)]
    return files


def write_tables(files: Iterable[File], result: Stored | Results, folder: Path) -> None:
    """Write those of the files that are tables, from the result that they belong to."""
    for file in files:
        if file.table and (table := file.table(result)) is not None:
            _write_table(table, folder / file.name)


def write_files(command: str, adata: AnnData, key: str, folder: Path) -> None:
    """Write the tables of a command that has one result, and then the data."""
    write_tables(FILES[command], Stored(adata, key), folder)
    write_anndata(adata, folder)


def write_discovery(found: Results, folder: Path) -> None:
    """Write the tables of discover and of its steps, and then the data."""
    write_tables(DISCOVER_FILES, found, folder)
    for tool, step in STEPS.items():
        if result := found.of(tool):
            write_tables(step.files, result, folder)
        elif found.n_clusters < step.min_clusters:
            for file in (one for one in step.files if one.heading):
                _write_table(pd.DataFrame(columns=list(file.heading)), folder / file.name)
    write_anndata(found.adata, folder)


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
    marks = [file.mark for files in FILES.values() for file in files if file.name == path.name]
    mark = "|".join(marks) or _FIGURE_MARK
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            if path.suffix == ".csv":
                return bool(re.fullmatch(mark, file.readline(10_000).rstrip("\n")))
            return bool(re.search(mark, file.read()))
    except OSError:
        return False


def commands_behind(folder: Path) -> set[str]:
    """Return the commands whose results the folder's result file holds."""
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
