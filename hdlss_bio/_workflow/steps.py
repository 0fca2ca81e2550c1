"""The steps that follow discover. Each is declared here once, with its files and its section."""

from collections.abc import Callable
from dataclasses import dataclass

from .._inputs.groups import read_groups
from .._results.stored import Stored
from .._sample_sheet.columns import sheet_digest
from .analysis import Analysis, Options
from .files import File, pathway_scores, stored_table


@dataclass(frozen=True)
class Step:
    """A tool of ``hb.tl`` that is run on the clusters, and stores its result under its own name."""

    options: Callable[[Analysis], Options]
    """Its arguments, beside ``groupby`` and those that the user chose."""
    fields: tuple[str, ...] = ()
    """What it writes beside ``uns``."""
    files: tuple[File, ...] = ()
    sections: tuple[str, ...] = ()
    """The templates in ``report/templates`` that show it."""
    min_clusters: int = 2
    needs: str = ""
    """An argument that the user must choose, for the step to be taken."""
    is_optional: bool = False
    """Whether ``hb.report.write`` leaves it out, unless the user has run it."""
    is_quiet: bool = True
    """Whether to hide its log, which would repeat that of discover."""

    # When a stored result can stand in for a run. It must always be of these samples and clusters.
    same_as_discover: tuple[str, ...] = ("covariates",)
    """The arguments that it must share with discover."""
    holds_names: bool = True
    """Whether it is out of date once the clusters are renamed."""
    fits: Callable[[Analysis, Stored], bool] = lambda analysis, result: True
    """Any further condition."""
    is_preferred: Callable[[Stored], bool] = lambda result: True
    """Which to take of several."""
    carried_over: tuple[str, ...] = ()
    """The arguments that a new run takes from a stored result that no longer fits."""


def _seeded(analysis: Analysis) -> Options:
    return analysis.seeded


def _same_genes(analysis: Analysis) -> Options:
    return {"n_jobs": analysis.n_jobs, **analysis.inherited("layer", "mask_var")}


def _is_against_the_rest(result: Stored) -> bool:
    return "reference" not in result["table"]


def _has_the_same_sheet(analysis: Analysis, result: Stored) -> bool:
    codes = read_groups(analysis.adata, analysis.key).codes
    columns = analysis.sheet_columns(result.params)
    return bool(result["sheet_digest"] == sheet_digest(analysis.adata, codes, columns))


def _extra(name: str, mark: str, entry: str = "table") -> File:
    return File(name, mark, stored_table(entry), is_extra=True)


_MARKER_COLUMNS = ("group", "rank", "gene", "effect_size", "difference", "mean", "mean_rest", "sd")
_MARKERS = File(
    "markers.csv",
    r"group,rank,gene,effect_size,.*,sd(,.*)?",
    stored_table(),
    is_extra=True,
    heading=(*_MARKER_COLUMNS, "estimate", "t", "pvalue", "pvalue_adj"),
)

STEPS = {
    "subcluster": Step(_seeded, fields=("obs/subcluster",), is_optional=True),
    "stability": Step(
        lambda analysis: {"n_clusters": analysis.n_clusters, **analysis.seeded},
        fields=(
            "obs/stability",
            "obs/stability_confidence",
            "obs/stability_unit",
            "obsp/stability",
        ),
        sections=("stability",),
        same_as_discover=("covariates", "subject"),
        holds_names=False,
    ),
    "markers": Step(
        _same_genes,
        files=(_MARKERS, _extra("comparisons.csv", r"group,reference,n,.*", "comparisons")),
        sections=("markers",),
        fits=lambda analysis, result: _is_against_the_rest(result),
    ),
    "pathways": Step(
        _same_genes,
        fields=("obsm/pathways",),
        files=(
            _extra("pathways.csv", r"group,rank,pathway,effect_size,.*"),
            File("pathway_scores.csv", r"pathway,n_genes,.*", pathway_scores, is_extra=True),
        ),
        sections=("pathways",),
        needs="gene_sets",
        is_optional=True,
        same_as_discover=(),
        is_preferred=_is_against_the_rest,
    ),
    "associations": Step(
        lambda analysis: analysis.inherited("subject", "layer") | analysis.seeded,
        files=(
            _extra("associations.csv", r"column,kind,verdict,lines_up,.*,note"),
            _extra("hazards.csv", r"group,reference,hazard_ratio,.*", "hazards"),
        ),
        sections=("sheet", "survival"),
        min_clusters=1,
        is_quiet=False,
        same_as_discover=(),
        holds_names=False,
        fits=_has_the_same_sheet,
        is_preferred=lambda result: "curves" in result,
        carried_over=("survival", "event", "survival_covariates", "n_perm", "subject", "layer"),
    ),
    "signature": Step(
        lambda analysis: {}, files=(File("signature.h5ad", is_extra=True),), is_optional=True
    ),
}
