"""The page for a result of assign: a cohort's replication, or a few patients' probabilities."""

from collections import Counter
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from .._core.base.rand_index import adjusted_rand
from .._core.subtypes.assignment import MIN_GROUP
from .._inputs.gene_names import gene_labels
from .._presentation.assignment import headline
from .._version import __version__
from .._wording import is_floor, p_text
from .._workflow.assignment import Assignment
from ..pl import hazards, survival
from ..pl.assignment import effects, heatmaps
from ._figures import _MAX_COLUMNS, _MAX_CURVES, _MAX_LEVELS, _column
from ._pictures import Picture, draw, named_pictures, page_style
from ._template import page_template

_OPENED = ("genes", "survival")


def assignment_page(found: Assignment, title: str | None) -> tuple[str, dict[str, Picture]]:
    """Return the page, and its pictures by name."""
    figures = _figures(found) if found.is_cohort else {}
    reasons = Counter(one["reason"] for one in found.samples if one["reason"])
    page = page_template("assign.html").render(
        title="Subtypes of new samples" if title is None else str(title),
        headline=headline(found.subtypes, found.samples, found.is_cohort),
        found=found,
        result=found.result,
        sheet=found.sheet,
        subtypes=[row | _p_texts(row, found) for row in found.subtypes],
        reasons=reasons.most_common(),
        known=_known_labels(found),
        figures=figures,
        version=__version__,
        opened=_OPENED,
    )
    return page, dict(named_pictures(figures))


def _p_texts(row: dict[str, Any], found: Assignment) -> dict[str, str]:
    """Write the three steps' p-values. Those at the floor of the random draws are bounds."""
    n_sim = found.result.params["n_sim"]
    n_tests = 1 if len(found.subtypes) == 2 else len(found.subtypes)
    steps = {
        "genes_text": (row["gene_agreement_pvalue"], row["gene_agreement_pvalue"] / n_tests),
        "groups_text": (row["pvalue_adj"], row["pvalue"]),
        "gap_text": (row["gap_pvalue"], 1.0),
    }
    return {
        name: "not tested" if np.isnan(shown) else p_text(shown, is_floor(raw, n_sim))
        for name, (shown, raw) in steps.items()
    }


def _known_labels(found: Assignment) -> list[dict[str, Any]]:
    """Compare the labels with each column of categories that is known, like or linked to them."""
    labels = found.adata.obs[found.key].astype(object).to_numpy()
    rows = []
    for row in found.sheet.tested:
        column = found.sheet.columns[row["column"]]
        if column.kind != "categories":
            continue
        both = pd.DataFrame({"known": column.values.astype(object).to_numpy(), "label": labels})
        both = both.dropna().astype(str)
        shares_names = both["known"].isin(found.clusters.names).mean() > 0.5
        if shares_names or row["is_significant"] or row["is_known"]:
            same = int((both["known"] == both["label"]).sum()) if shares_names else None
            index = adjusted_rand(*(pd.factorize(both[name])[0] for name in ("known", "label")))
            rows.append({"column": column.name, "n": len(both), "same": same, "index": index})
    return rows


def _figures(found: Assignment) -> dict[str, Any]:
    adata = found.adata
    sheet = found.sheet
    genes = gene_labels(found.result["genes"].set_index("gene"))
    values = np.asarray(adata.obsm[f"{found.key}_genes"], dtype=float)
    both = (np.asarray(found.result["centroids"]), values, found.clusters, genes)
    present = [at for at, row in enumerate(found.subtypes) if row["n"] >= MIN_GROUP]
    image = partial(draw, titles=True, legend_titles={found.key: "Subtype"})
    with page_style():
        figures: dict[str, Any] = {"heatmaps": image(partial(heatmaps, *both))}
        if len(present) > 1:
            figures["effects"] = image(partial(effects, *both, present))
        linked = [
            sheet.columns[row["column"]]
            for row in sheet.tested
            if row["is_significant"] and row["n_categories"] <= _MAX_LEVELS
        ]
        figures["columns"] = [
            (one.name, draw(partial(_column, cast("Any", found), one)))
            for one in linked[:_MAX_COLUMNS]
        ]
        if sheet.result and sheet.survival and len(found.subtypes) <= _MAX_CURVES:
            figures["survival"] = image(partial(survival, adata, sheet.result.key))
            if sheet.hazards.pairs["hazard_ratio"].count():
                figures["hazards"] = image(partial(hazards, adata, sheet.result.key))
    return figures
