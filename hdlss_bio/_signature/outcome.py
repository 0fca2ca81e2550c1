"""What `assign` finds in one table of new samples: labels, tests, and a verdict in words."""

import logging
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted, listing
from .._core.base.types import Floats, Ints
from .._core.subtypes.assignment import MIN_GROUP, Calls
from .._core.subtypes.platforms import MIN_COHORT
from .._core.subtypes.replication import replication
from .._inputs.matching import NAMES
from .._messages import ResultWarning, option, phrase, warn
from .files import Signature
from .labelling import (
    FOREIGN,
    NO_PATTERN,
    NOT_CENTRED,
    OTHER_TISSUE,
    TOO_FEW_GENES,
    Labelling,
    Options,
    label,
)
from .published import Published

logger = logging.getLogger("hdlss_bio")

_NULL = "The new cohort is one Gaussian population, with any mean and covariance."
_FORCE = "label them all the same with " + option("platform", "other") + "."
_SHARED_GENES = (
    " A signature made from the genes that both sides have may do better"
    + phrase(" (mask_var in hb.tl.signature)", command="", r=" (mask_var in tl_signature)")
    + "."
)
_CURES = {
    FOREIGN: "They may be of another kind.",
    OTHER_TISSUE: "If you know that they are of that tissue, " + _FORCE,
    TOO_FEW_GENES: "Check their values.",
    NO_PATTERN: "It may be of another tissue, or of one subtype only. If you know that it holds "
    "the subtypes, " + _FORCE,
    NOT_CENTRED: f"Assign them with others from their platform, {MIN_COHORT} or more in all. If "
    "the genes are already centred, as the table's are, give " + option("platform", "same") + ".",
}


@dataclass(frozen=True)
class Tests:
    """How to test a cohort."""

    alpha: float
    n_sim: int
    rng: np.random.Generator


@dataclass(frozen=True)
class Outcome:
    """The findings, with a row for each sample."""

    probabilities: Floats
    """NaN for a sample without values."""
    reasons: Any
    """Why a sample has no label, or ""."""
    values: Floats
    """In the genes of ``uns["genes"]``, in standard deviations from the middle of the groups."""
    uns: dict[str, Any]

    @property
    def nearest(self) -> Ints:
        """Each sample's most probable group, or −1 if it has no values."""
        return np.where(np.isnan(self.probabilities[:, 0]), -1, self.probabilities.argmax(axis=1))

    @property
    def codes(self) -> Ints:
        """Each sample's group, or −1 if it has no label."""
        return np.where(self.reasons == "", self.nearest, -1)


def assign_table(
    adata: AnnData, reference: Signature | Published, options: Options, tests: Tests
) -> Outcome:
    """Label the samples of one table, and test whether the groups are there again."""
    labelled = label(adata, reference, options)
    calls = replace(labelled.calls, fits=labelled.reasons == "")
    found = labelled.samples.found[: reference.n_genes]
    uns = {
        "table": _table(reference, labelled, calls, tests),
        "null_hypothesis": _NULL,
        "foreign": adata.obs_names[labelled.foreign].to_numpy(dtype=object),
        "n_tested": len(labelled.tested),
        "reference": reference.kind if isinstance(reference, Published) else "signature",
        "platform": labelled.platform,
        "assumed": labelled.assumed,
        "n_genes": reference.n_genes,
        "n_genes_found": int(found.sum()),
        "matched_by": np.array(labelled.samples.match.by, dtype=object),
        "genes": _gene_table(reference, found, calls),
        "centroids": np.ascontiguousarray(calls.means.T),
    }
    logger.info("%s %s", _genes_found(uns), labelled.assumed)
    if len(labelled.foreign):
        logger.info(
            "The tests of the subtypes leave out %s of a foreign kind: %s.",
            counted(len(labelled.foreign), "sample"),
            listing(uns["foreign"], 4),
        )
    if cautions := _cautions(labelled, uns):
        uns["cautions"] = np.array([*map(str, cautions)], dtype=object)
    for text in cautions:
        warn(ResultWarning(text))
    values = calls.z[:, : calls.n_genes]
    has_values = np.isfinite(values).any(axis=1, keepdims=True)
    return Outcome(np.where(has_values, calls.probabilities, np.nan), labelled.reasons, values, uns)


def _table(
    reference: Signature | Published, labelled: Labelling, calls: Calls, tests: Tests
) -> pd.DataFrame:
    distinct = ~reference.ids[NAMES][labelled.samples.found].duplicated().to_numpy()
    distinct[: calls.n_genes] = True
    values = labelled.samples.values[labelled.tested][:, distinct]
    table = pd.DataFrame(
        {
            "group": np.array(reference.names, dtype=object),
            "n": calls.sizes,
            "share": calls.sizes / labelled.samples.usable.sum(),
            "share_reference": reference.shares,
            **asdict(replication(calls.take(labelled.tested), values, tests.n_sim, tests.rng)),
        }
    )
    return with_verdicts(table, tests.alpha)


def with_verdicts(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Add ``reappears`` and ``verdict`` to a table of the tests."""
    reappears = (table["gene_agreement_pvalue"] <= alpha) & (table["pvalue_adj"] <= alpha)
    # Among k groups there are at most k − 1 pairs of a group and the one closest to it.
    n_pairs = max(1, int((table["n"] > 0).sum()) - 1)
    total = int(table["n"].sum())
    words = [_verdict(row, total, alpha, n_pairs) for row in table.to_dict("records")]
    return table.assign(reappears=reappears, verdict=np.array(words, dtype=object))


def _verdict(row: dict[Any, Any], n_labelled: int, alpha: float, n_pairs: int) -> str:
    """Name the last step that a group passed. A failure counts only with enough samples."""
    is_small = min(row["n"], n_labelled - row["n"]) < MIN_COHORT
    if np.isnan(row["gene_agreement_pvalue"]):
        return "too few samples to tell"
    if not n_labelled:
        return "not tested: no sample has a label"
    if row["n"] < MIN_GROUP:
        return "rare or absent here: too few samples to tell"
    if row["gene_agreement_pvalue"] > alpha:
        return "too few samples to tell" if is_small else "its genes are not shown to agree"
    if not row["pvalue_adj"] <= alpha:
        if is_small or np.isnan(row["pvalue_adj"]):
            return "its genes agree; too few samples to tell whether it stands out"
        return "its genes agree; it overlaps with another subtype"
    if row["gap_pvalue"] * n_pairs <= alpha:
        return "reappears, with a gap"
    return "reappears; too few samples to tell a gap" if is_small else "reappears; no gap is shown"


def _gene_table(reference: Signature | Published, found: Any, calls: Calls) -> pd.DataFrame:
    highest = np.array(reference.names, dtype=object)[calls.means.argmax(axis=0)]
    return pd.DataFrame(reference.genes[found]).reset_index(drop=True).assign(group=highest)


def _genes_found(uns: dict[str, Any]) -> str:
    columns = dict.fromkeys(uns["matched_by"])
    by = " and ".join("name" if column == NAMES else repr(column) for column in columns)
    return f"Found {uns['n_genes_found']} of the signature's {uns['n_genes']} genes, by {by}."


def _cautions(labelled: Labelling, uns: dict[str, Any]) -> list[str]:
    texts = []
    if uns["n_genes_found"] < uns["n_genes"] / 2:
        texts.append(_genes_found(uns) + (_SHARED_GENES if uns["reference"] == "signature" else ""))
    for reason, cure in _CURES.items():
        count = int((labelled.reasons == reason).sum())
        # A few foreign samples are ordinary, and the result lists them.
        if count > (len(labelled.reasons) / 2 if reason == FOREIGN else 0):
            texts.append(f"No label for {counted(count, 'sample')} ({reason}). " + cure)
    return texts + labelled.cautions
