"""The commands ``discover`` and ``demo``."""

from pathlib import Path
from typing import Any

import click

from .._methods import DISCOVER_METHODS
from ._design import design_options
from ._options import input_options, load, output_options, random_options
from ._output import staged
from ._reporter import waiting_reporter

_FILES = ("labels.csv", "result.h5ad", "report.html")
_EXTRAS = ("markers.csv", "associations.csv", "levels.csv", "signature.h5ad")


@click.command()
@output_options(required=True)
@click.option("--n-clusters", type=click.IntRange(1), help="The number of clusters, if known.")
@design_options
@click.option(
    "--survival",
    nargs=2,
    metavar="TIME EVENT",
    help="Compare survival: the sample-sheet columns of the time and of the event.",
)
@click.option(
    "--event",
    multiple=True,
    metavar="VALUE",
    help="The value of EVENT that means the event, where that is ambiguous. Repeat for more.",
)
@click.option("--classes", help="A sample-sheet column of known classes, to set beside the result.")
@click.option(
    "--method", type=click.Choice(DISCOVER_METHODS), default="auto", help="How to cluster."
)
@click.option("--alpha", default=0.05, show_default=True, help="The level of the tests.")
@click.option(
    "--min-size", type=int, help="The fewest samples in a cluster. [default: 4; 3 if few]"
)
@random_options
@input_options
def discover(out: Path, force: bool, **options: Any) -> None:
    """Find subtypes in FILE, and write labels, markers and a report."""
    if options["event"] and not options["survival"]:
        raise click.UsageError("--event needs --survival TIME EVENT, which names the two columns.")
    if options["survival"] and len(set(options["survival"])) < 2:
        raise click.UsageError("--survival needs two different columns: the time and the event.")
    with (
        staged(out, _FILES, force, _EXTRAS) as scratch,
        waiting_reporter(options["file"], options["n_jobs"]) as reporter,
    ):
        from ._analysis import Request, analyse

        request = Request(**{name: options[name] for name in Request._fields})
        adata = load(options, columns=request.columns, complete=True)
        has_report = analyse(adata, scratch, request, reporter)
    _check_report(has_report)


@click.command()
@output_options(default="demo", show_default=True)
def demo(out: Path, force: bool) -> None:
    """Run discover on the bundled leukemia data."""
    with staged(out, _FILES, force, _EXTRAS) as scratch, waiting_reporter((), None) as reporter:
        from ..datasets import golub
        from ..pp import prepare
        from ._analysis import Request, analyse

        click.echo("The leukemia data of Golub et al. (1999).")
        prepare(adata := golub())
        has_report = analyse(adata, scratch, Request(classes="class"), reporter)
    _check_report(has_report)


def _check_report(has_report: bool) -> None:
    if not has_report:
        raise ValueError("There is no report, for the reason above. The other results are whole.")
