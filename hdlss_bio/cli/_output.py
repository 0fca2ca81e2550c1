"""Result files: written whole or not at all, and safe to open in a spreadsheet."""

import csv
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ._earlier import RESULT, companions, looks_ours

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


@contextmanager
def staged(
    folder: Path, names: Sequence[str], force: bool, extras: Sequence[str] = ()
) -> Iterator[Path]:
    """Give a scratch folder, and move these files from it into ``folder`` if all goes well.

    Entering it before the analysis makes a wrong --out fail at once. Files that belonged to the
    result that is replaced go with it. A user's file with the name of one of ``extras`` is renamed.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder} is a file. Name a folder for the results.")
    _check_free(folder, names, extras, force)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    try:
        yield scratch
        # Another run may have finished in the meantime.
        _check_free(folder, names, extras, force)
        written = [name for name in (*names, *extras) if (scratch / name).exists()]
        notes = _move_in(scratch, folder, written, extras)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            if not any(path.iterdir()):
                path.rmdir()
    click.echo("\n".join([f"\nWrote {', '.join(written)} to {folder}", *notes]))


def _check_free(folder: Path, names: Sequence[str], extras: Sequence[str], force: bool) -> None:
    targets = [folder / name for name in (*names, *extras) if (folder / name).exists()]
    for path in targets:
        if path.is_dir():
            raise ValueError(f"{path} is a folder. Move it, or choose another --out.")
        # An earlier result may be analysed again in place: the new one holds the same data.
        is_rerun = path.name == RESULT and _inputs_at(path) == {"file"} and looks_ours(path)
        if _inputs_at(path) and not is_rerun:
            raise ValueError(
                f"{path} is an input, and a result of that name would replace it. Rename it, or "
                "choose another --out."
            )
    taken = [path.name for path in targets if path.name in names or looks_ours(path)]
    if taken and not force:
        raise ValueError(
            f"{folder} already has {', '.join(taken)}. Choose another --out, or overwrite with "
            "--force."
        )


def _inputs_at(path: Path) -> set[str]:
    """Return the parameters of the running command that name this file."""
    context = click.get_current_context(silent=True)
    return {
        name
        for name, value in (context.params if context else {}).items()
        for given in (value if isinstance(value, tuple) else [value])
        if isinstance(given, Path) and given.expanduser().is_file()
        if given.expanduser().samefile(path)
    }


def _move_in(scratch: Path, folder: Path, written: list[str], extras: Sequence[str]) -> list[str]:
    """Put the new files in place of the earlier result's, and return notes on what else changed."""
    replaces = (folder / RESULT).exists()
    ours, others = companions(folder)
    notes = []
    for path in others:
        if path.name in extras and path.name in written and not looks_ours(path):
            spare = (path.with_stem(path.stem + "_earlier" * n) for n in count(1))
            moved = path.rename(next(free for free in spare if not free.exists()))
            notes.append(f"Renamed your {path.name} to {moved.name}, as a result needs the name.")
    for name in written:
        (scratch / name).replace(folder / name)
    stale = [path for path in ours if path.name not in written and not _inputs_at(path)]
    for path in stale:
        path.unlink(missing_ok=True)
    if stale:
        notes.append(f"Removed the earlier result's {', '.join(path.name for path in stale)}.")
    left = [path.name for path in (*ours, *others) if path.name not in written and path.exists()]
    if left and replaces:
        notes.append(f"Left as it was, and no part of this result: {', '.join(left)}.")
    return notes


def write_table(table: "pd.DataFrame", path: Path) -> None:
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
