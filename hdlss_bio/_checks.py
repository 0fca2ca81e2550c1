"""Checks of arguments and the wording of their errors, shared by every public function."""

import math
import numbers
import shlex
import sys
from collections.abc import Collection, Iterable

import numpy as np

from ._messages import (
    InputError,
    InputTypeError,
    UnknownKeyError,
    argument,
    function,
    option,
    phrase,
    slot,
)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest if quoted else "none"


def counted(number: int, noun: str) -> str:
    """Write "1 gene" or "1,200 genes"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def is_mudata(data: object) -> bool:
    """Tell a MuData, without importing its package for those who have none."""
    return "mudata" in sys.modules and isinstance(data, sys.modules["mudata"].MuData)


def check_data(data: object) -> None:
    """Check that the first argument is an AnnData or a MuData."""
    if not is_mudata(data):
        check_anndata(data)


def check_anndata(adata: object) -> None:
    """Check that the first argument is an AnnData."""
    from anndata import AnnData

    if is_mudata(adata):
        names = list(adata.mod)  # type: ignore[attr-defined]
        flag = f"--use {shlex.quote(names[0])}"
        one = phrase(f"mdata[{names[0]!r}]", command=flag, r=f"x[[{names[0]!r}]]")
        raise InputTypeError(
            f"This takes one matrix, and the data have the modalities {listing(names)}.",
            "Pass one of them, such as " + one + ".",
        )
    if not isinstance(adata, AnnData):
        raise InputTypeError(
            f"The data must be an AnnData of samples × genes, not a {type(adata).__name__}.",
            "Wrap a matrix with anndata.AnnData(matrix).",
            "Read a file with " + function("read"),
        )


def check_key(name: str, key: object, available: Collection[str], where: str) -> None:
    """Check that the argument ``name`` is a key of ``where``, such as ``slot("obs")``."""
    keys = [known for known in available if known is not None]
    if not isinstance(key, str) or key not in keys:
        raise UnknownKeyError(
            option(name, key) + " is not in " + where + ".", f"Available: {listing(keys, 20)}."
        )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Check that an option is one of its valid words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            option(name, value) + " is not valid.", f"Choose one of {listing(choices, 20)}."
        )


def as_count(name: str, value: object, minimum: int = 1) -> int:
    """Return a whole number as an int. Floats such as 3.0 pass, because R sends them."""
    number = _as_number(value)
    if not math.isfinite(number) or number != int(number) or number < minimum:
        raise InputError(
            argument(name) + f" must be a whole number of at least {minimum}, not {value!r}."
        )
    return int(value) if isinstance(value, numbers.Integral) else int(number)


def as_flag(name: str, value: object) -> bool:
    """Return a yes-or-no option."""
    if value not in (True, False):
        raise InputError(argument(name) + f" must be True or False, not {value!r}.")
    return bool(value)


def as_proportion(name: str, value: object) -> float:
    """Return an alpha or another proportion, strictly between 0 and 1."""
    number = _as_number(value)
    if not 0 < number < 1:
        raise InputError(argument(name) + f" must be a number between 0 and 1, not {value!r}.")
    return number


def as_positive(name: str, value: object) -> float:
    """Return a finite number above 0."""
    number = _as_number(value)
    if not 0 < number < math.inf:
        raise InputError(argument(name) + f" must be a number above 0, not {value!r}.")
    return number


def as_finite(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return a finite number from ``low`` to ``high``, both included."""
    number = _as_number(value)
    if math.isfinite(number) and low <= number <= high:
        return number
    limits = f" of at least {low:g}" if low > -math.inf else ""
    limits = f" from {low:g} to {high:g}" if high < math.inf else limits
    raise InputError(argument(name) + f" must be a finite number{limits}, not {value!r}.")


def as_generator(rng: object) -> np.random.Generator:
    """Return the generator for a seed, a generator or None (fresh entropy), as in SPEC 7."""
    if rng is None or isinstance(
        rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence
    ):
        return np.random.default_rng(rng)
    return np.random.default_rng(as_count("rng", rng, 0))


def as_jobs(n_jobs: object) -> int | None:
    """Return a number of workers in joblib's terms: None or -1 is every core."""
    if n_jobs is None:
        return None
    number = _as_number(n_jobs)
    if not math.isfinite(number) or number != int(number) or number == 0:
        raise InputError(
            argument("n_jobs") + f" must be a number of workers, or -1 for all, not {n_jobs!r}."
        )
    return int(number)


def covariate_names(covariates: object, name: str = "covariates") -> tuple[str, ...]:
    """Return the names in an argument, or in a result's stored parameters."""
    if covariates is None:
        return ()
    names = np.ravel(np.asarray(covariates, dtype=object)).tolist()
    if not all(isinstance(one, str) for one in names):
        raise InputError(
            argument(name) + " must name columns of " + slot("obs") + ".",
            "Give names, as in " + option(name, ["batch"]) + ".",
        )
    return tuple(dict.fromkeys(map(str, names)))


def _as_number(value: object) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number else math.nan  # type: ignore[arg-type]
