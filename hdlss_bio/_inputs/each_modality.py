"""Doing one thing to each modality of a MuData, with options and messages of its own."""

import logging
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

from .._checks import listing
from .._messages import HdlssWarning, InputError, InputTypeError, UnknownKeyError, argument, warn

PerModality = Mapping[str, Mapping[str, Any]]


def import_mudata() -> Any:
    """Import mudata; without its optional accessors, where those fail on a newer anndata."""
    try:
        import mudata
    except TypeError:
        sys.modules["mudata.acc"] = None  # type: ignore[assignment]
        import mudata
    return mudata


def options_of_each(
    names: Collection[str], shared: Mapping[str, Any], own: PerModality | None
) -> dict[str, dict[str, Any]]:
    """Return each modality's options: the shared ones, unless it has its own."""
    own, what = own or {}, argument("per_modality")
    if not isinstance(own, Mapping) or not all(isinstance(one, Mapping) for one in own.values()):
        raise InputTypeError(what + " must map names of modalities to their options, by name.")
    if own and not names:
        raise InputError(what + " is for several modalities, and there is one.", "Leave it out.")
    for kind, given, known in (
        ("modality", own, names),
        ("option", [name for one in own.values() for name in one], shared),
    ):
        if unknown := [name for name in given if name not in known]:
            raise UnknownKeyError(
                what + f" names no {kind} with {listing(unknown)}.",
                f"Choose from: {listing(known, 20)}.",
            )
    return {name: {**shared, **own.get(name, {})} for name in names}


@contextmanager
def about_modality(name: str) -> Iterator[None]:
    """Put the modality's name on the log, and before each warning and error."""
    logging.getLogger("hdlss_bio").info(f"Modality {name!r}:")
    front, caught = f"Modality {name!r}: ", []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError as error:
        raise type(error)(front + error.cause, *error.cures) from error.__cause__
    finally:
        for said in (each.message for each in caught):
            if isinstance(said, HdlssWarning):
                said = type(said)(front + said.cause, *said.cures)
            warn(said if isinstance(said, Warning) else HdlssWarning(said))


@contextmanager
def columns_left_alone() -> Iterator[None]:
    """Keep mudata from copying the modalities' columns, and from remarking on shared genes."""
    mudata = import_mudata()
    # From version 0.4 on, that is the default.
    alone = (
        nullcontext() if hasattr(mudata, "settings") else mudata.set_options(pull_on_update=False)
    )
    with alone, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="mudata")
        warnings.filterwarnings("ignore", ".*(var_names|Variable names|same name).*")
        yield
