"""The commands ``discover`` and ``demo``."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ._h5ad import write_anndata
from ._options import input_options, load, output_options, random_options
from ._output import staged, write_table

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData

_FILES = ("labels.csv", "result.h5ad", "report.html")
_METHODS = ["auto", "kmeans", "ward", "mdp", "distance_vector", "kspatial_median", "sparse_kmeans"]


@click.command()
@output_options(required=True)
@click.option("--n-clusters", type=click.IntRange(1), help="The number of clusters, if known.")
@click.option("--method", type=click.Choice(_METHODS), default="auto", help="How to split.")
@click.option("--alpha", default=0.05, show_default=True, help="The chance of any false split.")
@click.option(
    "--min-size", type=int, help="The fewest samples in a cluster. [default: 4; 3 if few]"
)
@click.option("--classes", help="A sample-sheet column of known classes, to set beside the result.")
@random_options
@input_options
def discover(out: Path, force: bool, classes: str | None, seed: int, **options: Any) -> None:
    """Find subtypes in FILE, and write labels and a report."""
    settings = {k: options[k] for k in ("n_clusters", "method", "alpha", "min_size", "n_jobs")}
    with staged(out, _FILES, force) as scratch:
        adata = load(options, columns={"--classes": classes}, complete=True)
        _analyse(adata, scratch, classes, rng=seed, **settings)


@click.command()
@output_options(default="demo", show_default=True)
def demo(out: Path, force: bool) -> None:
    """Run discover on the bundled leukemia data."""
    from ..datasets import golub

    with staged(out, _FILES, force) as scratch:
        click.echo("The leukemia data of Golub et al. (1999): 38 samples and 3,051 genes.")
        _analyse(golub(), scratch, "class", rng=0, n_jobs=None)


def _analyse(
    adata: "AnnData",
    folder: Path,
    classes: str | None,
    *,
    rng: int,
    n_jobs: int | None,
    **settings: Any,
) -> None:
    from .. import report, tl

    known = adata.obs[classes].copy() if classes else None
    _make_room(adata)
    tl.discover(adata, rng=rng, n_jobs=n_jobs, **settings)
    labels = adata.obs["discover"]
    click.echo("\n" + "\n".join(_summary(adata)))
    if known is not None:
        click.echo("\n" + _agreement(known, labels))
    if (k := labels.nunique()) > 1:
        is_slow = adata.n_obs > 200 or settings.get("method") == "sparse_kmeans"
        runs = 25 if is_slow else 100
        tl.stability(adata, k, groupby="discover", n_resamples=runs, rng=rng, n_jobs=n_jobs)
        tl.markers(adata, "discover", n_jobs=n_jobs)
    table = labels.rename_axis("sample").reset_index(name="cluster")
    write_table(table, folder / "labels.csv")
    report.write(adata, folder / "report.html")
    write_anndata(adata, folder / "result.h5ad")


def _make_room(adata: "AnnData") -> None:
    """Drop the results of an earlier run, and rename anything else that has their names."""
    from .._anndata.results import forget_result, is_result

    for key in ("discover", "stability", "markers"):
        if is_result(adata.uns.get(key)):
            forget_result(adata, key)
    taken = {
        "obs": ["discover", "discover_outlier", "stability", "stability_confidence"],
        "uns": ["discover", "stability", "markers"],
    }
    for slot, names in taken.items():
        entries = getattr(adata, slot)
        for name in (name for name in names if name in entries):
            free = next(new for n in count(1) if (new := name + "_input" * n) not in entries)
            entries[free] = entries.pop(name)
            click.echo(
                f"Renamed the input's {name!r} to {free!r}, because the result needs the name."
            )


def _summary(adata: "AnnData") -> Iterator[str]:
    result = adata.uns["discover"]
    tree, params = result["tree"], result["params"]
    k, alpha = (len(tree) + 1) // 2, params["alpha"]
    if params["n_clusters"] == 1:
        yield "One cluster, as asked."
    elif params["n_clusters"] is not None:
        supported = (tree["pvalue_adj"] <= alpha).sum()
        yield f"{k} clusters, as asked. Significant splits: {supported} of {k - 1}."
    elif tree["pvalue"].isna()[0]:
        yield "Without the outliers, too few samples are left to look for subtypes."
    elif k == 1:
        yield f"No evidence of subtypes of {params['min_size']}+ samples, at level {alpha:g}."
    else:
        yield f"Found {k} clusters, with at most a {alpha:.3g} chance of any false split."
    yield from _branch(tree, 0, "", "")


def _branch(tree: "pd.DataFrame", node: int, lead: str, indent: str) -> Iterator[str]:
    row = tree.iloc[node]
    text = f"{row['size']} samples"
    if not row["split_order"]:
        text = f"cluster {row['cluster']}: {text}"
    if row["n_sim"] > 0:
        relation = "<=" if row["pvalue"] * (row["n_sim"] + 1) < 1.5 else "="
        text += f", p {relation} {row['pvalue']:.2g} (adjusted {row['pvalue_adj']:.2g})"
    if row["split_order"]:
        text += f", {row['grade']} split with effect size {row['effect_size']:.2f}"
    yield lead + text
    children = tree["node"][tree["parent"] == node]
    for child, (twig, trunk) in zip(children, [("|-- ", "|   "), ("`-- ", "    ")], strict=False):
        yield from _branch(tree, child, indent + twig, indent + trunk)


def _agreement(classes: "pd.Series[Any]", labels: "pd.Series[Any]") -> str:
    from .. import metrics

    if not (known := classes.notna()).any():
        return f"No sample has a value in {classes.name!r}."
    table = metrics.confusion(classes[known], labels[known])
    index = metrics.adjusted_rand(classes[known], labels[known])
    return f"Known classes by cluster (adjusted Rand index {index:.2f}):\n{table.to_string()}"
