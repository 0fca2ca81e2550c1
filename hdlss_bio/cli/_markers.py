"""The command ``markers``."""

from pathlib import Path
from typing import Any

import click

from .._messages import InputError
from ._options import design_options, gene_sets_option, input_options, load, output_options

_SHOWN = ["modality", "group", "n", "n_reference", "paired", "tested", "n_significant"]
_SHOWN += ["n_by_presence"]


@click.command()
@click.option("--groupby", required=True, help="The column of groups: known classes, or clusters.")
@click.option("--reference", metavar="GROUP", help="The group to compare with. [default: the rest]")
@gene_sets_option
@design_options
@output_options(required=True)
@input_options
def markers(groupby: str, gene_sets: Path | None, out: Path, force: bool, **options: Any) -> None:
    """Find the genes and pathways that set the groups in FILE apart.

    For clusters, give the result.h5ad of discover or assign as FILE, which knows where they came
    from. Labels in a sample sheet are taken as known in advance.
    """
    from .. import tl
    from .._results.record import is_result
    from .._results.store import forget_result
    from .._results.stored import Stored
    from .._workflow import STEPS
    from ._files import looks_ours, write_tables
    from ._h5ad import write_anndata
    from ._output import staged

    if looks_ours(out / "labels.csv"):
        raise InputError(f"{out} holds clusters, which would be lost.", "Choose another --out.")
    named = {"--groupby": groupby, "--adjust": options["adjust"], "--subject": options["subject"]}
    with staged("markers", out, force) as scratch:
        adata = load(options, columns=named, complete=True)
        shared = {name: options[name] for name in ("reference", "subject")}
        shared["covariates"] = options["adjust"] or None
        tl.markers(adata, groupby, n_genes=None, **shared)
        if gene_sets:
            tl.pathways(adata, groupby, gene_sets, **shared)
            write_tables(STEPS["pathways"].files, Stored(adata, "pathways"), scratch)
        elif is_result(adata.uns.get("pathways")):
            # It may be of other groups, and must not be written beside these markers.
            forget_result(adata, "pathways")
        table = adata.uns["markers"]["comparisons"].filter(_SHOWN)
        if "presence" not in adata.uns["markers"]:
            table = table.drop(columns="n_by_presence")
        click.echo(f"\nGenes at a false discovery rate of 0.05:\n{table.to_string(index=False)}")
        write_tables(STEPS["markers"].files, Stored(adata, "markers"), scratch)
        write_anndata(adata, scratch)
