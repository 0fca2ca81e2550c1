"""Users' names and p-values, as plots, the report and the command write them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable

_TINY = 1e-300


# The pieces of a name: the text of each, and what makes it the same as a piece of another name.
_Pieces = list[tuple[str, Hashable]]


def short(name: object, most: int = 24) -> str:
    """Put a name on one line. A long one loses its middle, since names differ at either end."""
    text = _one_line(name)
    head = (most - 1) // 2
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def short_names(names: Iterable[object], most: int = 24) -> list[str]:
    """Shorten names that are shown together, so that each keeps what sets it apart.

    Long names lose the words that most of the names have, such as ``HALLMARK_``. Those that then
    read alike are compared among themselves and lose any shared words, or else shared letters.
    If even that fails they are left whole, so different names never get one label.
    """
    texts = [_one_line(name) for name in names]
    labels = {text: text for text in texts}
    pending = list(labels)
    for split, share in ((_words, 0.5), (_words, 0), (_letters, 0)):
        if max(map(len, pending), default=0) <= most:
            break
        labels.update(zip(pending, _without_common(pending, split, share, most), strict=True))
        uses = Counter(labels.values())
        pending = [text for text, label in labels.items() if uses[label] > 1]
    labels.update(zip(pending, pending, strict=True))
    return [labels[text] for text in texts]


def _one_line(name: object) -> str:
    return "".join(char if char.isprintable() else " " for char in str(name))


def _words(text: str) -> _Pieces:
    return [(word, word.strip("_ ")) for word in re.findall(r"[^\W_]+[\W_]*|[\W_]+", text)]


def _letters(text: str) -> _Pieces:
    return [(letter, (place, letter)) for place, letter in enumerate(text)]


def _without_common(
    texts: list[str], split: Callable[[str], _Pieces], share: float, most: int
) -> list[str]:
    """Drop pieces that over ``share`` of the names have from each name, until it fits.

    The commonest go first, and of those the ones furthest from the name's rarest piece.
    """
    pieces = [split(text) for text in texts]
    uses = Counter(key for own in pieces for key in {key for _, key in own})
    excess = max(map(len, texts)) - most
    labels = []
    for text, own in zip(texts, pieces, strict=True):
        counts = [uses[key] for _, key in own]
        rarest = [at for at, count in enumerate(counts) if count == min(counts)]
        order = sorted(
            (-count, -min(abs(at - other) for other in rarest), at)
            for at, count in enumerate(counts)
            if at not in rarest and count > share * len(texts)
        )
        kept = [piece for piece, _ in own]
        label = text
        for *_, at in order:
            # What all names have goes from the short ones too, so that all are written alike.
            if len(label) <= (len(text) - excess if counts[at] == len(texts) else most):
                break
            kept[at] = "…"
            label = re.sub(r"[_ ]*…+", "…", "".join(kept))
        labels.append(short(label, most))
    return labels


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
