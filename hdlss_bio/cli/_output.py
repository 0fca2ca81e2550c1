"""The folder of --out: it holds one result, whole, and no input or user's file is lost."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import click

from .._messages import InputError
from .._workflow.files import File
from .._writing import drafts
from ._files import FILES, commands_behind, files_of, looks_ours
from ._h5ad import RESULTS, result_name


@contextmanager
def staged(command: str, folder: Path, force: bool) -> Iterator[Path]:
    """Give a scratch folder for a command's files, which move into ``folder`` if all goes well.

    Entering it before the analysis makes a wrong --out fail at once. Files that belonged to the
    result that is replaced go with it.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file.", "Name a folder for the results.")
    _check_free(folder, files_of(command, folder), force, {_expected_result()})
    with drafts(folder) as scratch:
        yield scratch
        # Another run may have finished in the meantime.
        files = files_of(command, scratch)
        written = {file.name: file for file in files if (scratch / file.name).exists()}
        _check_free(folder, files, force, written)
        notes = [_step_aside(folder / name) for name, file in written.items() if file.is_extra]
        replaces = any((folder / name).exists() for name in RESULTS)
        earlier = {file.name for each in commands_behind(folder) for file in files_of(each, folder)}
    known = dict.fromkeys(file.name for each in FILES for file in files_of(each, folder))
    others = [folder / name for name in known if name not in written and (folder / name).is_file()]
    stale = [
        one for one in others if one.name in earlier and looks_ours(one) and not _inputs_at(one)
    ]
    for path in stale:
        path.unlink(missing_ok=True)
    if stale:
        notes.append(f"Removed the earlier result's {', '.join(path.name for path in stale)}.")
    if replaces and (left := [path.name for path in others if path not in stale]):
        notes.append(f"Left as it was, and no part of this result: {', '.join(left)}.")
    click.echo("\n".join([f"\nWrote {', '.join(written)} to {folder}", *filter(None, notes)]))


def _expected_result() -> str:
    """Guess the name of the result's file from the command line, before anything is read."""
    given = _parameters()
    is_h5mu = any(path.suffix == ".h5mu" for path in given.get("file", ()))
    has_one_left = len(given.get("use", ())) == 1
    return result_name(bool(given.get("modality") or is_h5mu) and not has_one_left)


def _check_free(folder: Path, files: list[File], force: bool, to_write: Collection[str]) -> None:
    present = {folder / file.name: file for file in files if (folder / file.name).exists()}
    for name in set(RESULTS) - set(to_write):
        # Under the other name, only an earlier result is in the way.
        if not looks_ours(folder / name) or _inputs_at(folder / name):
            present.pop(folder / name, None)
    for path in present:
        if path.is_dir():
            raise InputError(f"{path} is a folder.", "Move it, or choose another --out.")
        # An earlier result may be analysed again in place: the new one holds the same data.
        is_rerun = path.name in RESULTS and _inputs_at(path) == {"file"} and looks_ours(path)
        if _inputs_at(path) and not is_rerun:
            raise InputError(
                f"{path} is an input, and a result of that name would replace it.",
                "Rename it, or choose another --out.",
            )
    taken = [path.name for path, file in present.items() if not file.is_extra or looks_ours(path)]
    if taken and not force:
        raise InputError(
            f"{folder} already has {', '.join(taken)}.",
            "Choose another --out, or overwrite with --force.",
        )


def _parameters() -> dict[str, Any]:
    context = click.get_current_context(silent=True)
    return context.params if context else {}


def _inputs_at(path: Path) -> set[str]:
    """Return the parameters of the running command that name this file."""
    return {
        name
        for name, value in _parameters().items()
        for given in _paths_in(value)
        if given.is_file() and given.samefile(path)
    }


def _paths_in(value: object) -> Iterator[Path]:
    """Yield the paths in a parameter: whole values, or the ends of words such as NAME=FILE."""
    if isinstance(value, Path):
        yield value.expanduser()
    elif isinstance(value, tuple):
        for part in value:
            yield from _paths_in(part)
    elif isinstance(value, str) and "=" in value:
        yield Path(value.partition("=")[2])


def _step_aside(path: Path) -> str:
    """Rename a user's file that has the name of a result, and say so."""
    if not path.is_file() or looks_ours(path):
        return ""
    spare = (path.with_stem(path.stem + "_earlier" * n) for n in count(1))
    moved = path.rename(next(free for free in spare if not free.exists()))
    return f"Renamed your {path.name} to {moved.name}, as a result needs the name."
