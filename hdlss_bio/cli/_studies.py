"""The option --study: several studies of one disease, read, prepared and combined."""

import logging
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from .._messages import InputError
from ._modalities import named_files, own_options
from ._preparing import PREPARING
from ._reading import READING

if TYPE_CHECKING:
    from anndata import AnnData

_Command = TypeVar("_Command", bound=Callable[..., Any])
# Each study would keep other genes, and combining would undo the scaling.
_AFTER_COMBINING = ("top_genes", "standardize")


def study_option(command: _Command) -> _Command:
    """Add --study."""
    words = (
        "One of several studies to combine, in place of FILE. Repeat it for each. Give a study its "
        "own sheet or options with --for, as in --for nki '--obs nki.csv'."
    )
    return click.option("--study", multiple=True, metavar="NAME=FILE", help=words)(command)


def combined_input(options: Mapping[str, Any]) -> "AnnData":
    """Read and prepare each study, with the shared options and its own, and combine them."""
    from .._checks import listing
    from ..pp import combine, prepare

    if options["file"] or options["modality"] or options["use"]:
        raise click.UsageError("--study goes in place of FILE, --modality and --use.")
    files = named_files("--study", options["study"])
    if len(files) < 2:
        raise click.UsageError("Give --study for each of two or more studies, or one as FILE.")
    own = own_options(options, READING | PREPARING)
    if unknown := [name for name in own if name not in files]:
        raise click.UsageError(f"--for names {listing(unknown)}; the studies are {listing(files)}.")
    shared = {**options, **dict.fromkeys(_AFTER_COMBINING)}
    studies = {name: _study(name, file, shared, own.get(name, {})) for name, file in files.items()}
    combined = combine(studies)
    if last := {name: options[name] for name in _AFTER_COMBINING if options[name]}:
        prepare(combined, **last)
    return combined


def _study(name: str, file: Path, shared: Mapping[str, Any], own: Mapping[str, Any]) -> "AnnData":
    from .._checks import check_anndata
    from ..io import read
    from ..pp import prepare

    logging.getLogger("hdlss_bio").info(f"Study {name!r}:")
    options = {**shared, **own}
    has_shared_sheet = bool(options["obs"]) and "obs" not in own
    try:
        with warnings.catch_warnings():
            if has_shared_sheet:  # which lists the other studies' samples too
                warnings.filterwarnings("ignore", "In the sample sheet but not in the data")
            adata: AnnData = read(file, **{key: options[key] for key in READING})
        check_anndata(adata)
        prepare(adata, **{key: options[key] for key in PREPARING})
    except InputError as error:
        cure = "Give an option or a sample sheet to one study alone with --for NAME 'OPTIONS'."
        raise type(error)(f"Study {name!r}: " + error.cause, *error.cures, cure) from None
    return adata
