"""Real data sets, as AnnData with the original studies' classes in ``obs["class"]``.

:func:`golub` is bundled. The others are looked for in the folder named by ``HDLSS_BIO_DATA``, then
in the user's cache, and are otherwise downloaded from a pinned address. Each file's SHA-256 is
checked.
"""

from ._cohorts import brain, breast, colon, leukemia, lung, lymphoma, notterman, prostate, srbct
from ._golub import golub
from ._omics import breast_tcga
from ._patients import breast_nki, breast_vdx, tuberculosis

__all__ = [
    "brain",
    "breast",
    "breast_nki",
    "breast_tcga",
    "breast_vdx",
    "colon",
    "golub",
    "leukemia",
    "lung",
    "lymphoma",
    "notterman",
    "prostate",
    "srbct",
    "tuberculosis",
]
