"""The one way to call R. Data and names cross as values; no R code is ever built from them."""

import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import as_generator
from .._messages import ResultWarning, warn
from ._doctor import RUnavailableError, install_package, require_r
from ._from_r import from_r
from ._serialize import serialize, unserialize
from ._to_r import to_r

_MAX_SEED = 2**31 - 1


def as_seed(rng: object) -> int:
    """Return the argument for ``set.seed``: an integer as it is, or else a draw from ``rng``.

    An unused ``default_rng(seed)`` counts as ``seed``, as it does in every other tool.
    """
    generator = as_generator(rng)
    seed = getattr(generator.bit_generator.seed_seq, "entropy", None)
    is_seed = isinstance(seed, int) and seed <= _MAX_SEED
    is_unused = is_seed and np.random.PCG64(seed).state == generator.bit_generator.state
    drawn = int(generator.integers(_MAX_SEED))
    return (seed or 0) if is_unused else drawn


@contextmanager
def starting() -> Iterator[None]:
    """Undo what rpy2 does to LD_LIBRARY_PATH as it starts R, or as ``robjects`` is imported.

    That has no effect on this process, but can make a child Python load the system's libpython.
    """
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
            yield
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if before is not None:
            os.environ["LD_LIBRARY_PATH"] = before


@cache
def start() -> Any:
    """Start R if need be, and return the private environment with this package's R functions."""
    embedded = sys.modules.get("rpy2.rinterface_lib.embedded")
    if embedded is None or not embedded.isinitialized():
        require_r()
    from rpy2 import rinterface

    with starting():
        rinterface.initr()
    base = rinterface.baseenv
    functions = base["new.env"](parent=base)
    for name in ("experiments.R", "bridges.R"):
        base["eval"](rinterface.parse(Path(__file__).with_name(name).read_text("utf-8")), functions)
    return functions


def call(
    package: str, name: str, arguments: Mapping[str, Any], *objects: Any, seed: int | None = None
) -> Any:
    """Call a function of bridges.R that needs ``package``, on values and on rpy2's ``objects``.

    R's warnings are issued again here, and its errors become RuntimeError.
    """
    run = start()["run"]
    from rpy2 import rinterface

    request = {"package": package, "name": name, "arguments": arguments, "seed": seed}
    raw = rinterface.ByteSexpVector.from_memoryview(memoryview(serialize(to_r(request))))
    reply, s4_object = run(raw, rinterface.ListSexpVector(objects))
    report = from_r(unserialize(np.asarray(reply)))
    if "unloadable" in report:
        raise RUnavailableError(
            f"The R package {package} is missing or cannot be loaded "
            f"({' '.join(report['unloadable'].split(' : ')[-1].split())}).",
            install_package(package),
        )
    for message in dict.fromkeys(report["warnings"]):
        warn(ResultWarning(f"R's {package}: {message}"))
    if "error" in report:
        raise RuntimeError(f"R's {package} failed: {report['error']}")
    return report.get("value", s4_object)
