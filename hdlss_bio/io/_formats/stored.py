"""AnnData's own formats, h5ad and zarr."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import product
from json import JSONDecodeError
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import anndata as ad

from ..._core.base.limits import check_dense_limit, format_bytes
from ..._inputs.each_modality import import_mudata
from ..._messages import InputError, option
from .._request import Request, cut_off
from .._tables.assemble import check_sample_names
from .._tables.orientation import check_samples

MAX_IN_MEMORY = 256 * 10**6
_SLOTS = ("obs", "var", "uns", "obsm", "varm", "obsp", "varp", "layers", "raw")


def read_h5ad(path: Path, request: Request) -> ad.AnnData:
    """Read an h5ad file, leaving a large ``X`` on disk."""
    import h5py

    with _damage_explained(), h5py.File(path, "r") as file:
        backed = _stays_on_disk(file, request)
    with _damage_explained(ValueError):
        adata = ad.read_h5ad(path, backed="r" if backed else None)
    return _oriented(adata, request)


def has_modalities(path: Path) -> bool:
    """Tell an h5mu file."""
    import h5py

    if not path.is_file() or not h5py.is_hdf5(path):
        return False
    with path.open("rb") as start:
        if start.read(6) == b"MuData":
            return True
    with suppress(OSError), h5py.File(path, "r") as file:
        return "mod" in file
    return False


def read_h5mu(path: Path) -> Any:
    """Read an h5mu file into memory."""
    import h5py

    with _damage_explained(), h5py.File(path, "r") as file:
        for modality in file["mod"].values():
            _stays_on_disk(modality, Request(backed=False))
    with _damage_explained(ValueError):
        return import_mudata().read_h5mu(path)


def read_zarr(path: Path, request: Request) -> ad.AnnData:
    """Read a zarr folder or zip file, leaving a large ``X`` on disk."""
    import zarr

    with _damage_explained():
        store = path if path.is_dir() else zarr.storage.ZipStore(path, mode="r")
        group: Any = zarr.open_group(store, mode="r")
        backed = _stays_on_disk(group, request)
        _warn_of_absent_chunks(group, path, request)
    with _damage_explained(ValueError):
        adata = _backed_zarr(group) if backed else ad.read_zarr(group)
    return _oriented(adata, request)


def _backed_zarr(group: Any) -> ad.AnnData:
    x = group["X"] if hasattr(group["X"], "shape") else ad.io.sparse_dataset(group["X"])
    slots = {slot: ad.io.read_elem(group[slot]) for slot in _SLOTS if slot in group}
    return ad.AnnData(x, **slots)


@contextmanager
def _damage_explained(*also: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...] = (
        OSError,
        KeyError,
        RuntimeError,
        BadZipFile,
        JSONDecodeError,
        *also,
    )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "(Variable|Observation) names are not unique")
            yield
    except (PermissionError, BlockingIOError):
        raise
    except damage as error:
        raise cut_off(f"it cannot be read as AnnData ({error})") from error


def _stays_on_disk(root: Any, request: Request) -> bool:
    """Check the limits from the stored shapes alone, and decide where ``X`` will be."""
    if "mod" in root:
        raise InputError("This store holds several modalities.", "Save it as an h5mu file.")
    if "obs" not in root or "var" not in root:
        raise InputError(
            "This is not an AnnData file: it has no obs and var.",
            "For 10x or loom files of single cells, aggregate the cells in scanpy first, then "
            "save with write_h5ad.",
        )
    n_obs, n_vars = _length(root["obs"]), _length(root["var"])
    transpose = request.samples == "columns"
    hint = "To transpose, give " + option("samples", "columns") + "."
    check_samples(n_vars if transpose else n_obs, "" if transpose else hint)
    if not _has_matrix(root, "X"):
        return False
    x = root["X"]
    is_dense = hasattr(x, "shape")
    size = sum(
        math.prod(a.shape or ()) * a.dtype.itemsize
        for a in ([x] if is_dense else [x["data"], x["indices"]])
    )
    if transpose and request.backed:
        raise InputError(
            "A matrix that stays on disk cannot be transposed: leave out "
            + option("backed", True)
            + " or "
            + option("samples", "columns")
            + "."
        )
    backed = size > MAX_IN_MEMORY and not transpose if request.backed is None else request.backed
    if backed:
        request.note(f"The matrix ({format_bytes(size)}) stays on disk and is read in blocks.")
    elif is_dense:
        check_dense_limit(n_obs, n_vars, ("Reading without " + option("backed", True)))
    return backed


def _has_matrix(root: Any, name: str) -> bool:
    # anndata 0.12.0 stores a placeholder for an X that is None.
    return name in root and root[name].attrs.get("encoding-type") != "null"


def _length(frame: Any) -> int:
    if not hasattr(frame, "shape"):
        frame = frame[frame.attrs.get("_index", "_index")]
    if not hasattr(frame, "shape"):  # nullable strings, or categories
        frame = frame["values" if "values" in frame else "codes"]
    return int(frame.shape[0])


def _warn_of_absent_chunks(group: Any, path: Path, request: Request) -> None:
    """Zarr reads a chunk that was lost in copying as zeros, like one that was all zeros."""
    if path.is_dir():
        is_stored: Callable[[str], bool] = lambda key: (path / key).is_file()  # noqa: E731
    else:
        with ZipFile(path) as archive:
            is_stored = set(archive.namelist()).__contains__
    layers = [f"layers/{name}" for name in group["layers"]] if "layers" in group else []
    for name in [name for name in ("X", *layers) if _has_matrix(group, name)]:
        x = group[name]
        is_dense = hasattr(x, "shape")
        arrays = [x] if is_dense else [x[part] for part in ("data", "indices", "indptr")]
        for array in arrays if arrays[0].size else ():
            # A shard is one file of many chunks.
            piece = array.shards or array.chunks
            grid = [range(-(-size // step)) for size, step in zip(array.shape, piece, strict=True)]
            keys = [f"{array.path}/{array.metadata.encode_chunk_key(at)}" for at in product(*grid)]
            if absent := len(keys) - sum(map(is_stored, keys)):
                request.warn(
                    f"{absent:,} of the {len(keys):,} {'shards' if array.shards else 'chunks'} "
                    f"of {array.path} are not stored, and read as {array.fill_value}.",
                    "Unless whole blocks have that value, the copy is incomplete.",
                )


def _oriented(adata: ad.AnnData, request: Request) -> ad.AnnData:
    if request.samples == "columns":
        request.note("Samples are in columns, as asked: the stored object was transposed.")
        if adata.raw is not None:
            request.warn("Its .raw cannot be transposed, and was left out.")
        adata = adata.T
    check_sample_names(list(adata.obs_names), "columns" if request.samples == "columns" else "rows")
    return adata
