"""The command ``genes``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ._options import input_options, load, output_options

if TYPE_CHECKING:
    from anndata import AnnData

_PAIRING = ("pair_by", "groupby", "case", "control")


@click.command()
@output_options(required=True)
@click.option("--alpha", default=1e-8, show_default=True, help="Smaller gives fewer groups.")
@click.option("--order", type=click.Choice(["center", "median"]), default="center")
@click.option(
    "--split",
    type=click.Choice(["fraction", "gap"]),
    default="fraction",
    help="Cut a block of genes that fails the test at a fixed fraction, or at its largest gap.",
)
@click.option("--refine/--no-refine", default=True, help="Move genes to their likeliest group.")
@click.option("--pair-by", help="Cluster paired differences: the column that names the pairs.")
@click.option("--groupby", help="With --pair-by, the column that tells case from control.")
@click.option("--case", help="With --pair-by, the value of --groupby to subtract from.")
@click.option("--control", help="With --pair-by, the value of --groupby to subtract.")
@input_options
def genes(out: Path, force: bool, **options: Any) -> None:
    """Group the genes of FILE by their level, with PPCLUST."""
    from .. import tl
    from ._files import write_files
    from ._output import staged

    pairing = [options[name] for name in _PAIRING]
    if any(pairing) and not all(pairing):
        raise click.UsageError("Pairs need all of --pair-by, --groupby, --case and --control.")
    with staged("genes", out, force) as scratch:
        columns = {"--pair-by": options["pair_by"], "--groupby": options["groupby"]}
        adata = load(options, columns=columns, complete=False)
        if all(pairing):
            adata = _differences(adata, *pairing)
        tl.ppclust(adata, **{name: options[name] for name in ("alpha", "order", "split", "refine")})
        groups = adata.uns["ppclust"]["groups"]
        click.echo("\nGene groups, by rising level; group 0, if any, fits nowhere:")
        click.echo(groups.to_string(index=False, float_format="{:.4g}".format))
        write_files("genes", adata, "ppclust", scratch)


def _differences(
    adata: "AnnData", pair_by: str, groupby: str, case: str, control: str
) -> "AnnData":
    from .. import pp

    paired = pp.paired_difference(adata, pair_by, groupby, case, control)
    # Missing values in different samples can leave a gene fewer than the two differences it needs.
    pp.filter_missing(paired, max(0, 1 - 1.5 / paired.n_obs))
    return paired
