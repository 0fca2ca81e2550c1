"""The steps of a preparation that change the values: logarithms, depth and level."""

from dataclasses import asdict
from typing import Any

import numpy as np

from .._checks import counted, listing
from .._core.preparation import counts as reads
from .._core.preparation.levels import fit_levels
from .._core.preparation.recipe import COUNTS, READY, Recipe
from .._core.preparation.survey import Survey
from .._inputs.cautions import about_orientation
from .._inputs.preparation import PENDING_LEVEL, PENDING_SLOPE, gene_table
from .._messages import InputError, option
from ._draft import MAX_SECOND_COPY, Draft
from ._step import in_memory

_NOT_COUNTS = (
    "If the values are not counts, say what they are, as in " + option("scale", "intensities") + "."
)
_KINDS = {
    "tpm": "TPM, FPKM or similar abundances",
    "intensities": "raw intensities or similar abundances",
    "ratios": "unlogged ratios",
    "betas": "methylation betas or other proportions, so they are not transformed",
    "scores": "scores or genotypes, so they are not transformed",
    "binary": "0/1 calls, such as mutations, so they are not transformed",
    "copy-number": "copy-number calls or log ratios, so they are not logged or levelled",
    "copies": "unlogged copy numbers",
    "composition": "parts of a whole, such as relative abundances",
}


def describe(recipe: Recipe, seen: Survey) -> str:
    """Say in a sentence what the values are taken for."""
    values, base = seen.some_values, {2: "log2", 10: "log10"}.get(round(recipe.base), "ln")
    if recipe.scale == "logged-counts":
        what = "normalized count" if recipe.rescaled else "count"
        kind = f"logged counts, {base}({what} + {recipe.offset:g})"
    elif recipe.scale == "logged-tpm":
        kind = f"logged abundances whose zeros lie far below the rest, {base}(x + "
        kind += f"{recipe.base**recipe.floor:.2g})"
    elif recipe.scale == "counts":
        whole = (values == np.rint(values))[values > 0]
        kind = "raw counts" if whole.all() else "raw counts, some of them estimated"
        if recipe.rescaled:
            kind = "normalized counts, such as CPM"
        elif whole.size and whole.mean() < 0.5:
            kind = "estimated or normalized counts"
    elif recipe.scale == "logged":
        centred = values.size and (values < 0).mean() > 0.2
        kind = "log ratios or other centred values" if centred else "logged already"
        kind += ", and are not transformed again"
    else:
        kind = _KINDS[recipe.scale]
    return f"The values, from {seen.lowest:.4g} to {seen.highest:.4g}, are taken as {kind}."


def log_counts(draft: Draft, recipe: Recipe, record: dict[str, Any]) -> None:
    """Scale the samples to one depth, drop the genes that are hardly seen, and take logarithms."""
    step, adata = draft.step("normalize_counts"), draft.adata
    counts = recipe.unlogged(step.dense())
    if (counts < 0).any() or np.isinf(counts).any():
        raise InputError("Counts cannot be negative or infinite.", _NOT_COUNTS)
    if (empty := np.nansum(counts, axis=1) == 0).any():
        cause = f"These samples have no counts: {listing(adata.obs_names[empty])}."
        raise InputError(cause, "Take them out.", *(about_orientation(adata) or [_NOT_COUNTS]))
    counts = reads.as_reads(counts) if recipe.rescaled else counts
    profile = reads.depth_profile(counts)
    depth = reads.depths(counts, profile)
    kept = reads.well_seen(counts, depth)
    if not kept.any():
        raise InputError("No gene has enough counts.", _NOT_COUNTS)
    record["depth"] = gene_table(adata.var_names, **asdict(profile), kept=kept.astype(float))
    recovered = recipe.rescaled or recipe.scale != "counts"
    removal = (
        f", and removed {counted(int((~kept).sum()), 'gene')} with {reads.MIN_COUNT} counts or "
        f"more in fewer than {reads.samples_needed(len(counts))} samples"
    )
    summary = (
        f"{'Recovered the counts, scaled them' if recovered else 'Scaled the counts'} to the "
        f"depth of a shallow sample (the deepest has {depth.max() / depth.min():,.1f} times that "
        f"of the shallowest){'' if kept.all() else removal}."
    )
    step.finish(step.with_genes(kept), {}, summary)
    step = draft.step("log")
    step.finish(
        step.with_values(reads.log_counts(counts[:, kept], depth)),
        {"base": 2, "offset": reads.OFFSET},
        f"Took the base-2 logarithm of the values + {reads.OFFSET}.",
    )


def log_values(draft: Draft, recipe: Recipe) -> None:
    """Take the logarithm of intensities, abundances or ratios."""
    step = draft.step("log")
    values = step.dense()
    if recipe.scale == "ratios" and (values < 0).any():
        raise InputError(
            "Ratios cannot be negative.",
            "If these are log ratios, pass " + option("scale", "logged"),
        )
    logs = recipe.logged(values)
    summary = "Undid that logarithm, and took" if recipe.scale == "logged-tpm" else "Took"
    summary += " the base-2 logarithm of the values"
    summary += f" + {recipe.offset:.3g}" if recipe.offset else ""
    if raised := int((values < recipe.floor).sum()):
        summary += f", after raising {raised:,} of them to {recipe.floor:g}"
    summary += "."
    if lost := int(np.isnan(logs).sum() - np.isnan(values).sum()):
        summary += f" {counted(lost, 'zero')} became missing."
    step.finish(step.with_values(logs), {"base": 2, "offset": recipe.offset}, summary)


def level_samples(draft: Draft, recipe: Recipe, record: dict[str, Any]) -> None:
    """Subtract each sample's level, or leave that to the tools if ``X`` cannot be rewritten."""
    step, adata = draft.step("level"), draft.adata
    if recipe.scale in (*COUNTS, "composition"):
        level, profile = fit_levels(step.matrix, background=False)
    else:
        level, profile = fit_levels(step.matrix, recipe.logged_floor, recipe.offset)
    record["level"] = gene_table(adata.var_names, **asdict(profile))
    summary = f"Put the samples on one level, shifting them by {level.min():+.2g} to "
    summary += f"{level.max():+.2g} on the log scale."
    if partly := int((profile.slope != 1).sum()):
        summary += (
            f" {counted(partly, 'gene')} moved only as far as they follow the level, because of "
            "missing values, a floor or a background."
        )
    fits = in_memory(step.matrix.source) and adata.n_obs * adata.n_vars <= MAX_SECOND_COPY
    if draft.rewrites or fits:
        if not draft.rewrites and recipe.scale in READY:
            draft.keep_raw()
        values = step.dense()
        values -= np.outer(level, profile.slope)
        step.with_values(values)
    else:
        adata.obs[PENDING_LEVEL], adata.var[PENDING_SLOPE] = level, profile.slope
        summary += " X stays as it is, and the tools subtract the levels as they read it."
    step.finish(adata, {}, summary)
