"""Gene programs in a biologist's words, for the summary, the report and the plot."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted
from .._core.programs.shape import FEW_SAMPLES, GRADIENT, TWO_GROUPS
from .._results.lookup import load_result
from .._results.programs import made_from, scores_of
from .._results.stored import Stored
from .._wording import p_text, series, short
from .carriers import SEX
from .hazards import ratio_text
from .pathways import set_labels
from .program_table import NOT_FOUND_AGAIN, between_clusters

WHAT_THEY_ARE = (
    "A gene program is a set of genes that rise and fall together from sample to sample, as those "
    "of cell division or of immune cells do. Each sample has a score for each program. Programs "
    "describe a cohort whether or not it falls into groups."
)
HOW_TO_READ = (
    "The programs were found without the sample sheet, so their links to its columns and to "
    "survival are real tests, adjusted for the number of programs and columns. Their genes and "
    "pathways only describe them, and have no p-values. A batch makes a program just as biology "
    "does."
)
_ALPHA = 0.05
_N_GENES, _N_NAMED = 5, 3
# The clusters lie along a program if they explain this share of its variance.
_ALONG = 0.3
# A pathway is named if its genes' loadings stand out by this many standard deviations, and by far
# more than those of as many genes picked at random.
_STANDS_OUT, _BEYOND_CHANCE = 0.5, 5.0
_SHAPES = {
    GRADIENT: "is a gradient",
    TWO_GROUPS: "parts the samples into two groups",
    FEW_SAMPLES: "sets a few samples apart",
}


@dataclass(frozen=True)
class Described:
    """One program. All texts are plain, and may hold users' names."""

    name: str
    """Such as "Program 1"."""
    variance_explained: float
    reproducibility: float
    shape: str
    genes_up: list[str]
    genes_down: list[str]
    pathways_up: list[str]
    pathways_down: list[str]
    modalities: str
    links: list[str]
    """The columns that it follows, each with the strength and the adjusted p-value."""
    survival: str
    """A sentence, if it is linked to survival."""
    cautions: list[str]
    holds_clusters: bool

    @property
    def sentences(self) -> list[str]:
        """All that is known of it."""
        where = f" of {series(self.modalities.split(', '))}" * bool(self.modalities)
        said = [
            f"{self.name}{where} {_SHAPES[self.shape]}, and holds "
            f"{percent(self.variance_explained)} of the variance."
        ]
        for level, genes, sets in (
            ("high", self.genes_up, self.pathways_up),
            ("low", self.genes_down, self.pathways_down),
        ):
            if genes:
                pathways = f" (pathways: {', '.join(sets)})" * bool(sets)
                said.append(f"A high score means {level} {series(genes[:_N_GENES])}{pathways}.")
        said += self.cautions
        said += [f"It follows {series(self.links)}."] if self.links else []
        said += [self.survival] if self.survival else []
        return said + ["The clusters lie along it."] * self.holds_clusters

    @property
    def line(self) -> str:
        """The same in brief, for a terminal."""
        ends = (("up", self.genes_up), ("down", self.genes_down))
        parts = [f"{', '.join(genes[:_N_NAMED])} {end}" for end, genes in ends if genes]
        parts += self.pathways_up[:1]
        parts += [f"follows {series(self.links)}"] if self.links else []
        front = f"{self.name} ({percent(self.variance_explained)}, {self.shape})"
        return " ".join([f"{front}: {'; '.join(parts)}.", *self.cautions, self.survival]).strip()


def percent(share: float) -> str:
    """Write a share, with a decimal where it is under 1%."""
    return f"{share:.1%}" if share < 0.0095 else f"{share:.0%}"


def title_of(program: object) -> str:
    """Write "program_1" as "Program 1"."""
    return str(program).replace("_", " ").capitalize()


def headline(table: pd.DataFrame) -> str:
    """Say how many programs there are, without a full stop."""
    if table.empty:
        return "No gene program is found again in separate halves of the samples"
    verb = "holds" if len(table) == 1 else "hold"
    share = percent(table["variance_explained"].sum())
    return f"{counted(len(table), 'gene program')} {verb} {share} of the variance"


def about_clusters(described: list[Described]) -> str:
    """Say which programs the clusters lie along; nothing if there are none."""
    numbers = [one.name.split()[-1] for one in described if one.holds_clusters]
    noun = "program" if len(numbers) == 1 else "programs"
    return f"The clusters lie along {noun} {series(numbers)}." if numbers else ""


def describe(adata: AnnData, key: str = "programs", clusters: str | None = None) -> list[Described]:
    """Describe each program, with any stored associations and pathways that were made from it."""
    programs = load_result(adata, key, tools=["programs"], reads_genes=False)
    scores = scores_of(programs)
    shares = between_clusters(adata, scores.to_numpy(), clusters)
    tests = made_from(programs, "associations")
    sets = made_from(programs, "pathways")
    return [
        Described(
            name=title_of(row["program"]),
            variance_explained=row["variance_explained"],
            reproducibility=row["reproducibility"],
            shape=row["shape"],
            genes_up=listed(row["genes_up"]),
            genes_down=listed(row["genes_down"]),
            pathways_up=leading_pathways(sets, row["program"], 1),
            pathways_down=leading_pathways(sets, row["program"], -1),
            modalities=row.get("modalities", ""),
            links=[_link(one) for one in _recorded(links_of(tests, row["program"]))[:_N_NAMED]],
            survival=_survival(tests, row["program"]),
            cautions=list(_cautions(row, scores[row["program"]])),
            holds_clusters=bool(share >= _ALONG),
        )
        for row, share in zip(programs["table"].to_dict("records"), shares, strict=True)
    ]


def listed(genes: str) -> list[str]:
    """Return the names in a cell of the table."""
    return genes.split(", ") if genes else []


def leading_pathways(sets: Stored | None, program: str, sign: int) -> list[str]:
    """Return the sets that stand out at the upper (1) or lower (−1) end of a program."""
    if sets is None:
        return []
    table = sets["table"][sets["table"]["program"] == program]
    effects = sign * table["effect_size"]
    stands_out = effects >= np.maximum(_STANDS_OUT, _BEYOND_CHANCE / np.sqrt(table["n_genes"]))
    return list(set_labels(table)[effects[stands_out].nlargest(2).index])


def links_of(tests: Stored | None, program: str) -> list[dict[Any, Any]]:
    """Return the rows of the columns that a program follows, the strongest first."""
    if tests is None:
        return []
    table = tests["table"]
    is_link = (table["pvalue_adj"] <= _ALPHA) & (table["kind"] != "survival")
    rows: pd.DataFrame = table[is_link & (table["program"] == program)]
    return rows.sort_values("strength", ascending=False, kind="stable").to_dict("records")


def _recorded(links: list[dict[Any, Any]]) -> list[dict[Any, Any]]:
    """Leave out measures such as the level, which a program's own genes move. See its note."""
    return [link for link in links if not link["measured"]]


def _link(row: dict[Any, Any]) -> str:
    how = f"highest in {short(row['highest'])}"
    if row["kind"] != "categories":
        how = f"ρ = {row['correlation']:.2f}".replace("-", "−")
    return f"{short(row['column'], 32)} ({how}, {_adjusted_p(row)})"


def _adjusted_p(row: Any) -> str:
    return p_text(row["pvalue_adj"], is_bound=bool(row["is_bound"]))


def _survival(tests: Stored | None, program: str) -> str:
    if tests is None or "hazards" not in tests:
        return ""
    (row,) = tests["hazards"][tests["hazards"]["program"] == program].to_dict("records")
    if not row["pvalue_adj"] <= _ALPHA:
        return ""
    when = "earlier" if row["hazard_ratio"] > 1 else "later"
    return (
        f"Events come {when} with a high score: the hazard ratio for one standard deviation is "
        f"{ratio_text(row)}, {_adjusted_p(row)}."
    )


def _cautions(row: dict[Any, Any], score: "pd.Series[float]") -> Iterator[str]:
    if row["shape"] == FEW_SAMPLES:
        offsets = (score - score.median()).abs()
        farthest = offsets[offsets >= offsets.max() / 2].nlargest(_N_GENES).index
        yield f"Farthest out: {series(map(short, farthest))}."
    for note in filter(None, row["note"].split("; ")):
        if note == SEX:
            yield "It rests on XIST or Y-chromosome genes, so it is probably sex."
        elif note == NOT_FOUND_AGAIN:
            yield "It is not found again in separate halves of the samples, so it may be chance."
        else:
            yield f"It {note}, so it may be technical."
