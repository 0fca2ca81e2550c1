"""Result files: written whole or not at all, and safe to open in a spreadsheet."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


@contextmanager
def staged(folder: Path, names: Sequence[str], force: bool) -> Iterator[Path]:
    """Give a scratch folder, and move these files from it into ``folder`` if all goes well.

    Entering it before the analysis makes a wrong --out fail at once.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder} is a file. Name a folder for the results.")
    _check_free(folder, names, force)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    try:
        yield scratch
        # Another run may have finished in the meantime.
        _check_free(folder, names, force)
        for name in names:
            (scratch / name).replace(folder / name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            if not any(path.iterdir()):
                path.rmdir()
    click.echo(f"\nWrote {', '.join(names)} to {folder}")


def _check_free(folder: Path, names: Sequence[str], force: bool) -> None:
    if blocked := [name for name in names if (folder / name).is_dir()]:
        raise ValueError(f"{folder / blocked[0]} is a folder. Move it, or choose another --out.")
    if not force and (taken := [name for name in names if (folder / name).exists()]):
        raise ValueError(
            f"{folder} already has {', '.join(taken)}. Choose another --out, or overwrite with "
            "--force."
        )


def write_table(table: "pd.DataFrame", path: Path) -> None:
    """Write a CSV file. Text that looks like a formula gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else cell

    table.astype(object).map(as_text).to_csv(path, index=False)
