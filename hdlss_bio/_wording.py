"""Users' names and p-values, as plots, the report and the command write them."""

import math
from collections.abc import Iterable

_TINY = 1e-300


def short(name: object, most: int = 24) -> str:
    """Put a name on one line. A long one loses its middle, since names differ at either end."""
    text = "".join(char if char.isprintable() else " " for char in str(name))
    head = (most - 1) // 2
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def series(words: Iterable[str]) -> str:
    """Write "a", "a and b" or "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def rounded_up(pvalue: float) -> str:
    """Write a p-value to two digits. Rounding down could make it look significant."""
    pvalue = max(pvalue, _TINY)
    unit = 10.0 ** (math.floor(math.log10(pvalue)) - 1)
    return f"{math.ceil(pvalue / unit - 1e-9) * unit:.2g}"


def is_floor(pvalue: float, n_draws: float) -> bool:
    """Tell whether no null draw was as extreme as the data, so that p is only a bound."""
    return bool(pvalue * (n_draws + 1) < 1.5)


def p_text(pvalue: float, is_bound: bool = False) -> str:
    """Write "p = 0.03", or "p ≤ 0.001" for a bound."""
    return f"p {'≤' if is_bound or pvalue < _TINY else '='} {rounded_up(pvalue)}"
