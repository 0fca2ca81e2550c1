"""Taking the steps: all of them for the command, and those that are missing for a report."""

import logging
import os
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np
from anndata import AnnData

from .. import tl
from .._checks import as_generator
from .._containers import sharing_values
from .._inputs.gene_sets import match_sets
from .._inputs.inherited import gram_behind_tree
from .._inputs.values import Values
from .._messages import HdlssWarning, ResultWarning, UnknownKeyError, log_level, text_of, warn
from .._presentation.answer import LOGGER, Answer
from .._presentation.divisions import load_divisions
from .._results.lookup import load_result
from .._results.record import is_result
from .._results.store import forget_result
from .._results.stored import Stored
from .._sample_sheet.links import column_rows, link_table
from .._sample_sheet.outcome import read_outcome
from .._sample_sheet.subjects import subject_codes
from ..io import read_gene_sets
from .analysis import Analysis, Options
from .results import Linked, Results, Unavailable, cautions_of
from .reuse import earlier_results, still_fits
from .steps import CLUSTERS, STEPS, Step

logger = logging.getLogger("hdlss_bio")

_Done = dict[str, Stored | Unavailable]


def analyse(analysis: Analysis) -> Results:
    """Find the clusters and take every step. Call `make_room` first."""
    _check_inputs(analysis)
    analysis.announce("Looking for subtypes")
    with log_level(LOGGER, logging.WARNING):
        tl.discover(analysis.adata, **analysis.options.get("discover", {}), **analysis.seeded)
    if analysis.cluster_names:
        tl.rename_clusters(analysis.adata, analysis.key, analysis.cluster_names)
    found = Stored(analysis.adata, analysis.key)
    steps: _Done = dict.fromkeys(STEPS, Unavailable())
    for name, step in STEPS.items():
        chosen = analysis.options.get(name, analysis.options.get(step.tool, {}))
        is_wanted = name not in analysis.skipped and (not step.needs or step.needs in chosen)
        if is_wanted and _can_be_taken(analysis, step, steps):
            analysis.announce(step.doing)
            with dispensable(name.replace("_", " ")) as failures:
                steps[name] = _run(analysis, found, step, steps, name, chosen)
            for reason in failures:
                steps[name] = Unavailable(reason)
    results = Results(analysis, found, found, steps)
    with dispensable("table of splits"):
        return _with_divisions(results)
    return results


def _can_be_taken(analysis: Analysis, step: Step, done: _Done) -> bool:
    """Tell whether a step applies, and any earlier step that it describes has found something."""
    if step.about in done:
        subject = done[step.about]
        if isinstance(subject, Unavailable) or subject["table"].empty:
            return False
    return step.applies_to(analysis)


def _groupby(analysis: Analysis, step: Step, done: _Done) -> str | None:
    subject = done.get(step.about or "")
    if isinstance(subject, Stored):
        return subject.key
    return analysis.key if step.about == CLUSTERS else None


def _check_inputs(analysis: Analysis) -> None:
    """Stop the run before its work if the survival columns or the gene sets cannot be used."""
    adata = analysis.adata
    outcome = analysis.options.get("associations", {})
    if outcome.get("survival"):
        subject = analysis.options.get("discover", {}).get("subject")
        everyone = np.zeros(adata.n_obs, dtype=np.int64)
        read_outcome(adata, ("all",), everyone, {**outcome, "subject": subject})
    if gene_sets := analysis.options.get("pathways", {}).get("gene_sets"):
        match_sets(Values(adata), read_gene_sets(gene_sets))


def collect(analysis: Analysis) -> Results:
    """Gather the stored results for the clusters, and take the missing steps.

    The user's object is not changed: new results go into a copy that shares its matrices.
    """
    _check_clusters(analysis.adata, analysis.key)
    analysis = replace(analysis, adata=sharing_values(analysis.adata))
    result = Stored(analysis.adata, analysis.key)
    source = Answer(analysis.adata, analysis.key).source or result
    steps: _Done = dict.fromkeys(STEPS, Unavailable())
    outdated = {}
    for name, step in STEPS.items():
        if _can_be_taken(analysis, step, steps):
            steps[name], outdated[name] = stored_or_new(analysis, source, name, steps)
    return _with_divisions(Results(analysis, result, source, steps, outdated=outdated))


def _check_clusters(adata: AnnData, key: str) -> None:
    """Check that ``key`` holds a result of discover or a cut of one, which still fits the data."""
    entry: Any = getattr(adata, "uns", {}).get(key)
    is_cut = is_result(entry) and "grade" in entry.get("tree", ())
    try:
        load_result(adata, key, tools=[] if is_cut else ["discover"], reads_genes=True)
    except UnknownKeyError as error:
        raise UnknownKeyError("The report describes a run of discover. " + text_of(error)) from None
    gram_behind_tree(adata, key)


def stored_or_new(
    analysis: Analysis, source: Stored, name: str, done: _Done
) -> tuple[Stored | Unavailable, str]:
    """Return a step's result, and why any options of an earlier one no longer apply."""
    step = STEPS[name]
    earlier = earlier_results(analysis, step, _groupby(analysis, step, done))
    # A result with options of its own, such as survival, is repeated rather than passed over.
    for result in earlier[:1] if step.carried_over else earlier:
        if still_fits(analysis, step, result):
            return result, ""
    if step.is_optional:
        return Unavailable(), ""
    carried = _carried_options(step, [done[step.tool], *earlier[:1]])
    for result in earlier if step.about else ():
        # No plot may take up a result that does not fit.
        forget_result(analysis.adata, result.key)
    attempt = partial(_attempt, analysis, source, step, done, _free_key(analysis.adata, name))
    new = attempt(carried)
    if isinstance(new, Unavailable) and carried:
        return attempt({}), new.reason
    return new, ""


def _carried_options(step: Step, results: list[Stored | Unavailable]) -> Options:
    """Return the options that a new run takes from these results; the last one's go first."""
    return {
        option: result.params[option]
        for result in results
        if isinstance(result, Stored)
        for option in step.carried_over
        if result.params.get(option) is not None
    }


def _free_key(adata: AnnData, name: str) -> str:
    """Return a step's name, with a number if the user's object has that name already."""
    taken = {*adata.uns, *adata.obs, *adata.var, *adata.obsm, *adata.obsp}
    keys = chain([name], (f"{name}_{number}" for number in count(2)))
    return next(key for key in keys if not {key, f"{key}_confidence"} & taken)


def _attempt(
    analysis: Analysis, source: Stored, step: Step, done: _Done, key: str, chosen: Options
) -> Stored | Unavailable:
    try:
        return _run(analysis, source, step, done, key, chosen)
    except (ValueError, OSError) as error:
        return Unavailable(text_of(error))


def _run(
    analysis: Analysis, source: Stored, step: Step, done: _Done, key: str, chosen: Options
) -> Stored:
    options = {**step.options(analysis), **chosen}
    if (groupby := _groupby(analysis, step, done)) is not None:
        options["groupby"] = groupby
    level = logging.WARNING if step.is_quiet else logger.level
    with _without_repeats(cautions_of(source)), log_level(logger.name, level):
        getattr(tl, step.tool)(analysis.adata, key_added=key, **options)
    return Stored(analysis.adata, key)


def _with_divisions(results: Results) -> Results:
    """Add the divided clusters and the other splits, each set against the sample sheet."""
    divisions = []
    if subcluster := results.of("subcluster"):
        divisions += load_divisions(results.adata, subcluster.key)
    if "splits" in results.source:
        divisions += load_divisions(results.adata, results.source.key)
    if not divisions:
        return results
    analysis = results.analysis
    options = analysis.inherited("subject", "layer")
    columns = analysis.sheet_columns(options)
    subjects = subject_codes(analysis.adata, options["subject"])
    linked = []
    for one in divisions:
        generator = as_generator(analysis.rng)
        rows = column_rows(columns, one.parts.codes, subjects, None, generator, analysis.n_jobs)
        tested = link_table(rows).to_dict("records")
        follows = [row for row in tested if row["verdict"] not in ("no evidence", "not tested")]
        linked.append(Linked(one, follows))
    return replace(results, divisions=linked)


@contextmanager
def dispensable(what: str) -> Iterator[list[str]]:
    """Turn a failure into a warning, since it must not cost the user the clusters.

    The list that is given receives the reason.
    """
    failures: list[str] = []
    try:
        yield failures
    except Exception as error:
        is_expected = isinstance(error, ValueError | OSError)
        if os.environ.get("HDLSS_BIO_DEBUG") and not is_expected:
            raise
        reason = text_of(error) if is_expected else f"{type(error).__name__}: {error}"
        failures.append(reason)
        warn(ResultWarning(f"The {what} could not be made. " + reason))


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
