"""The three steps of a replication: the genes agree, the groups stand out, and there is a gap."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.missing import mean_present
from ..base.montecarlo import holm
from ..base.types import Bools, Floats, Ints
from .assignment import Calls
from .foreign import find_foreign
from .gene_agreement import gene_agreement
from .platforms import MIN_COHORT
from .reappearance import reappearance


@dataclass(frozen=True)
class Replication:
    """One entry a group, and NaN for what could not be tested."""

    gene_agreement: Floats
    gene_agreement_pvalue: Floats
    separation: Floats
    pvalue: Floats
    pvalue_adj: Floats
    gap_pvalue: Floats


def samples_to_test(calls: Calls, used: Bools, subjects: Ints) -> tuple[Ints, Ints]:
    """Return the places of the samples that the tests take, and of those found foreign."""
    # One sample stands for its subject: means of unequal numbers of samples are not one Gaussian.
    places = np.flatnonzero(used)
    firsts = np.sort(places[np.unique(subjects[used], return_index=True)[1]])
    if len(firsts) < MIN_COHORT:
        return firsts, firsts[:0]
    is_foreign = find_foreign(replace(calls, fits=calls.fits & ~calls.is_between).take(firsts))
    return firsts[~is_foreign], firsts[is_foreign]


def replication(calls: Calls, values: Floats, n_sim: int, rng: np.random.Generator) -> Replication:
    """Test independent samples. ``values`` holds the signature's genes first, and no gene twice."""
    if len(calls.z) < MIN_COHORT:
        return Replication(*np.full((6, len(calls.means)), np.nan))
    z = calls.filled
    # Samples without a label count too, since leaving out those in between would make a gap.
    groups = reappearance(z[:, : calls.n_genes], calls.means, calls.sizes, n_sim, rng)
    # Not the z, since bringing values to the reference's scale puts some of its pattern in them.
    centred = np.nan_to_num(values - mean_present(values))
    genes = gene_agreement(centred - centred.mean(axis=1, keepdims=True), calls.means, n_sim, rng)
    # Two groups have opposite contrasts, and are one test.
    adjusted = holm(genes.pvalue) if len(calls.means) > 2 else genes.pvalue
    return Replication(genes.share, adjusted, **vars(groups))
