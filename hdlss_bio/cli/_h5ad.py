"""The result as an h5ad or h5mu file."""

from pathlib import Path

import h5py
from anndata import AnnData, settings

from .._checks import is_mudata
from .._containers import modalities_of
from .._core.base.sources import column_blocks
from .._inputs.each_modality import columns_left_alone
from .._writing import check_room

_BLOCK_GENES = 8192


def result_name(has_modalities: bool) -> str:
    """Name the file that holds the data with their results."""
    return "result.h5mu" if has_modalities else "result.h5ad"


RESULTS = (result_name(False), result_name(True))


def write_anndata(adata: AnnData, folder: Path) -> None:
    """Write the data. A matrix on disk is copied in pieces and then closed, so this comes last."""
    path = folder / result_name(is_mudata(adata))
    tables = modalities_of(adata).values()
    n_bytes = sum(table.__sizeof__(with_disk=True) for table in tables)
    if hasattr(getattr(adata, "X", None), "nchunks"):  # anndata does not count a zarr array
        n_bytes += adata.X.nbytes
    check_room(path.parent, n_bytes)
    # Newer versions write text as nullable strings, which anndata 0.12 reads but writes only so.
    with settings.override(allow_write_nullable_strings=True):
        if is_mudata(adata):
            with columns_left_alone():
                adata.write(path)
        else:
            _write(adata, path)


def _write(adata: AnnData, path: Path) -> None:
    is_dense_zarr = hasattr(adata.X, "nchunks")
    if not (adata.isbacked or is_dense_zarr):
        adata.write_h5ad(path)
        return
    slots = {
        slot: {name: value for name, value in getattr(adata, slot).items() if name is not None}
        for slot in ("uns", "obsm", "varm", "obsp", "varp", "layers")
    }
    raw = None if adata.isbacked else adata.raw
    AnnData(obs=adata.obs, var=adata.var, raw=raw, **slots).write_h5ad(path)
    with h5py.File(path, "a") as target:
        if adata.isbacked:
            for name in {"X", "raw"} & set(adata.file):
                target.pop(name, None)
                target.copy(adata.file[name], name)
            adata.file.close()
            return
        target.pop("X", None)  # the placeholder that anndata 0.12.0 writes
        x = target.create_dataset("X", adata.shape, adata.X.dtype)
        x.attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})
        for start, block in column_blocks(adata.X, _BLOCK_GENES, lambda _: True):
            x[:, start : start + _BLOCK_GENES] = block
