"""The largest inputs passed to R, where running out of memory would end Python too."""

from .._core.base.limits import format_bytes
from .._messages import InputError

# The R packages keep several copies of their largest array.
_MAX_VALUES = 250_000_000


def check_genes(package: str, array: str, n_genes: int, *, times: int = 1, power: int = 1) -> None:
    """Refuse genes so many that ``array``, of ``times * n_genes**power`` values, is too large."""
    if (size := times * n_genes**power) > _MAX_VALUES:
        most = int((_MAX_VALUES / times) ** (1 / power))
        raise InputError(
            f"With {n_genes:,} genes, R's {package} would hold several copies of {array}, at "
            f"{format_bytes(8 * size)} a copy.",
            f"Keep at most {most:,} genes, with hb.pp.select_variable or mask_var.",
        )
