"""The command ``assign``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._messages import InputError
from ._modalities import read_input
from ._options import design_options, input_options, output_options, random_options

if TYPE_CHECKING:
    from anndata import AnnData


@click.command()
@click.option(
    "--reference",
    type=click.Path(path_type=Path),
    required=True,
    metavar="FILE",
    help="The signature.h5ad or result.h5ad of a discovery.",
)
@output_options(required=True)
@click.option("--key", help="The signature to use, if the reference has several.")
@click.option(
    "--match-by",
    metavar="COLUMN",
    help="The gene annotation to match by, such as entrez. [default: what finds most genes]",
)
@click.option(
    "--platform",
    type=click.Choice(["auto", "same", "other"]),
    default="auto",
    help="Whether FILE was measured as the reference was. By default, told from the values.",
)
@design_options
@random_options
@partial(input_options, preparing=["layer"])  # The reference says how to prepare the values.
def assign(reference: Path, out: Path, force: bool, **options: Any) -> None:
    """Label the samples in FILE with the subtypes of a reference.

    FILE holds one sample or a cohort, as raw values. For a cohort, each subtype is also tested for
    whether it reappears.
    """
    from .. import tl
    from .._signature.files import load_signature
    from ._files import commands_behind, write_files
    from ._output import staged

    # A wrong reference should stop the run before FILE is read.
    load_signature(reference, options["key"])
    if "discover" in (earlier := commands_behind(out)) and "assign" not in earlier:
        raise InputError(f"{out} holds a discovery, which would be lost.", "Choose another --out.")
    with staged("assign", out, force) as scratch:
        adata = read_input(options, may_be_one_sample=True)
        shared = ("key", "match_by", "platform", "subject", "layer", "n_jobs")
        tl.assign(
            adata,
            reference,
            covariates=list(options["adjust"]),
            rng=options["seed"],
            **{name: options[name] for name in shared},
        )
        click.echo(_summary(adata))
        write_files("assign", adata, "assign", scratch)


def _summary(adata: "AnnData") -> str:
    from .._checks import counted

    result, labels = adata.uns["assign"], adata.obs["assign"]
    if result["table"]["pvalue"].isna().all() and adata.n_obs <= 10:
        rows = zip(adata.obs_names, labels, adata.obs["assign_confidence"], strict=True)
        return "".join(
            f"\n{name}: {label} (confidence {int(100 * sure)}%)" if sure else f"\n{name}: none fits"
            for name, label, sure in rows
        )
    lines = [""]
    for row in result["table"].to_dict("records"):
        verdict = "reappears" if row["reappears"] else "not shown to reappear"
        test = f"{verdict} (p = {row['pvalue_adj']:.2g})" if row["pvalue"] > 0 else "not tested"
        lines.append(f"{row['group']}: {counted(row['n'], 'sample')}; {test}")
    lines.append(f"None fits: {counted(int(labels.isna().sum()), 'sample')}")
    return "\n".join([*lines, f"The null hypothesis: {result['null_hypothesis']}"])
