"""The one sequence from prepared values to all results, for the command and the report.

``discover`` finds the clusters, and each of `STEPS` describes them with a public tool. To add a
step, add a row there. Its files are rows of ``cli/_files.py``, and its section of the report a
template in ``report/templates``.
"""

import logging
import os
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from . import tl
from ._checks import covariate_names
from ._core.base.reuse import once
from ._core.base.types import Seed
from ._inputs.gene_sets import match_sets, read_gene_sets
from ._inputs.groups import read_groups
from ._inputs.sample_measures import measure_samples
from ._inputs.values import Values
from ._messages import HdlssWarning, ResultWarning, log_level, text_of, warn
from ._presentation.answer import LOGGER, Answer
from ._presentation.divisions import Division, load_divisions
from ._results.lookup import Result, results_for
from ._results.record import is_result
from ._results.store import forget_result
from ._results.stored import Stored, stored_results
from ._sample_sheet.columns import Column, read_sheet, sheet_digest
from ._sample_sheet.outcome import read_outcome

Options = Mapping[str, Any]
logger = logging.getLogger("hdlss_bio")


@dataclass(frozen=True)
class Analysis:
    """Clusters under ``key``, and the results that describe them."""

    adata: AnnData
    key: str = "discover"
    rng: Seed = 0
    n_jobs: int | None = None
    options: Mapping[str, Options] = field(default_factory=dict)
    """For each tool, the arguments that the user chose."""
    skipped: Collection[str] = ()
    """The steps that the user does not want."""
    is_scratch: bool = False
    """Whether new results go under unused keys, and not under their tools' names."""

    @property
    def params(self) -> Result:
        """The arguments of discover."""
        params: Result = self.adata.uns[self.key]["params"]
        return params

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return int(self.adata.obs[self.key].nunique())

    @property
    def cautions(self) -> list[str]:
        """What discover warned of."""
        source = Answer(self.adata, self.key).source or self.adata.uns[self.key]
        return list(map(str, np.ravel(source.get("cautions", []))))

    @property
    def seeded(self) -> dict[str, Any]:
        """The arguments of a tool that draws random numbers."""
        return {"rng": self.rng, "n_jobs": self.n_jobs}

    def inherited(self, *names: str) -> dict[str, Any]:
        """Return some of the arguments of discover."""
        return {name: self.params.get(name) for name in names}

    def key_of(self, tool: str) -> str:
        """Return the key of a step's result: a stored one that fits, or else a new one."""
        step = tool, id(self.params)  # A copy that shares these clusters shares their steps.
        return once(step, lambda: next(STEPS[tool].stored(self), None) or self.run(tool))

    def run(self, tool: str) -> str:
        """Run a step, and return the key of its result."""
        adata, step = self.adata, STEPS[tool]
        names = (*adata.uns, *adata.obs, *adata.var, *adata.obsp)
        key = "_" * (1 + max(len(str(name)) for name in names)) if self.is_scratch else tool
        options = {**step.options(self), **self.options.get(tool, {})}
        level = logging.WARNING if step.is_quiet else logger.level
        with _without_repeats(self.cautions), log_level(logger.name, level):
            getattr(tl, tool)(adata, groupby=self.key, key_added=key, **options)
        return key

    @property
    def subcluster(self) -> Stored | None:
        """The stored result of subcluster for these clusters, if there is one that fits."""
        key = next(_stored_subcluster(self), None)
        return None if key is None else Stored(self.adata, key)

    @property
    def nested(self) -> list["Linked"]:
        """The clusters, and parts of clusters, that subcluster divided."""
        return self._linked(self.subcluster)

    @property
    def beside(self) -> list["Linked"]:
        """The other splits with a gap."""
        source = Answer(self.adata, self.key).source
        return self._linked(source if source and "splits" in source else None)

    def _linked(self, result: Stored | None) -> list["Linked"]:
        if result is None:
            return []
        return once(("links", result.key, id(self.params)), lambda: _with_links(self, result.key))

    def stored(self, tool: str) -> Iterator[str]:
        """Yield the keys of a tool's results for this column of labels and this shape of data."""
        for key, result in stored_results(self.adata, [tool]).items():
            is_about = result.column == self.key and result.params["n_vars"] == self.adata.n_vars
            if is_about and not result.change():
                yield key

    def forget(self, key: str) -> None:
        """Remove a result that no longer fits, so that no plot or sentence uses it."""
        forget_result(self.adata, key)
        self.adata.uns.pop(key, None)


@dataclass(frozen=True)
class Linked:
    """A division, and the rows of associations for the columns that it follows."""

    division: Division
    follows: list[dict[Any, Any]]


def _with_links(analysis: Analysis, key: str) -> list[Linked]:
    if not (divisions := load_divisions(analysis.adata, key)):
        return []
    options = analysis.inherited("subject", "layer")
    obs, subject = analysis.adata.obs.reset_index(drop=True), options["subject"]
    columns = sheet_columns(analysis, options)
    kept = (one for one in columns if not one.skipped or one.name == subject)
    cells = {one.name: obs.get(one.name, one.values) for one in kept}
    # The sample sheet alone, so that no test reads the matrix or stores a result in the data.
    sheet, linked = AnnData(obs=pd.DataFrame(cells, index=obs.index).rename(index=str)), []
    name = "_" * (1 + max(map(len, cells), default=0))
    for one in divisions:
        sheet.obs[name] = pd.Categorical.from_codes(one.parts.codes, pd.Index(one.parts.names))
        # What is odd in the sheet was said when it was set against the clusters.
        with warnings.catch_warnings(action="ignore", category=HdlssWarning):
            tl.associations(sheet, name, subject=subject, **analysis.seeded)
        table = sheet.uns["associations"]["table"]
        follows = table[~table["verdict"].isin(["no evidence", "not tested"])]
        linked.append(Linked(one, follows.to_dict("records")))
    return linked


@dataclass(frozen=True)
class Step:
    """A tool that is run on the clusters."""

    options: Callable[[Analysis], Options]
    """Its arguments, beside ``groupby`` and those that the user chose."""
    stored: Callable[[Analysis], Iterator[str]] = lambda _: iter(())
    """The keys of stored results that make a run needless."""
    fields: tuple[str, ...] = ()
    """What it writes beside ``uns[tool]``."""
    min_clusters: int = 2
    needs: str = ""
    """An argument that the user must choose, for the step to be taken."""
    is_quiet: bool = True
    """Whether to hide its log, which would repeat that of discover."""


def _is_adjusted_alike(analysis: Analysis, key: str) -> bool:
    both = analysis.params, analysis.adata.uns[key]["params"]
    ours, theirs = (set(covariate_names(params.get("covariates"))) for params in both)
    return ours == theirs


def _stored_stability(analysis: Analysis) -> Iterator[str]:
    adata = analysis.adata
    for key in list(analysis.stored("stability")):
        result = Stored(adata, key)
        is_whole = key in adata.obsp and f"{key}_confidence" in adata.obs
        has_same_units = result.params.get("subject") == analysis.params.get("subject")
        fits = is_whole and result.change(analysis.key) != "groups"
        if not (fits and has_same_units and _is_adjusted_alike(analysis, key)):
            analysis.forget(key)
    return analysis.stored("stability")


def _stored_markers(analysis: Analysis) -> Iterator[str]:
    for result in results_for(analysis.adata, analysis.key, "markers"):
        # Formats 1 and 2 have no tests.
        is_whole = "comparisons" in result and "reference" not in result["table"]
        if is_whole and _is_adjusted_alike(analysis, result.key):
            yield result.key


def _stored_subcluster(analysis: Analysis) -> Iterator[str]:
    for result in results_for(analysis.adata, analysis.key, "subcluster"):
        if not result.change(result.key) and _is_adjusted_alike(analysis, result.key):
            yield result.key


def _last_associations(analysis: Analysis) -> list[str]:
    """Return the key of a stored result, preferably one with survival, as a list of one or none."""
    uns = analysis.adata.uns
    return sorted(analysis.stored("associations"), key=lambda key: "curves" not in uns[key])[:1]


def _association_options(analysis: Analysis) -> Options:
    """Take the options of a stored result, which may be of an earlier sample sheet."""
    options = analysis.inherited("subject", "layer")
    for key in _last_associations(analysis):
        stored = analysis.adata.uns[key]["params"]
        names = ("survival", "event", "survival_covariates", "n_perm", *options)
        options |= {name: stored[name] for name in names if stored.get(name) is not None}
    return options | analysis.seeded


def sheet_columns(analysis: Analysis, options: Options) -> list[Column]:
    """Read the sample sheet as associations does with these options."""
    measured = measure_samples(analysis.adata, options.get("layer"), analysis.n_jobs)
    return read_sheet(analysis.adata, analysis.key, measured, options)


def _stored_associations(analysis: Analysis) -> Iterator[str]:
    adata = analysis.adata
    for key in _last_associations(analysis):
        columns = sheet_columns(analysis, _association_options(analysis))
        codes = read_groups(adata, analysis.key).codes
        # Formats 1 and 2 have curves without hazard ratios, and may count a patient twice.
        is_whole = ("curves" in adata.uns[key]) == ("hazards" in adata.uns[key])
        if is_whole and adata.uns[key]["sheet_digest"] == sheet_digest(adata, codes, columns):
            yield key


STEPS = {
    "subcluster": Step(lambda a: a.seeded, _stored_subcluster, ("obs/subcluster",)),
    "stability": Step(
        lambda a: {"n_clusters": a.n_clusters, **a.seeded},
        _stored_stability,
        ("obs/stability", "obs/stability_confidence", "obs/stability_unit", "obsp/stability"),
    ),
    "markers": Step(
        lambda a: {"n_jobs": a.n_jobs, **a.inherited("layer", "mask_var")}, _stored_markers
    ),
    "pathways": Step(
        lambda a: {"n_jobs": a.n_jobs, **a.inherited("layer", "mask_var")},
        fields=("obsm/pathways",),
        needs="gene_sets",
    ),
    "associations": Step(
        _association_options, _stored_associations, min_clusters=1, is_quiet=False
    ),
    "signature": Step(lambda _: {}),
}
_DISCOVER_FIELDS = ("obs/discover", "obs/discover_outlier", "obsm/discover", "obsm/discover_splits")


def analyse(analysis: Analysis) -> None:
    """Find the clusters and take every step. Call `make_room` first."""
    adata, asked = analysis.adata, analysis.options.get("discover", {})
    if (outcome := analysis.options.get("associations", {})).get("survival"):
        # Columns or files that cannot be used should stop the run before its work, not after.
        everyone = np.zeros(adata.n_obs, dtype=np.int64)
        read_outcome(adata, ("all",), everyone, {**outcome, "subject": asked.get("subject")})
    if gene_sets := analysis.options.get("pathways", {}).get("gene_sets"):
        match_sets(Values(adata), read_gene_sets(gene_sets))
    with log_level(LOGGER, logging.WARNING):
        tl.discover(adata, **asked, **analysis.seeded)
    for tool, step in STEPS.items():
        is_asked = not step.needs or step.needs in analysis.options.get(tool, {})
        if is_asked and analysis.n_clusters >= step.min_clusters and tool not in analysis.skipped:
            with dispensable(tool):
                analysis.key_of(tool)


@contextmanager
def dispensable(what: str) -> Iterator[None]:
    """Turn a failure into a warning, since it must not cost the user the clusters."""
    try:
        yield
    except Exception as error:
        is_expected = isinstance(error, ValueError | OSError)
        if os.environ.get("HDLSS_BIO_DEBUG") and not is_expected:
            raise
        reason = text_of(error) if is_expected else f"{type(error).__name__}: {error}"
        warn(ResultWarning(f"The {what} could not be made. " + reason))


def make_room(adata: AnnData, needed: Collection[str]) -> dict[str, str]:
    """Drop the results of an earlier run, and rename anything else that has their names.

    The columns ``needed`` are never dropped. Return the new names of columns.
    """
    kept, tools = {name: adata.obs[name] for name in needed}, ("discover", *STEPS)
    for tool in tools:
        if is_result(adata.uns.get(tool)):
            # The new result of discover takes over what the old one knows of its copies.
            forget_result(adata, tool, keep=["uns/discover"])
    for name, column in kept.items():
        adata.obs[name] = column
    fields = [*_DISCOVER_FIELDS, *(each for step in STEPS.values() for each in step.fields)]
    places = [each.split("/") for each in (*fields, *(f"uns/{tool}" for tool in tools))]
    taken = {name for slot, _ in places for name in getattr(adata, slot)}
    columns = {}
    for slot, name in places:
        if name in (entries := getattr(adata, slot)) and not is_result(entries[name]):
            free = next(new for n in count(1) if (new := name + "_input" * n) not in taken)
            entries[free] = entries.pop(name)
            if slot == "obs":
                columns[name] = free
                if f"{name}_colors" in adata.uns:
                    adata.uns[f"{free}_colors"] = adata.uns.pop(f"{name}_colors")
            logger.info(
                "Renamed the input's %r to %r, because the result needs the name.", name, free
            )
    return columns


@contextmanager
def _without_repeats(said: Collection[str]) -> Iterator[None]:
    """Pass on a step's warnings, except those that discover has given on the same values."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HdlssWarning)
            yield
    finally:
        for one in caught:
            if str(one.message) not in said:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
