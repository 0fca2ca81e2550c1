"""Finding genes in another list, which may spell their names in another way."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ..base.missing import NO_NAME

_ACCESSION = r"(?:ENS[A-Z]*|[NX][MRP]_)\d+"
# The version of an Ensembl or RefSeq identifier, and the decimals of a whole number.
_VERSION = re.compile(rf"^({_ACCESSION})\.\d+(?:_\d+)?$|^(\d+)\.0$", re.I)
# The EPIC v2 array ends a probe's name with its design, as in "cg00010000_BC11".
_DESIGN = re.compile(r"^(cg\d+|ch\.\w+\.\d+[FR]|rs\d+)_[TB][CO][12]\d+$")
# As in "TP53|7157", "TP53 (7157)", "ENSG00000141510.17_TP53" and "TP53:ENSG00000141510".
_BREAK = re.compile(r"[|()]|[_: ](?=ENS[A-Z]*\d)|(ENS[A-Z]*\d+)(?:\.\d+)?[_: ]")
# No gene has this many transcripts or isoforms: a part of more names is a word such as "sp".
_MOST_SHARING = 200


def find_genes(wanted: Iterable[object], known: Iterable[object]) -> list[list[int]]:
    """Return, for each wanted name, its places among the known ones; none if it is absent.

    Versions and a probe's design never count. A name that is then still absent is sought among
    the known names that no other has taken: in any letter case, with R's dots for hyphens, and by
    each part of a compound name such as "TP53|7157". So the fly's "dl" and "Dl" stay apart.
    """
    ours, theirs = plain_names(wanted), plain_names(known)
    exact = _places([name] for name in theirs)
    found = [exact.get(name, []) for name in ours]
    if all(found):
        return found
    taken = set(ours)
    loose = _places([] if name in taken else keys for name, keys in _with_keys(theirs))
    return [
        places or next((loose[key] for key in keys if key in loose), [])
        for places, (_, keys) in zip(found, _with_keys(ours), strict=True)
    ]


def plain_names(names: Iterable[object]) -> list[str]:
    """Return names as trimmed text without versions, and "" for each that is missing."""
    texts = (str(name).strip() for name in names)
    texts = (_DESIGN.sub(r"\1", text) if "_" in text else text for text in texts)
    plain = (_VERSION.sub(r"\1\2", text) if "." in text else text for text in texts)
    return ["" if text.lower() in NO_NAME else text for text in plain]


def are_row_numbers(names: Sequence[str]) -> bool:
    """Tell whether numbers may only count rows: identifiers such as Entrez's are far sparser."""
    numbers = [int(name) for name in names if name.isdecimal()]
    if not numbers or max(numbers) > 2 * len(names) + 1e5:
        return False
    return min(numbers) <= 1 + 10 * max(numbers) / len(numbers)


def _places(keys_of_each: Iterable[list[str]]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, keys in enumerate(keys_of_each):
        for key in filter(None, keys):
            places[key].append(place)
    return dict(places)


def _with_keys(names: list[str]) -> Iterable[tuple[str, list[str]]]:
    """Pair each name with the keys by which it may be found, the surest first."""
    only_count = are_row_numbers(names)
    keys = [[] if only_count and name.isdecimal() else _keys(name) for name in names]
    sharing = Counter(key for own in dict(zip(names, keys, strict=True)).values() for key in own)
    most = min(_MOST_SHARING, max(2, len(names) / 4))
    return zip(names, ([key for key in own if sharing[key] <= most] for own in keys), strict=True)


def _keys(name: str) -> list[str]:
    parts = [name]
    if len(split := _BREAK.split(name)) > 1:
        split = [part for part in plain_names(filter(None, split)) if re.search(r"\w", part)]
        # Among more parts, a number is a length or a position.
        split = [part for part in split if len(split) <= 2 or not part.isdecimal()]
        # Symbols change over the years, and identifiers do not.
        parts += sorted(split, key=lambda part: not re.fullmatch(rf"\d+|{_ACCESSION}", part))
    return list(dict.fromkeys(part.casefold().replace("-", ".") for part in parts))
