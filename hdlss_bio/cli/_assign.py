"""The command ``assign``."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._messages import InputError
from ._modalities import read_input
from ._options import (
    check_columns,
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
    whether it replicates. With a program_signature.h5ad, the programs are scored and tested.
    """
    from .. import report
    from .._signature.files import Signature
    from .._signature.programs import is_of_programs
    from .._workflow import STEPS, dispensable
    from ..io.reference import load_reference
    from ._assign_files import OWN_TABLES
    from ._files import commands_behind, write_tables
    from ._h5ad import write_anndata
    from ._output import staged

    check_survival_options(options)
    # A wrong reference should stop the run before FILE is read.
    known = load_reference(reference, options["key"])
    if "discover" in (earlier := commands_behind(out)) and "assign" not in earlier:
        raise InputError(f"{out} holds a discovery, which would be lost.", "Choose another --out.")
    with staged("assign", out, force) as scratch:
        adata = read_input(options, may_be_one_sample=True)
        if isinstance(known, Signature) and is_of_programs(known):
            _score_programs(adata, reference, options, scratch)
            return
        found = _assigned(adata, reference, options)
        click.echo("\n".join(_summary(found)))
        write_tables(OWN_TABLES, found.result, scratch)
        if found.sheet.result:
            write_tables(STEPS["associations"].files, found.sheet.result, scratch)
        with dispensable("report"):
            report.write(found, scratch / "report.html", figures=options["figures"])
        write_anndata(found.adata, scratch)


def _run_assign(adata: "AnnData", reference: Path, options: dict[str, Any]) -> None:
    from .. import tl

    named = {f"--{name.replace('_', '-')}": options[name] for name in _COLUMNS}
    check_columns(adata, named, to_come=())
    own = {name: options[name] for name in ("key", "match_by", "platform")}
    tl.assign(adata, reference, covariates=list(options["adjust"]), **own, **_shared(options))


def _shared(options: dict[str, Any]) -> dict[str, Any]:
    return {"rng": options["seed"]} | {x: options[x] for x in ("subject", "layer", "n_jobs")}


def _test_sheet(adata: "AnnData", options: dict[str, Any], key: str) -> None:
    from .. import tl

    tl.associations(
        adata,
        "assign",
        survival=options["survival"] or None,
        event=options["event"] or None,
        survival_covariates=options["survival_adjust"] or None,
        key_added=key,
        **_shared(options),
    )


def _assigned(adata: "AnnData", reference: Path, options: dict[str, Any]) -> "Assignment":
    """Label the samples, and set the sample sheet and survival against the labels."""
    from .._messages import ResultWarning, warn
    from .._workflow import Analysis
    from .._workflow.assignment import can_test_sheet, collect_assignment

    _run_assign(adata, reference, options)
    known = [options["classes"]] if options["classes"] else []
    analysis = Analysis(adata, "assign", options["seed"], options["n_jobs"], known_classes=known)
    if options["survival"] and can_test_sheet(analysis):
        _test_sheet(adata, options, "associations")
    elif options["survival"]:
        warn(ResultWarning("Survival was not compared: that takes a cohort with two subtypes."))
    return collect_assignment(analysis)


def _score_programs(
    adata: "AnnData", reference: Path, options: dict[str, Any], folder: Path
) -> None:
    """Score the samples, say which programs replicate, and test the scores against the sheet."""
    from .._results.stored import Stored
    from .._workflow import STEPS
    from ._assign_files import PROGRAM_TABLES
    from ._files import write_tables
    from ._h5ad import write_anndata

    _run_assign(adata, reference, options)
    result = Stored(adata, "assign")
    shown = result["table"][["program", "verdict", "gene_agreement", "n_genes_found"]]
    click.echo("\n" + shown.to_string(index=False, float_format="{:.2f}".format))
    write_tables(PROGRAM_TABLES, result, folder)
    step = "program_associations"
    _test_sheet(adata, options, step)
    write_tables(STEPS[step].files, Stored(adata, step), folder)
    write_anndata(adata, folder)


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
