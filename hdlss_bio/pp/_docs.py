"""The text of the options that the steps share, written once."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SHARED = {
    "adata": "adata\n    Samples × genes.",
    "change_layer": "layer\n    Change ``adata.layers[layer]`` instead of ``X``.",
    "judge_layer": "layer\n    Judge the genes by ``adata.layers[layer]`` instead of ``X``.",
    "source_layer": "layer\n    Prepare ``adata.layers[layer]``, and put the result in ``X``.",
    "copy": "copy\n    Change a copy of ``adata`` and return it, instead of working in place.",
    "record": 'The step is added to ``uns["preprocessing"]``.',
}


def step_docs(function: _Function) -> _Function:
    """Fill in each docstring field such as ``{copy}`` with the shared text of that name."""
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").format_map(_SHARED)
    return function
