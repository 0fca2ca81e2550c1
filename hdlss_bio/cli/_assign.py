"""The command ``assign``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ._earlier import RESULT, stored_tools
from ._h5ad import write_anndata
from ._options import output_options, random_options
from ._output import staged, write_table
from ._preparing import PREPARING
from ._reading import READING

if TYPE_CHECKING:
    from anndata import AnnData

_FILES = ["labels.csv", "subtypes.csv", RESULT]


def _reading_options(command: Any) -> Any:
    """Add FILE and the options for reading it. The reference says how to prepare it."""
    for name, settings in reversed((READING | {"layer": PREPARING["layer"]}).items()):
        flag = "--backed/--no-backed" if name == "backed" else f"--{name.replace('_', '-')}"
        command = click.option(flag, **settings)(command)
    return click.argument("file", type=click.Path(path_type=Path), nargs=-1, required=True)(command)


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
@click.option("--adjust", multiple=True, metavar="COLUMN", help="Adjust for this, such as a batch.")
@click.option("--subject", metavar="COLUMN", help="The sample-sheet column that names patients.")
@random_options
@_reading_options
def assign(reference: Path, out: Path, force: bool, **options: Any) -> None:
    """Label the samples in FILE with the subtypes of a reference.

    FILE holds one sample or a cohort, as raw values. For a cohort, each subtype is also tested for
    whether it reappears.
    """
    from .. import tl
    from .._signature.files import load_signature
    from ..io import read

    try:
        load_signature(reference, options["key"])
    except KeyError as error:
        # Only Python can make a signature from stored labels, so that advice is kept as it is.
        raise click.ClickException(str(error).replace("key=", "--key")) from None
    if "discover" in stored_tools(out / RESULT) and "assign" not in stored_tools(out / RESULT):
        raise ValueError(f"{out} holds a discovery, which would be lost. Choose another --out.")
    with staged(out, _FILES, force) as scratch:
        adata = read(list(options["file"]), **{name: options[name] for name in READING})
        shared = ("key", "match_by", "platform", "subject", "layer", "n_jobs")
        tl.assign(
            adata,
            reference,
            covariates=list(options["adjust"]),
            rng=options["seed"],
            **{name: options[name] for name in shared},
        )
        click.echo(_summary(adata))
        labels = adata.obs[["assign", "assign_confidence"]].round(4)
        labels = labels.set_axis(["cluster", "confidence"], axis=1).rename_axis("sample")
        write_table(labels.reset_index(), scratch / "labels.csv")
        write_table(adata.uns["assign"]["table"], scratch / "subtypes.csv")
        write_anndata(adata, scratch / RESULT)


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
