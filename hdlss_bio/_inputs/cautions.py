"""Signs that a tool was given values on which its answer would mislead."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import listing
from .._containers import modalities_of
from .._core.base.gram import spectrum
from .._core.base.matrix import Matrix
from .._core.base.types import Floats
from .._core.preparation.levels import MIN_GENES, share_a_profile, spreads
from .._core.preparation.preview import Preview
from .._core.preparation.recipe import CALLS, READY
from .._core.preparation.recognition import find_code, is_raw_again, recognize
from .._core.preparation.survey import survey
from .._messages import message, option, phrase, run
from .preparation import recipe_of, record_of
from .set_aside import confirmed, sure_strays
from .strays import listed_in

# Fewer genes say too little about the kind of their values.
_MIN_GENES = 20
# Levels that vary this much, against a gene's standard deviation, were not normalized. Normalized
# cohorts stay under 0.3. Logged counts need only show that their depths differ.
_UNEVEN, _UNEVEN_DEPTH = 0.4, 0.15
# Scaling samples flattens the tails of the leading component, the more the larger its share of
# the sum of squares. A test notices when that share is over this, divided by √n.
_HARMFUL_SHARE = 0.5
# Ensembl, RefSeq, Affymetrix, Illumina and Agilent identifiers, CpG sites and microRNAs.
_GENE_ID = re.compile(
    r"ENS[A-Z]*[GTP]\d{6,}|[NX][MRP]_\d{6,}|.+_at$|ILMN_\d+|A_\d\d_P\d+|cg\d{8}|[a-z]{3}-(miR|let)-"
)
_NAMES_READ = 50
_MANY_ROWS, _ROWS_PER_COLUMN, _FEWEST_COLUMNS = 300, 4, 6


def _steps(adata: AnnData) -> list[tuple[str, str]]:
    """Return the name and the parameters of each step since the last preparation began."""
    record = adata.uns.get("preprocessing")
    if not isinstance(record, pd.DataFrame) or not {"step", "params"} <= set(record):
        return []
    steps = list(zip(map(str, record["step"]), map(str, record["params"]), strict=True))
    return steps[max((at for at, step in enumerate(steps) if step[0] == "prepare"), default=0) :]


def about_orientation(adata: AnnData) -> list[str]:
    """Caution against a matrix whose rows seem to be genes."""
    names = adata.obs_names[:: max(1, adata.n_obs // _NAMES_READ)]
    tall = adata.n_obs >= max(_MANY_ROWS, _ROWS_PER_COLUMN * adata.n_vars)
    steps = [step for one in modalities_of(adata).values() for step, _ in _steps(one)]
    narrowed = any(step.startswith(("select_", "filter_")) for step in steps)
    if sum(bool(_GENE_ID.match(str(name))) for name in names) > len(names) / 2:
        sign = f"its samples are named like genes ({listing(names[:2])})"
    elif tall and adata.n_vars >= _FEWEST_COLUMNS and not narrowed:
        sign = f"it has {adata.n_obs:,} samples and only {adata.n_vars:,} genes"
    else:
        return []
    cure = phrase(
        "transpose the raw data (adata = adata.T), and then " + run("pp.prepare", "run"),
        command="give " + option("samples", "rows") + " or " + option("samples", "columns"),
        r="take t() of the raw matrix, and then " + run("pp.prepare", "run"),
    )
    cause = f"The matrix looks transposed: {sign}."
    return [message(cause, "If samples and genes are swapped, " + cure + ".")]


def about_strays(adata: AnnData) -> list[str]:
    """Caution against samples and genes whose names show that they are not data."""
    if record_of(adata):
        return []
    strays = sure_strays(adata, confirmed(adata), listed=listed_in(adata.obs))
    if not strays:
        return []
    names = ((adata.obs_names, adata.var_names)[stray.axis][stray.at] for stray in strays)
    cause = f"These seem to be totals, controls or annotation, and not data: {listing(names)}."
    return [message(cause, run("pp.prepare") + " first, which sets them aside.")]


def about_values(adata: AnnData, layer: str | None, preview: Preview) -> list[str]:
    """Caution against strays, and against values that were not prepared."""
    return about_strays(adata) + _about_scale(adata, layer, preview)


def _about_scale(adata: AnnData, layer: str | None, preview: Preview) -> list[str]:
    """Caution against values that look unlogged, or logged but not normalized."""
    if preview.values.shape[1] < _MIN_GENES or not np.isfinite(preview.values).any():
        return []
    seen, record = survey(Matrix(preview.values, n_jobs=1)), record_of(adata)
    if layer is None and record is not None and not is_raw_again(recipe_of(record), seen):
        return []
    scale = recognize(seen).scale
    if scale == "logged-tpm" or find_code(seen) is not None:
        cause = (
            f"Values of {seen.lowest:.10g} lie far below all others, and will decide the result."
        )
        return [message(cause, run("pp.prepare") + " first.")]
    if scale not in (*READY, "logged-counts"):
        return [
            message(
                f"The values look like {'counts' if scale == 'counts' else 'measurements'} that "
                "were not logged, so a few large genes, or each sample's total, will decide the "
                "result.",
                run("pp.prepare") + " first.",
            )
        ]
    if scale in ("betas", *CALLS) or preview.values.shape[1] < MIN_GENES:
        return []
    _, level, rest = spreads(seen.some_genes)
    if scale == "logged-counts" and level > _UNEVEN_DEPTH**2 * rest:
        sign = "The values look like counts that were logged but not normalized"
    elif level > _UNEVEN**2 * rest and share_a_profile(seen.some_genes):
        sign = "The values look logged but not normalized"
    else:
        return []
    return [
        message(
            f"{sign}: whole samples lie higher or lower than others, which can pass for subtypes.",
            run("pp.prepare") + " first.",
        )
    ]


def about_scaling(
    adata: AnnData, layer: str | None, preview: Preview, gram: Floats, n_genes: int
) -> list[str]:
    """Caution a test against one Gaussian that each sample was scaled to one variance."""
    params = "axis='samples'" + ("" if layer is None else f", layer={layer!r}")
    if ("standardize", params) not in _steps(adata):
        if not preview.samples_are_scaled:
            return []
        share = spectrum(gram)[0][0] / (len(gram) * n_genes * preview.mean_squares.mean())
        if share * np.sqrt(len(gram)) < _HARMFUL_SHARE:
            return []
    return [
        message(
            "Each sample was scaled to the same variance, which can make this test find clusters "
            "in one population: its p-values may be too small.",
            "If you have the values from before that scaling, use those, and do not standardize "
            "the samples.",
        )
    ]
