"""The commands ``discover`` and ``demo``."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._messages import InputError, log_level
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
from ._studies import study_option

if TYPE_CHECKING:
    from anndata import AnnData

    from .._workflow import Analysis

# The options that name columns of the sample sheet.
_COLUMNS = ("adjust", "subject", "survival", "survival_adjust", "classes")
# For each tool, the options that go to it, under its names for them.
_PASSED = {
    "discover": (
        "n_clusters",
        "covariates",
        "subject",
        "weights",
        "exclude_sex",
        "alpha",
        "method",
        "min_size",
    ),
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


def _as_names(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    if not all(cluster and name for cluster, _, name in pairs):
        raise click.BadParameter("give a cluster and its name, as in 0=Basal.")
    names = {cluster: name for cluster, _, name in pairs}
    if len(names) < len(pairs):
        raise click.BadParameter("give each cluster one name.")
    return names


_verbose_option = click.option(
    "--verbose", is_flag=True, help="Also print each step as it is taken, and the tree of splits."
)


@click.command()
@output_options(required=True)
@click.option("--n-clusters", type=click.IntRange(1), help="The number of clusters, if known.")
@design_options
@click.option(
    "--exclude-sex",
    is_flag=True,
    help="Leave out the genes that give sex away: XIST, Y genes, those that follow them, and the "
    "sex chromosomes if the annotation has them.",
)
@survival_options
@gene_sets_option
@figures_option
@click.option("--classes", help="A sample-sheet column of known classes, to set beside the result.")
@click.option(
    "--name",
    "cluster_names",
    multiple=True,
    metavar="CLUSTER=NAME",
    callback=_as_names,
    help="A name for a cluster of an earlier, otherwise equal run, as in 0=Basal. Repeat for more.",
)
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
@_verbose_option
@random_options
@study_option
@input_options
def discover(out: Path, force: bool, **options: Any) -> None:
    """Find subtypes in FILE, and write labels, markers and a report."""
    check_survival_options(options)
    columns = {f"--{name.replace('_', '-')}": options[name] for name in _COLUMNS}
    _discover(lambda: load(options, columns=columns, complete=True), out, force, options)


@click.command()
@output_options(default="demo", show_default=True)
@_verbose_option
def demo(out: Path, force: bool, verbose: bool) -> None:
    """Run discover on the bundled leukemia data."""
    from ..datasets import golub
    from ..pp import prepare

    def leukemia() -> "AnnData":
        logger = logging.getLogger("hdlss_bio")
        logger.info("The data are the leukemia samples of Golub et al. (1999), as log ratios.")
        adata = golub()
        with log_level(logger.name, logging.WARNING):
            prepare(adata)
        return adata

    known = {"classes": "diagnosis", "also_known": "class"}
    _discover(leukemia, out, force, {**known, "seed": 0, "n_jobs": None, "verbose": verbose})


def _discover(
    data: "Callable[[], AnnData]", out: Path, force: bool, options: dict[str, Any]
) -> None:
    """Run the workflow on prepared data, print the answer and write the files."""
    from .. import report
    from .._core.base.reuse import reusing
    from .._workflow import analyse, dispensable
    from ._files import write_discovery
    from ._output import staged
    from ._summary import print_summary
    from ._terminal import Held, holding, progress

    with staged("discover", out, force) as scratch, progress() as announce:
        with ExitStack() as stack:
            with nullcontext(Held()) if options["verbose"] else holding() as held:
                announce("Reading and preparing the data")
                analysis = _analysis(data(), options, scratch, announce)
                # From here on the values do not change.
                stack.enter_context(reusing())
                found = analyse(analysis)
            print_summary(found, held, options["verbose"])
            announce("Writing the report")
            with dispensable("report"):
                report.write(found, scratch / "report.html", figures=options.get("figures"))
        announce("Writing the files")
        write_discovery(found, scratch)
        has_report = (scratch / "report.html").exists()
    if not has_report:
        raise InputError("There is no report, for the reason above. The other results are whole.")


def _analysis(
    adata: "AnnData", options: dict[str, Any], scratch: Path, announce: Callable[[str], object]
) -> "Analysis":
    """Turn the command's options into those of the workflow."""
    from .._workflow import Analysis

    given = _with_room(adata, {name: v for name, v in options.items() if v not in (None, ())})
    given["covariates"] = given.get("adjust")
    given["survival_covariates"] = given.get("survival_adjust")
    asked = {
        tool: {name: given[name] for name in names if name in given}
        for tool, names in _PASSED.items()
    }
    for name in ("signature", "program_signature"):
        asked[name] = {"save": scratch / f"{name}.h5ad"}
    return Analysis(
        adata,
        rng=options["seed"],
        n_jobs=options["n_jobs"],
        options=asked,
        skipped=() if options.get("subcluster", True) else ("subcluster",),
        known_classes=[given[name] for name in ("classes", "also_known") if name in given],
        cluster_names=options.get("cluster_names", {}),
        announce=announce,
    )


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
