"""The commands ``discover`` and ``demo``."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._messages import InputError
from .._methods import DISCOVER_METHODS
from ._options import (
    check_survival_options,
    design_options,
    figures_option,
    gene_sets_option,
    input_options,
    load,
    output_options,
    random_options,
    survival_options,
)

if TYPE_CHECKING:
    from anndata import AnnData

# The options that name columns of the sample sheet.
_COLUMNS = ("adjust", "subject", "survival", "survival_adjust", "classes")
# For each tool, the options that go to it, under its names for them.
_PASSED = {
    "discover": ("n_clusters", "covariates", "subject", "weights", "alpha", "method", "min_size"),
    "subcluster": ("alpha", "min_size"),
    "pathways": ("gene_sets",),
    "associations": ("survival", "event", "survival_covariates"),
}


def _as_weights(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> Any:
    pairs = [text.rpartition("=") for text in given]
    try:
        return {name: float(factor) for name, _, factor in pairs} or None
    except ValueError:
        raise click.BadParameter("give a name and a number, as in rna=2.") from None


@click.command()
@output_options(required=True)
@click.option("--n-clusters", type=click.IntRange(1), help="The number of clusters, if known.")
@design_options
@survival_options
@gene_sets_option
@figures_option
@click.option("--classes", help="A sample-sheet column of known classes, to set beside the result.")
@click.option(
    "--method", type=click.Choice(DISCOVER_METHODS), default="auto", help="How to cluster."
)
@click.option(
    "--weight",
    "weights",
    multiple=True,
    metavar="NAME=FACTOR",
    callback=_as_weights,
    help="A factor on a modality's weight; 0 leaves it out. Repeat for more.",
)
@click.option("--alpha", default=0.05, show_default=True, help="The level of the tests.")
@click.option(
    "--min-size", type=int, help="The fewest samples in a cluster. [default: 4; 3 if few]"
)
@click.option(
    "--subcluster/--no-subcluster",
    default=True,
    help="Look for groups within each cluster. [default: yes]",
)
@random_options
@input_options
def discover(out: Path, force: bool, **options: Any) -> None:
    """Find subtypes in FILE, and write labels, markers and a report."""
    check_survival_options(options)
    columns = {f"--{name.replace('_', '-')}": options[name] for name in _COLUMNS}
    _discover(lambda: load(options, columns=columns, complete=True), out, force, options)


@click.command()
@output_options(default="demo", show_default=True)
def demo(out: Path, force: bool) -> None:
    """Run discover on the bundled leukemia data."""
    from ..datasets import golub
    from ..pp import prepare

    def leukemia() -> "AnnData":
        click.echo("The leukemia data of Golub et al. (1999).")
        prepare(adata := golub())
        return adata

    known = {"classes": "diagnosis", "also_known": "class"}
    _discover(leukemia, out, force, {**known, "seed": 0, "n_jobs": None})


def _discover(
    data: "Callable[[], AnnData]", out: Path, force: bool, options: dict[str, Any]
) -> None:
    """Run the workflow on prepared data, print the answer and write the files."""
    from .. import report
    from .._core.base.reuse import reusing
    from .._workflow import Analysis, analyse, dispensable
    from ._files import write_discovery
    from ._output import staged
    from ._summary import print_summary

    with staged("discover", out, force) as scratch:
        adata = data()
        given = _with_room(adata, {name: v for name, v in options.items() if v not in (None, ())})
        given["covariates"] = given.get("adjust")
        given["survival_covariates"] = given.get("survival_adjust")
        asked = {
            tool: {name: given[name] for name in names if name in given}
            for tool, names in _PASSED.items()
        }
        asked["signature"] = {"save": scratch / "signature.h5ad"}
        skipped = () if options.get("subcluster", True) else ("subcluster",)
        analysis = Analysis(adata, "discover", options["seed"], options["n_jobs"], asked, skipped)
        with reusing():
            found = analyse(analysis)
            print_summary(found, given.get("classes"), given.get("also_known"))
            with dispensable("report"):
                report.write(found, scratch / "report.html", figures=options.get("figures"))
        write_discovery(found, scratch)
        has_report = (scratch / "report.html").exists()
    if not has_report:
        raise InputError("There is no report, for the reason above. The other results are whole.")


def _with_room(adata: "AnnData", given: dict[str, Any]) -> dict[str, Any]:
    """Make room for the results, and let the options follow any column to its new name."""
    from .._workflow import make_room

    named = {name: given[name] for name in _COLUMNS if name in given}
    listed = {name: [one] if isinstance(one, str) else one for name, one in named.items()}
    new = make_room(adata, [column for columns in listed.values() for column in columns])
    for name, columns in listed.items():
        now = tuple(new.get(column, column) for column in columns)
        named[name] = now[0] if isinstance(named[name], str) else now
    return given | named
