"""The input of a command: FILE, or one file for each modality, with options of its own."""

import shlex
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from .._messages import InputError
from ._preparing import PREPARING
from ._reading import READING

_Command = TypeVar("_Command", bound=Callable[..., Any])


def modality_options(command: _Command) -> _Command:
    """Add --modality, --for and --use."""
    modality = click.option(
        "--modality",
        multiple=True,
        metavar="NAME=FILE",
        help="One of several omics of the same samples, in place of FILE. Repeat it for each.",
    )
    own = click.option(
        "--for",
        "per_modality",
        nargs=2,
        multiple=True,
        metavar="NAME OPTIONS",
        help="Options for one modality or study alone, as in cnv '--scale copy-number'.",
    )
    use = click.option(
        "--use",
        multiple=True,
        metavar="NAME",
        help="Use only this modality of FILE. Repeat it for several. [default: all]",
    )
    return modality(own(use(command)))


def read_input(options: Mapping[str, Any], *, may_be_one_sample: bool = False) -> Any:
    """Read FILE, or the modalities."""
    from ..io import read

    files = list(options["file"])
    named = named_files("--modality", options["modality"])
    if bool(files) == bool(named):
        raise click.UsageError(
            "Give either FILE or --modality NAME=FILE, not both."
            if files
            else "Missing argument 'FILE...'."
        )
    path = named or (files[0] if len(files) == 1 and not may_be_one_sample else files)
    shared = {name: options[name] for name in READING}
    data = read(path, **shared, per_modality=own_options(options, READING))
    return _in_use(data, options["use"]) if options["use"] else data


def _in_use(data: Any, names: Collection[str]) -> Any:
    from .._checks import listing
    from .._containers import inner_modalities
    from .._inputs.modalities import only_modalities

    known = inner_modalities(data)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"--use names {listing(unknown)}, and the modalities are: {listing(known, 20)}.",
            "Choose among those." if known else "Leave it out for a single table.",
        )
    return only_modalities(data, names)


def own_options(options: Mapping[str, Any], wanted: Collection[str]) -> dict[str, dict[str, Any]]:
    """Return what --for gives each modality, of the wanted options."""
    flags = click.get_current_context().command.params
    parser = click.Command(
        "--for",
        params=[one for one in flags if one.name in READING | PREPARING],
        add_help_option=False,
    )
    own: dict[str, dict[str, Any]] = {}
    for modality, words in options["per_modality"]:
        try:
            given = parser.make_context("--for", shlex.split(words))
        except (ValueError, click.UsageError) as error:
            said = error.format_message() if isinstance(error, click.UsageError) else error
            raise click.UsageError(f"In --for {modality} {words!r}: {said}") from None
        for name, value in given.params.items():
            if name in wanted and given.get_parameter_source(name) is ParameterSource.COMMANDLINE:
                own.setdefault(modality, {})[name] = value
    return own


def named_files(flag: str, pairs: Collection[str]) -> dict[str, Path]:
    """Return the files that a flag gives as NAME=FILE."""
    files: dict[str, Path] = {}
    for pair in pairs:
        name, _, file = pair.partition("=")
        if not (name and file):
            raise click.UsageError(f"{flag} takes NAME=FILE, as in first=first.csv, not {pair!r}.")
        if name in files:
            raise click.UsageError(f"{flag} names {name!r} twice. Give each its own name.")
        files[name] = Path(file)
    return files
