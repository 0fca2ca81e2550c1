"""Names for the array types, and a typed way to compile a hot loop."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Seed = int | np.random.Generator | None

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba: cached on disk, free of the GIL, with sums allowed to vectorize.

    Keep sums out of loops that also write to an array. Such a loop vectorizes or not by where the
    arrays happen to lie in memory, and the sum's last bits would change from run to run.
    """
    import numba

    jit = partial(numba.njit, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")
    try:
        return cast("_Function", jit(cache=True)(function))
    except RuntimeError:
        # No folder for the cache can be written, so each process compiles for itself.
        return cast("_Function", jit(cache=False)(function))
