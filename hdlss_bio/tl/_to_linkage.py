"""A stored tree as a SciPy linkage."""

from anndata import AnnData

from .._core.base.types import Floats
from .._results.trees import load_tree


def to_linkage(adata: AnnData, key: str) -> Floats:
    """Return a stored tree as a SciPy linkage matrix over the samples.

    The samples of one cluster merge at height 0. Splits stand at the tree's ``height`` if it has
    one, and otherwise at 1, 2, … from the last split to the first. Manual: :doc:`/results`.

    Parameters
    ----------
    adata
        An object with a split tree in ``uns[key]``.
    key
        The result to convert, such as ``"discover"`` or ``"mdp"``.

    See Also
    --------
    cut_tree : Fewer clusters from the same tree.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp(adata, 3)
    >>> hb.tl.to_linkage(adata, "mdp").shape
    (37, 4)
    """
    return load_tree(adata, key).linkage()
