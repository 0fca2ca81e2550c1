"""Gene sets, as the page shows them."""

from dataclasses import dataclass

from .._presentation.pathways import leading_sets, set_labels
from .._results.stored import Stored
from .._workflow import Results
from .._workflow.sheet import Row

_N_RAISED, _N_LOWERED = 5, 3


@dataclass(frozen=True)
class Pathways:
    """A stored result of pathways, and the rows to show for each cluster."""

    result: Stored
    sets: dict[str, list[Row]]


def pathway_evidence(found: Results) -> Pathways | None:
    """Return the leading sets of each cluster, if gene sets were tested."""
    result = found.of("pathways")
    if result is None:
        return None
    table = result["table"].assign(label=set_labels)
    if found.n_clusters == 2:
        # The second cluster's rows would only mirror the first's.
        table = table[table["group"] == table["group"].iloc[0]]
    sets: dict[str, list[Row]] = {str(name): [] for name in table["group"].unique()}
    for rows in (leading_sets(table, _N_RAISED), leading_sets(table, _N_LOWERED, lowered=True)):
        for row in rows.to_dict("records"):
            sets[row["group"]].append(row)
    return Pathways(result, sets)
