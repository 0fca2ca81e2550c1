"""Take the strays out of the matrix with a note, and name those that are only doubtful."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted, listing
from .._core.base.matrix import Matrix
from .._core.base.types import Floats
from .._messages import DataWarning, InputError, UnknownKeyError, option, phrase
from .headings import matches, storable
from .strays import COUNTER_SUMMARY, GENES, SAMPLES, Stray, doubtful_strays, named_strays, names_of

# The keys of .obsm and .varm, and what they hold.
_KINDS = {
    "annotation": "annotation",
    "summary_rows": "summaries",
    "controls": "controls",
    "decoys": "decoys",
    "contaminants": "contaminants",
    "only_by_site": "proteins identified only by a site",
    "without_gene": "transcripts without a gene",
}
# An h5ad file lists a data frame's columns in an attribute, which holds at most 64 kB.
_MOST_FRAME_COLUMNS = 3000
_MOST_LISTED = 8


def as_words(words: object) -> tuple[str, ...]:
    """Take an option that is nothing, one name or several."""
    if words is None:
        return ()
    many = words if isinstance(words, Iterable) and not isinstance(words, str) else [words]
    return tuple(str(word).strip() for word in many)


def named_by(adata: AnnData, patterns: Sequence[str]) -> list[Stray]:
    """Return the samples and genes that have these names, or fit these patterns."""
    sides = enumerate(names_of(adata) if patterns else ())
    return [Stray(axis, at) for axis, names in sides for p in patterns for at in matches(p, names)]


def annotation_in(adata: AnnData, patterns: Sequence[str]) -> list[Stray]:
    """Return what the option ``annotation`` names, each of which must be there."""
    for pattern in patterns:
        if not named_by(adata, [pattern]):
            raise UnknownKeyError(
                option("annotation", pattern) + " names no sample and no gene.",
                "Check its spelling; a * stands for any text.",
            )
    return named_by(adata, patterns)


def confirmed(adata: AnnData) -> tuple[str, ...]:
    """Return what was confirmed as data when the file was read."""
    record = adata.uns.get("read")
    return as_words(record.get("keep")) if isinstance(record, Mapping) else ()


def sure_strays(
    adata: AnnData, keep: Sequence[str], known: Sequence[Stray] = (), listed: Collection[str] = ()
) -> list[Stray]:
    """Return the ``known`` strays and those of well-known names, but for the ones to ``keep``.

    ``listed`` are the names that the sample sheet has.
    """
    if "*" in keep:
        return [stray for stray in known if stray.kind == "annotation"]
    kept = {stray[:2] for stray in named_by(adata, keep)}
    found = {stray[:2]: stray for stray in [*named_strays(adata, listed), *known]}
    return sorted(stray for place, stray in found.items() if place not in kept)


def doubt_about_the_rest(
    adata: AnnData,
    matrix: Matrix,
    totals: Floats,
    sure: Sequence[Stray],
    keep: Sequence[str],
    listed: Collection[str],
) -> DataWarning | None:
    """Return a warning that names any further samples and genes that may be no data."""
    if "*" in keep:
        return None
    kept = {stray[:2] for stray in named_by(adata, keep)}
    found = doubtful_strays(adata, matrix, totals, sure, listed)
    doubtful = [stray for stray in found if stray[:2] not in kept]
    if not doubtful:
        return None
    names = names_of(adata)
    causes = []
    for axis, what in enumerate(("samples", "genes")):
        by_doubt: dict[str, list[str]] = {}
        for stray in (stray for stray in doubtful if stray.axis == axis):
            by_doubt.setdefault(stray.doubt, []).append(names[axis][stray.at])
        if told := [f"{listing(some, 20)} ({doubt})" for doubt, some in by_doubt.items()]:
            causes.append(f"These may be no {what}: {'; '.join(told[:20])}.")
    some = [names[stray.axis][stray.at] for stray in doubtful]
    given = some[0] if len(some) == 1 else some[:_MOST_LISTED]
    return DataWarning(
        " ".join([*causes, "They are kept, and can change the result."]),
        "If they are not data, give " + option("annotation", given) + " to set them aside.",
        "If they are data, give " + option("keep", given) + " to say so.",
        "Name the others too; a * stands for any text." * (len(some) > _MOST_LISTED),
    )


def set_aside(
    adata: AnnData, matrix: Matrix, strays: Sequence[Stray], note: Callable[[str], object]
) -> AnnData:
    """Return a copy without the strays, which become annotation of the other axis."""
    if not strays:
        return adata
    names = names_of(adata)
    rows, columns = (
        np.setdiff1d(np.arange(count), [stray.at for stray in strays if stray.axis == axis])
        for axis, count in enumerate(adata.shape)
    )
    if not len(rows) or not len(columns):
        what = "genes" if len(rows) else "samples"
        raise InputError(
            f"The table has no {what}, only summaries, controls, decoys or annotation.",
            "If they are data, give " + option("keep", "*") + ".",
        )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # on repeated names
        rest = adata[rows if len(rows) < adata.n_obs else slice(None), columns].copy()
    for axis, kind in dict.fromkeys((stray.axis, stray.kind) for stray in strays):
        at = np.unique([s.at for s in strays if (s.axis, s.kind) == (axis, kind)])
        if axis == GENES:
            values = matrix.take_genes(at).to_array("Setting aside")[rows]
        else:
            values = matrix.take_samples(at).to_array("Setting aside").T[columns]
        theirs = [names[axis][k] for k in at]
        where = _store(rest, "var" if axis == SAMPLES else "obs", kind, theirs, values)
        what = f"{counted(len(at), 'sample' if axis == SAMPLES else 'row')} of {_KINDS[kind]}"
        if kind == "annotation":
            what = f"what is no {'sample' if axis == SAMPLES else 'gene'}"
        note(f"Set aside {what}" + phrase(where, command=where, r="") + f": {listing(theirs)}.")
    return rest


def _store(adata: AnnData, side: str, kind: str, names: list[str], values: Floats) -> str:
    """Keep the values beside the samples or the genes, and say where."""
    table: Any = getattr(adata, side)
    if kind == "annotation":
        more = pd.DataFrame(values, table.index, storable(names, table.columns))
        setattr(adata, side, pd.concat([table, more], axis=1))
        return f", in .{side}"
    if len(names) > _MOST_FRAME_COLUMNS:
        getattr(adata, f"{side}m")[kind] = values
        adata.uns["read"] = {**adata.uns.get("read", {}), kind: np.array(names, object)}
    else:
        headings = [
            name if COUNTER_SUMMARY.fullmatch(name) and stored == f"column{name}" else stored
            for name, stored in zip(names, storable(names), strict=True)
        ]
        getattr(adata, f"{side}m")[kind] = pd.DataFrame(values, table.index, headings)
    return f", in .{side}m[{kind!r}]"
