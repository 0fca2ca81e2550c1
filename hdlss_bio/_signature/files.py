"""A signature as it is stored: in ``uns``, and in a file of its own.

Nothing in it has a row for each sample. ``ids`` and the arrays of ``prepare`` have a row for each
of the signature's genes and then for each landmark gene.
"""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData, settings
from anndata.io import read_elem

from .._checks import is_mudata, listing
from .._core.base.types import Bools, Floats
from .._core.subtypes.assignment import Classifier
from .._core.subtypes.signature import SHARES, Calibration, Profiles, Training
from .._messages import (
    InputError,
    InputTypeError,
    UnknownKeyError,
    argument,
    function,
    message,
    option,
    phrase,
    run,
)
from .._results.record import is_result
from .._version import FORMAT_VERSION, __version__
from .._writing import drafts

Reference: TypeAlias = AnnData | pd.DataFrame | dict[str, Any] | str | os.PathLike[str]
# The entry that holds a whole signature for each modality.
PARTS = "by_modality"


@dataclass(frozen=True)
class Signature:
    """A stored signature, read back."""

    entry: Mapping[str, Any]

    @property
    def names(self) -> list[str]:
        """The groups."""
        return list(dict.fromkeys(map(str, self.entry["table"]["group"])))

    @property
    def parts(self) -> dict[str, "Signature"]:
        """Each modality's signature; none if this is of one table."""
        return {name: Signature(one) for name, one in sorted(self.entry.get(PARTS, {}).items())}

    @property
    def n_genes(self) -> int:
        """The number of genes that give the labels. The landmarks follow them."""
        return len(self.entry["genes"])

    @property
    def ids(self) -> pd.DataFrame:
        """The identifiers of the genes and the landmarks."""
        return pd.DataFrame(self.entry["ids"])

    @property
    def genes(self) -> pd.DataFrame:
        """Each ``gene`` that gives the labels, and any ``symbol`` and ``description``."""
        return pd.DataFrame(self.entry["genes"]).drop(columns=["group", "sd"])

    @property
    def shares(self) -> Floats:
        """Each group's share of the reference's samples."""
        sizes = self.entry["table"]["n"].to_numpy(dtype=float)
        return np.asarray(sizes / sizes.sum())

    @cached_property
    def profiles(self) -> Profiles:
        """The centroids, in the signature's genes and then in the landmarks."""
        marks = self.entry["landmarks"]
        return Profiles(
            np.vstack([self.entry["centroids"], marks["centroids"]], dtype=float).T,
            np.concatenate([self.entry["genes"]["sd"], marks["sd"]], dtype=float),
        )

    @property
    def digest(self) -> str:
        """A checksum that tells signatures apart, whatever their groups are called."""
        centroids = (one.entry["centroids"] for one in self.parts.values() or [self])
        content = b"".join(np.asarray(one, "<f8").tobytes() for one in centroids)
        return hashlib.sha256(content).hexdigest()

    @property
    def record(self) -> dict[str, Any] | None:
        """The reference's preparation, for genes that are named by their places: "0", "1", …."""
        if "prepare" not in self.entry:
            return None
        steps = self.entry["prepare"].items()
        numbers = pd.Index(np.arange(len(self.entry["ids"])).astype(str))
        return {
            step: one if step == "recipe" else pd.DataFrame(dict(one), index=numbers, dtype=float)
            for step, one in steps
        }

    def classifier(self, found: Bools) -> Classifier:
        """Return the classifier on some of the genes and landmarks."""
        stored = {one.name: self.entry["calibration"][one.name] for one in fields(Calibration)}
        rows = ({name: one[at] for name, one in stored.items()} for at in range(len(SHARES)))
        calibrations = tuple(Calibration(**row) for row in rows)
        return Classifier.on(found, self.profiles, self.n_genes, calibrations)


def calibration_fields(training: Training) -> dict[str, Any]:
    """Return the calibrations as arrays, with one row for each share of the genes."""
    rows = [asdict(one) for one in training.calibrations]
    return {"share": SHARES.copy()} | {name: np.array([r[name] for r in rows]) for name in rows[0]}


def check_destination(save: object) -> Path:
    """Return the path for a signature's file, if one can be written there without loss."""
    if not isinstance(save, str | os.PathLike) or Path(save).suffix != ".h5ad":
        raise InputError(
            option("save", save) + " must name an .h5ad file, such as 'signature.h5ad'."
        )
    path = Path(save).expanduser()
    if not path.parent.is_dir():
        raise FileNotFoundError(
            message(f"There is no folder {str(path.parent)!r}.", "Create it first.")
        )
    if path.exists() and not _holds_no_samples(path):
        raise InputError(f"{path} exists and is not a signature's file.", "Choose another name.")
    return path


def _holds_no_samples(path: Path) -> bool:
    if not (path.is_file() and h5py.is_hdf5(path)):
        return path.is_file() and path.stat().st_size == 0
    with h5py.File(path, "r") as file:
        return "obs" in file and len(read_elem(file["obs"])) == 0


def write_signature(entry: Mapping[str, Any], path: Path) -> None:
    """Write an AnnData without samples, whole or not at all."""
    # The provenance holds the samples' names and labels.
    shared = {name: value for name, value in entry.items() if name != "provenance"}
    shared["params"] = {**entry["params"], "mask_var": None}
    shared["fields"] = np.array(["uns/signature"], dtype=object)
    small = AnnData(np.empty((0, 0)), uns={"signature": shared})
    with drafts(path.parent) as scratch, settings.override(allow_write_nullable_strings=True):
        small.write_h5ad(scratch / path.name)


def load_signature(reference: Reference, key: str | None) -> Signature:
    """Return the signature of an object or a file. Of a file, only ``uns`` is read."""
    given: Any = reference
    uns = given.uns if _is_object(reference) else _stored_uns(reference)
    tools = {name: entry["params"]["tool"] for name, entry in uns.items() if is_result(entry)}
    keys = [name for name, tool in tools.items() if tool == "signature"]
    if not keys:
        raise _no_signature(reference, tools)
    chosen = (keys[0] if len(keys) == 1 else "signature") if key is None else key
    if chosen not in keys:
        raise UnknownKeyError(
            f"The reference has no signature {chosen!r}.",
            "Choose one with " + option("key") + f": {listing(keys)}.",
        )
    params = uns[chosen]["params"]
    if params["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"The signature was stored by hdlss-bio {params['version']}, in a format newer than "
            f"version {__version__} reads.",
            "Upgrade hdlss-bio.",
        )
    return Signature(uns[chosen])


def holds_results(path: Path) -> bool:
    """Tell whether a path is to be read for a signature, and not as a published table."""
    return not path.is_file() or path.suffix in (".h5ad", ".h5mu") or h5py.is_hdf5(path)


def _is_object(reference: object) -> bool:
    return isinstance(reference, AnnData) or is_mudata(reference)


def _stored_uns(reference: object) -> Mapping[str, Any]:
    if not isinstance(reference, str | os.PathLike):
        raise InputTypeError(
            argument("reference")
            + " must be an AnnData with a signature, a table of centroids or markers, or the path "
            f"of a file, not a {type(reference).__name__}."
        )
    path = Path(reference).expanduser()
    if not path.exists():
        raise FileNotFoundError(message(f"There is no file {path}.", "Check the reference's path."))
    if (path / "uns").is_dir():
        import zarr

        return dict(read_elem(zarr.open_group(path, mode="r")["uns"]))
    inside = [path / name for name in ("signature.h5ad", "result.h5ad", "result.h5mu")]
    path = next((file for file in inside if file.is_file()), path)
    if not (path.is_file() and h5py.is_hdf5(path)):
        raise InputError(
            f"The reference {path} is not an h5ad file.",
            "Give the signature.h5ad or result.h5ad of a discovery.",
            "Or give a file that " + function("tl.signature", save="signature.h5ad") + " wrote.",
        )
    with h5py.File(path, "r") as file:
        return dict(read_elem(file["uns"])) if "uns" in file else {}


def _no_signature(reference: Reference, tools: Mapping[str, str]) -> UnknownKeyError:
    column = next((key for key, tool in tools.items() if tool == "discover"), "COLUMN")
    make = run("tl.signature", groupby=column) + " on it, with the column that holds its labels."
    again = f"Run hdlss-bio discover again, or use Python: {make!s}"
    name = "The reference" if _is_object(reference) else reference
    cause = f"{name} has no signature: it has one cluster only, or none was made."
    return UnknownKeyError(cause, phrase(make, command=again, r=make))
