"""The steps that follow discover. Each is declared here once, with its files and its section."""

from collections.abc import Callable
from dataclasses import dataclass

from .._checks import covariate_names
from .._inputs.groups import read_groups
from .._results.stored import Stored
from .._sample_sheet.columns import sheet_digest
from .analysis import Analysis, Options
from .files import File, pathway_scores, program_genes, program_scores, stored_table

CLUSTERS = "clusters"


@dataclass(frozen=True)
class Step:
    """A call of a tool of ``hb.tl``. The command stores its result under the step's name."""

    tool: str
    doing: str
    """What to tell a user who is waiting for it."""
    options: Callable[[Analysis], Options]
    """Its arguments, beside ``groupby`` and those that the user chose."""
    about: str | None = CLUSTERS
    """What ``groupby`` names: the clusters, or an earlier step's result. None if it takes none."""
    fields: tuple[str, ...] = ()
    """What it writes beside ``uns``."""
    files: tuple[File, ...] = ()
    sections: tuple[str, ...] = ()
    """The templates in ``report/templates`` that show it."""
    min_clusters: int = 2
    min_samples: int = 0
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
    """The arguments that a new run takes from an earlier result of its tool."""

    def applies_to(self, analysis: Analysis) -> bool:
        """Tell whether there are enough clusters and samples."""
        has_clusters = analysis.n_clusters >= self.min_clusters
        return has_clusters and analysis.adata.n_obs >= self.min_samples


def _seeded(analysis: Analysis) -> Options:
    return analysis.seeded


def _same_genes(analysis: Analysis) -> Options:
    return {"n_jobs": analysis.n_jobs, **analysis.inherited("layer", "mask_var")}


def _same_sheet(analysis: Analysis) -> Options:
    return analysis.inherited("subject", "layer") | analysis.seeded


def _same_values(analysis: Analysis) -> Options:
    names = ("covariates", "subject", "weights", "layer", "use_rep", "mask_var")
    return analysis.inherited(*names) | analysis.seeded | {"clusters": analysis.key}


def _is_adjusted_alike(analysis: Analysis, programs: Stored) -> bool:
    """Tell whether programs have the covariates of discover, apart from their own scores."""
    theirs = set(covariate_names(analysis.params.get("covariates")))
    theirs -= set(programs["table"]["program"])
    return set(covariate_names(programs.params.get("covariates"))) == theirs


def _is_against_the_rest(result: Stored) -> bool:
    return "reference" not in result["table"]


def _has_the_same_sheet(analysis: Analysis, result: Stored) -> bool:
    codes = read_groups(analysis.adata, analysis.key).codes
    columns = analysis.sheet_columns(result.params)
    return bool(result["sheet_digest"] == sheet_digest(analysis.adata, codes, columns))


def _extra(name: str, mark: str, entry: str = "table") -> File:
    return File(name, mark, stored_table(entry), is_extra=True)


_SHEET_OPTIONS = ("survival", "event", "survival_covariates", "n_perm", "subject", "layer")
_MARKER_COLUMNS = ("group", "rank", "gene", "effect_size", "difference", "mean", "mean_rest", "sd")
_MARKERS = File(
    "markers.csv",
    r"group,rank,gene,effect_size,.*,sd(,.*)?",
    stored_table(),
    is_extra=True,
    heading=(
        *_MARKER_COLUMNS,
        "n_measured",
        "n_measured_rest",
        "estimate",
        "t",
        "pvalue",
        "pvalue_adj",
    ),
)

STEPS = {
    "subcluster": Step(
        "subcluster",
        "Searching each cluster again",
        _seeded,
        fields=("obs/subcluster",),
        is_optional=True,
    ),
    "stability": Step(
        "stability",
        "Measuring stability",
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
        "markers",
        "Ranking markers",
        _same_genes,
        files=(
            _MARKERS,
            _extra("comparisons.csv", r"group,reference,n,.*", "comparisons"),
            _extra("presence.csv", r"group,rank,gene,n_measured,.*", "presence"),
        ),
        sections=("markers",),
        fits=lambda analysis, result: _is_against_the_rest(result),
    ),
    "pathways": Step(
        "pathways",
        "Testing pathways",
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
        "associations",
        "Testing the sample sheet",
        _same_sheet,
        files=(
            _extra("associations.csv", r"column,kind,verdict,lines_up,.*,note(,.*)?"),
            _extra("hazards.csv", r"group,reference,hazard_ratio,.*", "hazards"),
        ),
        sections=("sheet", "survival"),
        min_clusters=1,
        is_quiet=False,
        same_as_discover=(),
        holds_names=False,
        fits=_has_the_same_sheet,
        is_preferred=lambda result: "curves" in result,
        carried_over=_SHEET_OPTIONS,
    ),
    "programs": Step(
        "programs",
        "Finding gene programs",
        _same_values,
        about=None,
        fields=("obsm/programs", "varm/programs"),
        files=(
            _extra("programs.csv", r"program,variance_explained,.*"),
            File("program_scores.csv", r"sample(,program_\d+)+", program_scores, is_extra=True),
            File("program_genes.csv", r"program,end,rank,gene,.*", program_genes, is_extra=True),
        ),
        sections=("programs",),
        min_clusters=1,
        min_samples=8,
        same_as_discover=("subject",),
        fits=_is_adjusted_alike,
    ),
    "program_associations": Step(
        "associations",
        "Testing the programs against the sample sheet",
        _same_sheet,
        about="programs",
        files=(
            _extra("program_associations.csv", r"program,column,kind,.*"),
            _extra("program_hazards.csv", r"program,hazard_ratio,.*", "hazards"),
        ),
        min_clusters=1,
        same_as_discover=(),
        fits=lambda analysis, result: False,
        is_preferred=lambda result: "hazards" in result,
        carried_over=_SHEET_OPTIONS,
    ),
    "program_pathways": Step(
        "pathways",
        "Finding the programs' pathways",
        _same_genes,
        about="programs",
        fields=("obsm/program_pathways",),
        files=(_extra("program_pathways.csv", r"program,group,rank,pathway,.*"),),
        min_clusters=1,
        needs="gene_sets",
        is_optional=True,
        same_as_discover=(),
    ),
    "signature": Step(
        "signature",
        "Making the signature",
        lambda analysis: {},
        files=(File("signature.h5ad", is_extra=True),),
        is_optional=True,
    ),
    "program_signature": Step(
        "signature",
        "Making the programs' signature",
        lambda analysis: {},
        about="programs",
        files=(File("program_signature.h5ad", is_extra=True),),
        min_clusters=1,
        is_optional=True,
    ),
}
