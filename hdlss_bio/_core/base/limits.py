"""The largest inputs accepted. Every check runs before the memory is asked for."""

from ..._messages import InputError, phrase

MAX_SAMPLES = 5_000
MAX_DENSE_VALUES = 1_000_000_000
_TRANSPOSE = phrase("transpose the data", command="correct --samples", r="take t() of the matrix")


def format_bytes(size: float) -> str:
    """Write a size in the largest decimal unit that keeps it at 1 or more."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def check_sample_limit(n_samples: int) -> None:
    """Refuse a data set whose samples × samples matrix would be too large to work on."""
    if n_samples > MAX_SAMPLES:
        raise InputError(
            f"{n_samples:,} samples are over the limit of {MAX_SAMPLES:,}: one samples × samples "
            f"matrix would take {format_bytes(8 * n_samples**2)} of memory.",
            "If these are single cells, aggregate them first (pseudobulk).",
            "If they are genes, " + _TRANSPOSE + ".",
        )


def check_dense_limit(n_samples: int, n_genes: int, what: str) -> None:
    """Refuse to hold a whole matrix in memory for ``what`` if it is too large."""
    if n_samples * n_genes > MAX_DENSE_VALUES:
        raise InputError(
            f"{what} needs the whole matrix in memory, and {n_samples:,} × {n_genes:,} values "
            f"({format_bytes(8 * n_samples * n_genes)}) are over the limit of "
            f"{MAX_DENSE_VALUES:,}.",
            "Keep fewer genes, or aggregate the samples first.",
        )
