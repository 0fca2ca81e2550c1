"""One name for each sample, in tables that spell the names differently."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ..._checks import listing
from ..._messages import InputError
from .._formats.text.lines import visible
from .._request import Request
from .spellings import exact_match, loose_matches

_BARCODE = re.compile(r"(TCGA)[-._](\w\w)[-._](\w{4})(?:[-._](\d\d).*)?", re.I)
_Names = Mapping[str, Sequence[str]]


def common_names(names: _Names, request: Request) -> dict[str, list[str]]:
    """Return each modality's samples, spelled as in the first modality that has them."""
    names = _one_kind_of_barcode(
        {key: list(map(visible, its)) for key, its in names.items()}, request
    )
    known: list[str] = []
    common = {}
    for modality, own in names.items():
        common[modality] = _respelled(modality, list(own), known, request)
        known = list(dict.fromkeys(known + common[modality]))
    return common


def check_shared(names: _Names) -> None:
    """Refuse a modality that has a sample twice, or no sample of any other."""
    for modality, own in names.items():
        if twice := [name for name, count in Counter(own).items() if count > 1]:
            raise InputError(
                f"Modality {modality!r} has several samples named {listing(twice)}.",
                "Keep one of each, since samples are matched by name.",
            )
    for modality, own in names.items():
        others = {key: its for key, its in names.items() if key != modality}
        if others and all(set(own).isdisjoint(its) for its in others.values()):
            theirs = "; ".join(f"{key!r} has {listing(its, 3)}" for key, its in others.items())
            raise InputError(
                f"Modality {modality!r} shares no sample with another. It has {listing(own, 3)}; "
                f"{theirs}.",
                "Spell the names alike: samples are never matched by position.",
            )


def _respelled(modality: str, own: list[str], known: list[str], request: Request) -> list[str]:
    fewer = min(len(own), len(known))
    # Different barcodes are different samples, once they are all of one kind.
    if exact_match(own, known).count == fewer or all(map(_BARCODE.fullmatch, own)):
        return own
    found = [match for match in loose_matches(own, known, False) if match.count >= fewer / 2]
    if not found:
        return own
    best = max(found, key=lambda match: match.count)
    if best.ties or any(m.count == best.count and m.rows != best.rows for m in found):
        raise InputError(
            f"The samples of {modality!r} ({listing(own, 3)}) match those of the other modalities "
            f"({listing(known, 3)}) in more than one way.",
            "Spell the names alike.",
        )
    new = [name if row < 0 else known[row] for name, row in zip(own, best.rows, strict=True)]
    was, now = next(pair for pair in zip(own, new, strict=True) if pair[0] != pair[1])
    request.note(
        f"The samples of {modality!r} are matched in another spelling: {was!r} is {now!r}."
    )
    return new


def _one_kind_of_barcode(names: _Names, request: Request) -> _Names:
    """Cut TCGA's barcodes to the sample, since each assay had its own portion of that."""
    parts = {n: found for its in names.values() for n in its if (found := _BARCODE.fullmatch(n))}
    # Up to the 15th character, barcodes of one length and spelling match as they are.
    kinds = {(len(name), name[:5]) for name in parts}
    is_in_all = all(set(its) == set(parts) for its in names.values())
    if not parts or is_in_all or (len(kinds) == 1 and min(kinds)[0] <= 15):
        return names
    cut = {name: "-".join(filter(None, found.groups())).upper() for name, found in parts.items()}
    # Types 01 to 09 are tumours, with the primary one first. A patient's mutations are theirs.
    tumours = {s[:12]: s for s in sorted(cut.values(), reverse=True) if s[12:14] == "-0"}
    request.note(
        "TCGA barcodes are matched by patient and type of sample. A patient's alone stands for "
        "the tumour, the primary one if there are several."
    )
    return {
        modality: [tumours.get(cut[name], cut[name]) if name in cut else name for name in its]
        for modality, its in names.items()
    }
