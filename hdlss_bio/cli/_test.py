"""The command ``test``."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ._options import design_options, input_options, load, output_options, random_options

if TYPE_CHECKING:
    from anndata import AnnData

_QUESTIONS = {
    "diproperm": "DiProPerm: do groups known in advance differ?",
    "sigpal": "SigPal: do the partly known groups differ?",
    "rotation_test": "Rotation test: is the split more than one Gaussian cloud would show?",
    "sigclust": "SigClust: is the split more than one fitted Gaussian would show?",
}


@click.command("test")
@click.option("--groupby", help="The sample-sheet column of groups; an empty cell is unlabelled.")
@click.option(
    "--method",
    type=click.Choice(["auto", *_QUESTIONS]),
    default="auto",
    help="By default rotation_test without groups or for a stored clustering; else diproperm if "
    "all samples have a label, and sigpal if some do.",
)
@click.option("--n-sim", type=click.IntRange(1), default=999, help="The number of null draws.")
@design_options
@output_options()
@random_options
@input_options
def significance(
    groupby: str | None,
    method: str,
    adjust: tuple[str, ...],
    subject: str | None,
    out: Path | None,
    force: bool,
    **options: Any,
) -> None:
    """Test known or partly known groups in FILE.

    Groups that came from clustering these same data are not known in advance: test those with
    --method rotation_test.
    """
    from .. import tl
    from ._files import write_files
    from ._output import staged

    if groupby is None and method in ("diproperm", "sigpal"):
        raise click.UsageError(f"--method {method} needs the groups: give --groupby.")
    if method == "sigclust" and (adjust or subject is not None):
        raise click.UsageError(
            "SigClust needs independent, unadjusted samples, so it takes no --adjust or --subject. "
            "Use --method rotation_test, which is exact with both."
        )
    named = {"--groupby": groupby, "--adjust": adjust, "--subject": subject}
    with staged("test", out, force) if out else nullcontext() as scratch:
        adata = load(options, columns=named, complete=True)
        method = _fitting_test(adata, groupby) if method == "auto" else method
        draws = {"n_perm" if method == "diproperm" else "n_sim": options["n_sim"]}
        design = {} if method == "sigclust" else {"covariates": adjust, "subject": subject}
        getattr(tl, method)(
            adata, groupby, rng=options["seed"], n_jobs=options["n_jobs"], **draws, **design
        )
        table = adata.uns[method]["table"]
        click.echo(f"\n{_QUESTIONS[method]}")
        click.echo(table.to_string(index=False, float_format="{:.4g}".format))
        if scratch:
            write_files("test", adata, method, scratch)


def _fitting_test(adata: "AnnData", groupby: str | None) -> str:
    from .._inputs.groups import read_groups
    from .._results.provenance import origin_of

    if groupby is None:
        click.echo("No --groupby was given, so the best two-way split is tested.")
        return "rotation_test"
    if origin := origin_of(adata, groupby):
        if origin.certain:
            click.echo(f"{groupby!r} is a clustering of these data, so the rotation test is used.")
        else:
            click.echo(
                f"The groups in {groupby!r} follow {origin.source}, a clustering of these data, so "
                "the rotation test is used. If they come from outside the data, give --method "
                "diproperm (or sigpal, if some samples have no label)."
            )
        return "rotation_test"
    return "sigpal" if read_groups(adata, groupby).codes.min() < 0 else "diproperm"
