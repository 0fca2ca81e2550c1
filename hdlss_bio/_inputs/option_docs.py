"""The text of the options that the tools share, written once."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SHARED = {
    "adata": """adata
    Samples × genes, on a scale where distances make sense (such as log expression).""",
    "matrix": """layer
    Use ``adata.layers[layer]`` instead of ``X``.
use_rep
    Use ``adata.obsm[use_rep]`` instead of ``X``.
mask_var
    Use only some genes: a boolean array, or the name of a boolean column of ``var``.""",
    "covariates": """covariates
    Columns of ``obs`` to adjust for, such as a batch, sex or age; ``X`` is not changed. What that
    cost goes to ``uns[key]["adjustment"]``. See :doc:`/covariates`.""",
    "covariates_behind": """covariates
    Columns of ``obs`` to adjust for: by default those of the result that made ``groupby``, and with
    ``[]`` none. See :doc:`/covariates`.""",
    "subject": """subject
    The column of ``obs`` that names each sample's patient, donor or animal. Samples that share one
    are averaged, count as one independent unit, and get one label.""",
    "subject_behind": """subject
    The column of ``obs`` that names each sample's patient: by default that of the result that made
    ``groupby``. A patient counts once, and patients in both groups are taken as pairs.""",
    "reference": """reference
    The group to set each other group against; by default, all other labelled samples. The table
    then names it in a column ``reference``.""",
    "comparisons": """``uns[key]["comparisons"]``
    One row a ``group``: its ``reference``, the numbers ``n`` and ``n_reference`` of independent
    samples, whether they were ``paired`` and ``tested``, ``n_significant`` at a false discovery
    rate of 0.05, and a ``note`` on why the p-values hold, or why there are none.""",
    "rng": """rng
    A seed or a :class:`numpy.random.Generator`. One seed gives one result for any ``n_jobs``.""",
    "n_jobs": """n_jobs
    The number of threads; by default, every core.""",
    "output": """key_added
    Where to store the result (``key`` below); by default, the tool's name.
copy
    Write to a copy of ``adata`` and return it, instead of writing in place.""",
    "table": """``uns[key]["table"]``
    One row a pair of groups: ``group_a``, ``group_b``, ``statistic``, ``z``, ``pvalue`` and
    ``pvalue_adj`` (Holm).""",
    "null": """``uns[key]["null"]``
    The simulated statistics, one row for each row of the table.""",
    "labels": """``obs[key]``
    The clusters ``"0"``, ``"1"``, … by falling size.""",
}


def filling_in(texts: Mapping[str, str]) -> Callable[[_Function], _Function]:
    """Return a decorator that fills in each docstring line such as ``{matrix}``."""

    def fill(function: _Function) -> _Function:
        lines = inspect.cleandoc(function.__doc__ or "").splitlines()
        filled = (texts[line[1:-1]] if re.fullmatch(r"\{\w+\}", line) else line for line in lines)
        function.__doc__ = "\n".join(filled)
        return function

    return fill


shared_docs = filling_in(_SHARED)
