"""Rows that are not genes: a counter's summaries, control probes, decoys and contaminants."""

import re
from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.sources import to_dense
from ..._messages import (
    InputError,
)
from .._request import Request
from .._tables.annotation import storable_headings
from .._tables.names import letters, summaries
from .._tables.table import Column

# The keys of .obsm, and what they hold.
_KINDS = {
    "summary_rows": "summaries",
    "controls": "controls",
    "decoys": "decoys",
    "contaminants": "contaminants",
    "only_by_site": "proteins identified only by a site",
    "without_gene": "transcripts without a gene",
}
# An h5ad file lists a data frame's columns in an attribute, which holds at most 64 kB.
_MOST_FRAME_COLUMNS = 3000
# HTSeq's had no underscores before version 0.5.4, and R puts an X in front of them.
_SUMMARY = (
    r"(?:X?__)?(?:no_feature|too_low_aQual|not_aligned|alignment_not_unique|ambiguous)|"
    r"N_(?:unmapped|multimapping|noFeature|ambiguous)"
)
_BY_NAME = re.compile(
    rf"^(?:(?P<summary_rows>{_SUMMARY})|"
    r"(?P<controls>ERCC[-.]\d{5}|(?:POS|NEG)_[A-H](?: ?\([\d.]+\))?)|"
    r"(?P<decoys>(?:REV__|rev_(?:sp|tr|contam)[|_]|DECOY_).*)|"
    r"(?P<contaminants>(?:CON__|contam_|cRAP-|(?:sp\|)?Cont_).*))$",
)


def is_summary_row(name: str) -> bool:
    """Tell whether HTSeq or STAR counts the reads of no gene under this name."""
    return re.fullmatch(_SUMMARY, name) is not None


def find_not_genes(names: Sequence[str], labels: Sequence[Column]) -> dict[int, str]:
    """Return the kind of each row that its name or its annotation shows to be no gene."""
    found = _by_name(names)
    for label in labels:
        heading = letters(label.heading)
        # The rows may be named by another column than the one that shows what they are.
        if label.position == 0 or heading in ("protein", "proteinids", "proteingroup"):
            found |= _by_name(label.cells)
        elif heading == "controltype":  # Agilent's: 1 is a positive control, and -1 a negative
            found |= {i: "controls" for i, c in enumerate(label.cells) if c in ("1", "-1")}
    return found


def _by_name(names: Sequence[str]) -> dict[int, str]:
    # Each such name has one of these parts, and a plain search for them usually finds nothing.
    text = "\n".join(names)
    if not any(part in text for part in ("_", "ERCC", "cRAP", "ambiguous")):
        return {}
    matches = map(_BY_NAME.fullmatch, names)
    return {i: str(match.lastgroup) for i, match in enumerate(matches) if match}


def find_totals(
    x: Any, samples: list[str], genes: list[str], labels: list[Column], request: Request
) -> dict[int, str]:
    """Return the genes that are the sum or the mean of the others, and warn of any so named."""
    found, doubtful = {}, summaries(samples)
    ends = [i for i in {*range(10), *range(len(genes) - 10, len(genes))} if 0 <= i < len(genes)]
    names = {i: genes[i] or (labels[0].cells[i] if labels else "") for i in sorted(ends)}
    named = [i for i, name in names.items() if summaries([name]) and not is_summary_row(name)]
    for i in named:
        if isinstance(x, np.ndarray) and len(genes) > len(named):
            total = np.nansum(np.delete(x, named, axis=1), axis=1)
            if any(
                np.allclose(x[:, i], total / n, rtol=0.01) for n in (1, len(genes) - len(named))
            ):
                found[i] = "summary_rows"
                continue
        doubtful.append(names[i])
    if doubtful:
        request.warn(
            f"Read as data, but named like a summary: {listing(doubtful)}.", "Remove if so."
        )
    return found


def set_aside(
    x: Any,
    samples: list[str],
    genes: list[str],
    kinds: dict[int, str],
    record: dict[str, Any],
    request: Request,
) -> dict[str, Any]:
    """Return the entries of ``.obsm`` that hold the rows that are not genes."""
    aside: dict[str, Any] = {}
    for kind, what in _KINDS.items():
        if not (rows := sorted(i for i in kinds if kinds[i] == kind)):
            continue
        names, values = [genes[i] for i in rows], to_dense(x[:, rows])
        if len(rows) > _MOST_FRAME_COLUMNS:
            aside[kind], record[kind] = values, np.array(names, object)
        else:
            stored = storable_headings(names, None)
            headings = [
                a if is_summary_row(a) and b == f"column{a}" else b
                for a, b in zip(names, stored, strict=True)
            ]
            aside[kind] = pd.DataFrame(values, samples, headings)
        request.note(
            f"Set aside {counted(len(rows), 'row')} of {what}, in .obsm[{kind!r}]: "
            f"{listing(names, 5)}."
        )
    return aside


def without_rows(
    rows: Container[int], x: Any, genes: list[str], labels: list[Column]
) -> tuple[Any, list[str], list[Column]]:
    """Return the values, names and annotation of the other rows."""
    if not rows:
        return x, genes, labels
    keep = [i for i in range(len(genes)) if i not in rows]
    if not keep:
        raise InputError("The table has no genes, only summary rows, controls or decoys.")
    return x[:, keep], [genes[i] for i in keep], [label.take(keep) for label in labels]
