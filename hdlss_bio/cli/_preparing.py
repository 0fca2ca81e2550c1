"""The options for preparing the values."""

from typing import Any

import click

# These are the options of hb.pp.prepare.
PREPARING: dict[str, dict[str, Any]] = {
    "layer": {"help": "The layer of an h5ad or zarr file to use as X."},
    "scale": {
        "type": click.Choice(
            [
                "auto",
                "counts",
                "logged-counts",
                "tpm",
                "logged-tpm",
                "intensities",
                "ratios",
                "composition",
                "copies",
                "logged",
                "betas",
                "scores",
                "binary",
                "copy-number",
            ]
        ),
        "default": "auto",
        "help": "What the values are. By default, told from the values.",
    },
    "level": {
        "default": None,
        "help": "Subtract each sample's overall level. [default: where the values call for it]",
    },
    "clip": {"type": (float, float), "metavar": "LOW HIGH", "help": "Clip the values first."},
    "min_fold": {"type": float, "help": "Keep genes whose max/min exceeds this, before the log."},
    "min_difference": {"type": float, "help": "Keep genes whose max - min exceeds this, likewise."},
    "max_missing": {
        "type": click.FloatRange(0, 1),
        "default": 0.25,
        "help": "Drop genes with a larger share of missing values.",
    },
    "impute": {
        "type": click.Choice(["mean", "median", "knn"]),
        "default": "mean",
        "help": "How to fill in the other missing values, where a method needs that.",
    },
    "keep_duplicates": {"is_flag": True, "help": "Do not merge genes that share a name."},
    "top_genes": {"type": click.IntRange(1), "help": "Keep this many of the most variable genes."},
    "standardize": {
        "type": click.Choice(["genes", "samples"]),
        "help": "Scale each gene or sample to variance 1. Scaling samples can make false clusters.",
    },
}
