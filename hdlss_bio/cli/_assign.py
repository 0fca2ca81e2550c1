"""The command ``assign``."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._messages import InputError
from ._modalities import read_input
from ._options import (
    _check_columns,
    check_survival_options,
    design_options,
    figures_option,
    input_options,
    output_options,
    random_options,
    survival_options,
)

if TYPE_CHECKING:
    from anndata import AnnData

    from .._workflow.assignment import Assignment

_COLUMNS = ("survival", "survival_adjust", "classes")


@click.command()
@click.option(
    "--reference",
    type=click.Path(path_type=Path),
    required=True,
    metavar="FILE",
    help="The signature.h5ad of a discovery, or a table of published centroids or marker genes.",
)
@output_options(required=True)
@click.option(
    "--key", help="The signature, worksheet or R object to use, if the reference has several."
)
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
@click.option("--classes", help="A sample-sheet column of known classes, to set beside the labels.")
@design_options
@survival_options
@figures_option
@random_options
@partial(input_options, preparing=["layer"])  # The reference says how to prepare the values.
def assign(reference: Path, out: Path, force: bool, **options: Any) -> None:
    """Label the samples in FILE with the subtypes of a reference, and write a report.

    FILE holds one sample or a cohort, as raw values. For a cohort, each subtype is also tested for
    whether it replicates.
    """
    from .. import report
    from .._workflow import STEPS, dispensable
    from ..io.reference import load_reference
    from ._assign_files import OWN_TABLES
    from ._files import commands_behind, write_tables
    from ._h5ad import write_anndata
    from ._output import staged

    check_survival_options(options)
    # A wrong reference should stop the run before FILE is read.
    load_reference(reference, options["key"])
    if "discover" in (earlier := commands_behind(out)) and "assign" not in earlier:
        raise InputError(f"{out} holds a discovery, which would be lost.", "Choose another --out.")
    with staged("assign", out, force) as scratch:
        adata = read_input(options, may_be_one_sample=True)
        found = _assigned(adata, reference, options)
        click.echo("\n".join(_summary(found)))
        write_tables(OWN_TABLES, found.result, scratch)
        if found.sheet.result:
            write_tables(STEPS["associations"].files, found.sheet.result, scratch)
        with dispensable("report"):
            report.write(found, scratch / "report.html", figures=options["figures"])
        write_anndata(found.adata, scratch)


def _assigned(adata: "AnnData", reference: Path, options: dict[str, Any]) -> "Assignment":
    """Label the samples, and set the sample sheet and survival against the labels."""
    from .. import tl
    from .._messages import ResultWarning, warn
    from .._workflow import Analysis
    from .._workflow.assignment import can_test_sheet, collect_assignment

    named = {f"--{name.replace('_', '-')}": options[name] for name in _COLUMNS}
    _check_columns(adata, named, to_come=())
    seeded = {"rng": options["seed"], "n_jobs": options["n_jobs"]}
    shared = {name: options[name] for name in ("subject", "layer")} | seeded
    own = {name: options[name] for name in ("key", "match_by", "platform")}
    tl.assign(adata, reference, covariates=list(options["adjust"]), **own, **shared)
    known = [options["classes"]] if options["classes"] else []
    analysis = Analysis(adata, "assign", known_classes=known, **seeded)
    if options["survival"] and "assign" in adata.obs:
        if can_test_sheet(analysis):
            tl.associations(
                adata,
                "assign",
                survival=options["survival"],
                event=options["event"] or None,
                survival_covariates=options["survival_adjust"] or None,
                **shared,
            )
        else:
            warn(ResultWarning("Survival was not compared: that takes a cohort with two subtypes."))
    return collect_assignment(analysis)


def _summary(found: "Assignment") -> Iterator[str]:
    from collections import Counter

    from .._checks import counted
    from .._presentation.assignment import headline
    from .._results.sheet import sheet_column
    from ._summary import _agreement, _hazards

    yield f"\n{headline(found.subtypes, found.samples, found.is_cohort)}."
    if not found.is_cohort:
        for one in found.samples:
            label = f"{one['label']} (confidence {int(100 * one['confidence'])}%)"
            yield f"{one['name']}: " + (f"no label ({one['reason']})" if one["reason"] else label)
        return
    for row in found.subtypes:
        yield f"{row['group']}: {counted(row['n'], 'sample')}; {row['verdict']}"
    for reason, count in Counter(found.result["withheld"]["reason"]).items():
        yield f"No label: {counted(count, 'sample')} ({reason})"
    if found.sheet.result and (test := found.sheet.survival) and not test["reason"]:
        yield f"\nSurvival: log-rank {test['p_text'].replace('≤', '<=')}."
        yield from _hazards(found.sheet.result)
    for classes in found.analysis.known_classes:
        known = sheet_column(found.adata, "classes", classes)
        labels = found.adata.obs[found.key]
        yield "\n" + _agreement(known.where(labels.notna()), labels)
