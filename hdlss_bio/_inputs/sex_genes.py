"""The genes of a table that give sex away: by their names, their chromosome or their values."""

import logging
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from .._checks import counted
from .._containers import modalities_of
from .._core.base.types import Bools, Floats, Ints
from .._core.genes.sex import are_xist, are_y_genes, follow_sex, sexes
from .._messages import InputError, argument
from .gene_names import gene_annotation
from .modalities import var_rows
from .values import Values

logger = logging.getLogger("hdlss_bio")

_CHROMOSOME_HEADER = re.compile(r"chr|chrom|chromosome(name|scaffoldname|location)?|seqnames?")
# As in "X", "chrY", the band "Xq13.2", and featureCounts' "chrX;chrX".
_SEX_CHROMOSOME = r"(?i)\s*(?:chr)?[XY](?:$|[pq;,_: ])"


def lone_xist(values: Values) -> Ints:
    """Return the places of XIST in the matrix, if that has no Y genes to show sex with it."""
    if not values.has_genes:
        return np.arange(0)
    used = slice(None) if values.matrix.columns is None else values.matrix.columns
    xist = np.flatnonzero(_named(values, are_xist)[used])
    return xist[:0] if xist.size and _named(values, are_y_genes)[used].any() else xist


def without_sex_genes(values: Values) -> Bools:
    """Return a mask over ``var``: the genes in use, less those that give sex away."""
    leave_out = "Or leave out " + argument("exclude_sex") + "."
    if not values.has_genes:
        cause = argument("exclude_sex") + " needs genes, which " + argument("use_rep") + " lacks."
        raise InputError(cause, "Use the matrix of genes.", leave_out)
    is_named = _named(values, are_xist) | _named(values, are_y_genes)
    is_sex = is_named | _on_sex_chromosomes(values)
    if not is_sex.any():
        raise InputError(
            "No gene is known as XIST or a Y gene, and the annotation puts none on X or Y.",
            "Add the genes' symbols or chromosomes to the annotation.",
            "Or put sex in the sample sheet, and name it in " + argument("covariates") + ".",
            leave_out,
        )
    sex = _read_sexes(values, is_named)
    used = np.zeros(len(is_sex), dtype=bool)
    for table in values.tables:
        used[table.genes] = True
        known = np.flatnonzero(~np.isnan(sex[table.rows]))
        if len(set(sex[table.rows][known])) == 2:
            follow = partial(follow_sex, sex[table.rows][known])
            is_sex[table.genes] |= table.matrix.take_samples(known).per_gene(follow)
    logger.info("Left out for sex: %s.", counted(int((used & is_sex).sum()), "gene"))
    mask = np.empty(len(used), dtype=bool)
    mask[var_rows(values.adata)] = used & ~is_sex
    return mask


def _read_sexes(values: Values, is_named: Bools) -> Floats:
    """Return each sample's sex as 0 or 1, by the first table whose named genes show it; or NaN."""
    sex = np.full(values.adata.n_obs, np.nan)
    for table in values.tables:
        own = is_named[table.genes]
        if own.any():
            sex[table.rows] = sexes(table.matrix.take_genes(own).to_array("Reading sex"))
        if not np.isnan(sex).all():
            break
    return sex


def _named(values: Values, are_wanted: Callable[[Sequence[str]], Bools]) -> Bools:
    """Tell which of all genes are wanted, by their IDs or their symbols."""
    annotation = gene_annotation(values.adata)
    found = np.zeros(len(annotation), dtype=bool)
    for names in (annotation.index, annotation.get("symbol")):
        if names is not None:
            # In a MuData a name starts with its modality.
            bare = [str(name).split(":", int(values.has_modalities))[-1] for name in list(names)]
            found |= are_wanted(bare)
    return found


def _on_sex_chromosomes(values: Values) -> Bools:
    found = []
    for adata in modalities_of(values.adata).values():
        own = np.zeros(adata.n_vars, dtype=bool)
        for header, column in adata.var.items():
            if _CHROMOSOME_HEADER.fullmatch(re.sub("[^a-z]", "", str(header).lower())):
                text = pd.Series(list(map(str, column)), dtype=object)
                own |= text.str.match(_SEX_CHROMOSOME).to_numpy(dtype=bool)
        found.append(own)
    return np.concatenate(found)
