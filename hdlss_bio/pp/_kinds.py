"""The steps for what is not expression: compositions, 0/1 calls and copy number."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._checks import counted, listing
from .._core.preparation import compositions
from .._core.preparation.counts import depths
from .._core.preparation.recipe import Recipe
from .._core.preparation.survey import Survey
from .._inputs.preparation import gene_table
from .._messages import DataWarning, InputError, option, warn
from ._draft import Draft
from ._keep import keep
from ._modalities import MIN_FEATURES

# A deep deletion has no lower bound as a log ratio, and would outweigh whole chromosomes.
_MOST_FOLD = 4


def check_kind(recipe: Recipe, seen: Survey) -> None:
    """Refuse values that cannot be of the kind that was named."""
    values = np.append(seen.some_values, [seen.lowest, seen.highest])
    if recipe.scale == "binary" and len(others := values[(values != 0) & (values != 1)]):
        raise InputError(
            f"Binary values are 0 or 1, and these include {others[0]:g}.",
            "If they count mutations, give " + option("clip", (0, 1)) + " as well.",
            "For genotypes or grades, give " + option("scale", "scores") + ".",
        )
    if recipe.scale in ("composition", "copies") and seen.lowest < 0:
        raise InputError(
            option("scale", recipe.scale) + " is for values that cannot be negative.",
            "If they are logarithms, give "
            + option("scale", "copy-number" if recipe.scale == "copies" else "logged"),
        )


def usual_bounds(recipe: Recipe, seen: Survey) -> tuple[float, float] | None:
    """Return the floor and the ceiling for copy number, if any value lies beyond them."""
    if recipe.scale == "copy-number":
        low, high = -np.log2(_MOST_FOLD), np.log2(_MOST_FOLD)
    elif recipe.scale == "copies":
        low, high = recipe.floor, recipe.floor * _MOST_FOLD**2
    else:
        return None
    return (float(low), float(high)) if seen.lowest < low or seen.highest > high else None


def log_shares(draft: Draft, recipe: Recipe, record: dict[str, Any]) -> Recipe:
    """Take the logarithms of the common parts' shares. Return the recipe with its offset."""
    step, adata = draft.step("filter_rare"), draft.adata
    values = step.dense()
    if (empty := np.nansum(values, axis=1) == 0).any():
        cause = f"These samples have only zeros: {listing(adata.obs_names[empty])}."
        raise InputError(cause, "Take them out.")
    profile = compositions.share_profile(values)
    shares = values / depths(values, profile)[:, None]
    recipe = replace(recipe, offset=compositions.detection_limit(shares))
    kept = compositions.prevalent(shares, recipe.offset)
    record["recipe"]["offset"] = recipe.offset
    record["depth"] = gene_table(adata.var_names, **asdict(profile), kept=kept.astype(float))
    wanted = counted(compositions.samples_wanted(len(values)), "sample")
    rule = f"a share of {recipe.offset:.2g} or more in at least {wanted}"
    keep(step, kept, {}, rule, "Sum the parts to larger groups, such as genera")
    step = draft.step("log")
    step.finish(
        step.with_values(recipe.logged(shares[:, kept])),
        {"base": 2, "offset": recipe.offset},
        f"Took the base-2 logarithm of each sample's shares + {recipe.offset:.2g}.",
    )
    return recipe


def drop_unshared(draft: Draft) -> None:
    """Drop the 0/1 genes in which at most one sample stands out: they make no two samples alike."""
    step = draft.step("filter_rare")
    rarer = step.per_gene(lambda block: np.minimum((block == 0).sum(0), (block == 1).sum(0)))
    if (n_shared := int((rarer > 1).sum())) < min(MIN_FEATURES, len(rarer)):
        warn(
            DataWarning(
                f"Of {len(rarer):,} genes, {n_shared or 'none'} set more than one sample apart, so "
                "these values can hardly show groups.",
                "Leave them out, or sum the genes to pathways.",
            )
        )
    elif n_shared < len(rarer):
        keep(step, rarer > 1, {}, "both 0 and 1 in at least 2 samples", "")
