"""The common events in tables of calls, by name, and the sentences about them."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._containers import modalities_of, qualified
from .._core.base.types import Ints
from .._inputs.calls import TestedCalls, is_copy_number
from .._inputs.gene_names import gene_annotation
from .._inputs.values import Values
from .._results.lookup import Result
from .._wording import series

COOCCURRENCE = "co-occurrence"
"""The name of the test, in the root of a stored tree."""
_COLUMNS = {
    "modality": object,
    "event": object,
    "n_samples": int,
    "share": float,
    "n_features": int,
    "genes": object,
    "linked": bool,
}
# An event is listed if this share of the samples have it, and two at least.
_COMMON = 0.05
_MOST_LISTED = 50
_N_GENES = 10
_N_SAID = 5
# Headings in lower case and without punctuation, the most telling first.
_PLACES = ("arm", "chromosomearm", "cytoband", "band", "maplocation", "chromosome", "chrom", "chr")
# As in "3", "chr3:1-500" and "3p21.1".
_PLACE = re.compile(r"(?:chr)?(\d{1,2}|[XY])(?:([pq])\d*)?(?![A-Za-z0-9])")


def event_table(values: Values, tested: list[TestedCalls]) -> pd.DataFrame:
    """Return a row for each common event, the most common first within each table."""
    rows = [row for one in tested for row in _rows(values, one)]
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return table if values.has_modalities else table.drop(columns="modality")


def _rows(values: Values, tested: TestedCalls) -> Iterator[tuple[Any, ...]]:
    table = tested.table
    events = tested.events
    adata = modalities_of(values.adata)[table.name]
    places = (table.genes - table.start)[tested.features]
    annotation = gene_annotation(adata).iloc[places]
    ids = annotation.index.astype(str).to_numpy(dtype=object)
    symbols = np.asarray(annotation.get("symbol", ids), dtype=object)
    names = np.where(symbols == "", ids, symbols)
    arms = _arms(adata.var.iloc[places])
    words = ["", "no "]
    if is_copy_number(values, table) or (events.is_graded and (events.calls < 0).any()):
        words = ["gain of ", "loss of "]
    counts = np.array([(events.calls == call).sum(axis=0) for call in (1, -1)])
    shares = counts / np.maximum((~np.isnan(events.calls)).sum(axis=0), 1)
    directions, common = np.nonzero((shares >= _COMMON) & (counts > 1))
    for at in np.argsort(-shares[directions, common], kind="stable")[:_MOST_LISTED]:
        direction = directions[at]
        event = common[at]
        block = np.flatnonzero(events.blocks == event)
        yield (
            table.name,
            words[direction] + _name(block, names, arms),
            counts[direction, event],
            shares[direction, event],
            len(block),
            ", ".join(names[block[:_N_GENES]]),
            tested.is_searched and event in tested.found.events,
        )


def _arms(var: pd.DataFrame) -> Any:
    """Return each feature's arm, such as "3p", or its chromosome, such as "chr3"; or else ""."""
    columns = {re.sub("[^a-z]", "", str(name).lower()): column for name, column in var.items()}
    known = [columns[heading].astype(object).map(str) for heading in _PLACES if heading in columns]
    if len(known) > 1:
        # An arm or a band may be written without its chromosome, as "p" or "p21.3".
        known[0] = known[0].mask(known[0].str.match("[pq]"), known[-1] + known[0])
    # A name that is only a number is no chromosome.
    names = [name * bool(re.match(r"chr|(\d+|[XY])[pq]", name)) for name in map(str, var.index)]
    texts = list(known[0]) if known else names
    found = (
        [part for part in match.groups() if part] if (match := _PLACE.match(text)) else []
        for text in texts
    )
    return np.array(["chr" * (len(parts) == 1) + "".join(parts) for parts in found], dtype=object)


def _name(block: Ints, names: Any, arms: Any) -> str:
    if len(block) == 1:
        return str(names[block[0]])
    if own := [arm for arm in dict.fromkeys(arms[block]) if arm]:
        whole = f"{len(own)} places, such as {own[0]}" if len(own) > 3 else "+".join(own)
        is_part = len(block) < np.isin(arms, own).sum() / 2
        return "part of " * bool(is_part) + whole
    if len(block) == 2:
        return " with ".join(names[block])
    if np.diff(block).mean() > 2:
        return f"{names[block[0]]} with {len(block) - 1:,} other features"
    return f"{names[block[0]]} to {names[block[-1]]} ({len(block):,} features)"


def about_cooccurrence(is_shown: bool, p_text: str, n_clusters: int) -> str:
    """Say what the test of calls found."""
    beyond = "than their rates and each sample's burden explain"
    if is_shown:
        return f"Some events occur together, or exclude each other, more {beyond} ({p_text})."
    forced = " Any samples can be cut into clusters, so do not report these as subtypes."
    return (
        f"The events were not shown to occur together, or exclude each other, more {beyond} "
        f"({p_text}).{forced * (n_clusters > 1)}"
    )


def about_events(result: Result) -> str:
    """Name the commonest events of a result of discover that go with no other."""
    if "events" not in result or (single := result["events"].query("not linked")).empty:
        return ""
    single = single.sort_values("share", ascending=False, kind="stable")[:_N_SAID]
    said = (
        f"{qualified(row.get('modality', ''), row['event'])} ({row['share']:.0%})"
        for row in single.to_dict("records")
    )
    return (
        "A single gene or block of copy number divides the samples, but is an event, not a "
        f"subtype. The most common that were not shown to go with others: {series(said)}."
    )
