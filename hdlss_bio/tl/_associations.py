"""The sample sheet and survival against clusters or programs, on an AnnData."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, as_jobs, check_data, covariate_names, listing
from .._core.base.types import Floats, Seed
from .._core.subtypes.association import along_axis
from .._inputs.covariates import Covariates
from .._inputs.groups import Groups, read_groups
from .._inputs.inherited import values_of
from .._inputs.option_docs import shared_docs
from .._inputs.sample_measures import measure_samples
from .._messages import DataWarning, HdlssError, InputError, argument, option, slot, text_of, warn
from .._results.lookup import params_behind, result_behind
from .._results.programs import is_programs, load_programs, scores_of
from .._results.record import as_texts, find_column
from .._results.store import choose_key, store_result
from .._sample_sheet.barcodes import about_normals
from .._sample_sheet.columns import read_sheet, sheet_digest
from .._sample_sheet.hazards import hazard_ratios
from .._sample_sheet.links import LEVEL, Row, column_rows, link_table
from .._sample_sheet.outcome import Outcome, read_outcome
from .._sample_sheet.score_links import score_links
from .._sample_sheet.subjects import subject_codes
from .._sample_sheet.values import as_text

logger = logging.getLogger("hdlss_bio")


@shared_docs
def associations(
    adata: AnnData,
    groupby: str,
    *,
    survival: Sequence[str] | None = None,
    event: object = None,
    survival_covariates: Covariates = None,
    subject: str | None = None,
    n_perm: int | None = None,
    layer: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Test which columns of the sample sheet follow the clusters, and compare their survival.

    Every column of ``obs`` that no tool wrote is tested by permutation, and so is each sample's
    depth or level and its share of missing values. The strength of categories is Cramér's V,
    corrected as in Bergsma (2013). Columns that look like a censored time or its event are left to
    the log-rank test and the Cox model. Where no gap parts two clusters of :func:`discover`, the
    axis between them is tested too. The scores of :func:`programs` can take the place of the
    clusters. See :doc:`/associations`.

    Parameters
    ----------
    adata
        Samples × genes, with the sample sheet in ``obs``.
    groupby
        A column of ``obs`` with the clusters. Samples with a missing label are left out. Or the
        key of a result of :func:`programs`.
    survival
        Two columns of ``obs``: the time to the event or to the last follow-up, and whether the
        event happened, coded as 0 and 1, true and false, or in words such as Dead and Alive.
    event
        The value of that second column, or a list of them, that means the event. Needed only where
        the coding is ambiguous, as 1 and 2 are. All other values count as censored.
    survival_covariates
        Columns of ``obs``, such as age and stage, that the hazard ratios are adjusted for.
    subject
        A column of ``obs`` that names each sample's patient or donor, so that repeated samples
        are not taken as independent. By default, that of the tool that made ``groupby``;
        without one, survival goes by TCGA barcodes or by a column that names patients.
    n_perm
        The most permutations for a column. By default 200 for each column, and at least 1,999.
    layer
        Where ``obs`` lacks the level or the share of missing values, measure them on this layer.
        By default, on the layer that ``groupby`` came from, or on ``X``.
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``uns[key]["table"]``
        One row a column, significant and strong ones first: ``column``, ``kind``, ``verdict``,
        ``lines_up``, ``strength``, ``statistic``, ``pvalue``, ``pvalue_adj`` (Holm), ``n_perm``,
        ``n_samples``, ``n_subjects``, ``n_categories``, ``measured`` (on the matrix),
        ``adjusted_for``, the ``reason`` if it was not tested, and a ``note`` on how it was read.
        The log-rank test is the row of kind ``"survival"``; its p-value is not adjusted.
        Overlapping clusters add ``axis_strength`` and ``axis_pvalue_adj``. For programs there is a
        row for each ``program`` and column, with Spearman's ``correlation`` or the category with
        the ``highest`` scores; ``pvalue_adj`` pays for all rows, survival included, and
        ``is_bound`` says that no permutation was as extreme.
    ``uns[key]["survival"]``
        With ``survival``, one row a cluster: ``group``, ``n``, ``n_events``, ``n_expected`` and
        the ``median`` time.
    ``uns[key]["curves"]``
        With ``survival``, the Kaplan–Meier curves: ``group``, ``time``, ``n_at_risk``,
        ``n_events``, ``n_censored``, ``survival`` and its standard error ``se``.
    ``uns[key]["hazards"]``
        With ``survival``, one row a pair: the ``hazard_ratio`` of ``group`` to ``reference``, its
        95% interval ``ci_low`` to ``ci_high``, ``pvalue`` (Wald), ``pvalue_adj`` (Holm),
        ``n_events``, ``n_events_reference``, and the ``reason`` if there is no ratio. For
        programs, one row a ``program``, with the ratio for one standard deviation of its score and
        the ``pvalue_adj`` of the table; there are no curves.
    ``uns[key]["cox"]``
        The rest of that model: ``n``, ``n_events``, the clusters' ``pvalue`` (likelihood ratio),
        the ratios of the ``covariates``, each column's test of ``proportional`` hazards (Grambsch
        and Therneau 1994), and a ``note``.
    ``uns[key]["sheet_digest"]``
        A checksum of the clusters and the columns, which tells if they have changed since.

    See Also
    --------
    hdlss_bio.pl.survival : Draw the curves.
    hdlss_bio.pl.hazards : Draw the hazard ratios.
    hdlss_bio.report.write : Show the table, with a plot of each significant column.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> adata.obs["batch"] = ["spring"] * 25 + ["autumn"] * 13
    >>> hb.tl.associations(adata, "class")
    >>> adata.uns["associations"]["table"].set_index("column").loc["batch", "verdict"]
    'lines up'
    """
    check_data(adata)
    key = choose_key(adata, key_added, "associations", copy)
    generator, n_jobs = as_generator(rng), as_jobs(n_jobs)
    programs = load_programs(adata, groupby) if is_programs(adata, groupby) else None
    if programs:
        groups = Groups(("all",), np.zeros(adata.n_obs, dtype=np.int64))
    else:
        groups = read_groups(adata, groupby)
    if not groups.names:
        raise InputError("No sample has a label in " + slot("obs", groupby), "Pick another column.")
    made = programs.params if programs else params_behind(adata, groupby)
    params = {
        "tool": "associations",
        "groupby": groupby,
        **_survival_params(survival, event),
        "survival_covariates": _risk_factors(survival_covariates, survival, groupby),
        "subject": made.get("subject") if subject is None else subject,
        "n_perm": None if n_perm is None else as_count("n_perm", n_perm),
        "layer": made.get("layer") if layer is None else layer,
        "rng": rng,
    }
    outcome = None if survival is None else read_outcome(adata, groups.names, groups.codes, params)
    columns = read_sheet(adata, groupby, measure_samples(adata, params["layer"], n_jobs), params)
    subjects = subject_codes(adata, params["subject"])
    if outcome is not None:
        logger.info(" ".join(outcome.notes))
        for sentence in outcome.cautions:
            warn(DataWarning(sentence))
    if programs:
        uns = score_links(
            scores_of(programs), columns, outcome, subjects, params, generator, n_jobs
        )
    else:
        axes = _axes(adata, groupby, groups)
        rows = column_rows(
            columns, groups.codes, subjects, params["n_perm"], generator, n_jobs, axes
        )
        uns = _of_groups(adata, groups, rows, outcome, params)
    uns["sheet_digest"] = sheet_digest(adata, groups.codes, columns)
    dates = uns["table"].query("kind == 'dates' and reason == ''")["column"]
    for one in columns:
        if one.note and one.name in set(dates):
            warn(DataWarning(f"The column {one.name!r}: {one.note}"))
    return store_result(adata, key, params, uns=uns, copy=copy, parent=programs)


def _axes(adata: AnnData, groupby: str, groups: Groups) -> dict[str, Floats]:
    """Return the samples' places between each two neighbouring clusters that no gap parts."""
    result = result_behind(adata, groupby)
    if result is None or "gaps" not in result or result.change(result.key):
        return {}
    if (as_texts(find_column(adata, groupby)) != as_texts(adata.obs[result.key])).any():
        return {}
    pairs = result["gaps"].query("neighbours and not distinct")[["group_a", "group_b"]]
    if pairs.empty:
        return {}
    try:
        gram = values_of(adata, result.params).gram
    except HdlssError as error:
        warn(DataWarning("The axis between the clusters is not tested. " + text_of(error)))
        return {}
    return {
        f"{a} and {b}": along_axis(gram, *(groups.codes == groups.names.index(x) for x in (a, b)))
        for a, b in pairs.astype(str).to_numpy()
    }


def _of_groups(
    adata: AnnData,
    groups: Groups,
    rows: dict[str, Row],
    outcome: Outcome | None,
    params: dict[str, Any],
) -> dict[str, Any]:
    uns: dict[str, Any] = {}
    if normals := about_normals(adata, groups.names, groups.codes):
        warn(caution := DataWarning(normals, "To find subtypes, leave them out first."))
        uns["cautions"] = np.array([str(caution)], dtype=object)
    if outcome is not None:
        time = params["survival"][0]
        rows[time] = _survival_row(time, outcome)
        uns |= {"survival": outcome.summary(), "curves": _curves(outcome)}
        model = hazard_ratios(outcome, params["groupby"])
        uns |= model.stored()
        if model.lacking:
            warn(DataWarning(model.lacking))
    return uns | {"table": link_table(rows)}


def _survival_params(survival: Any, event: Any) -> dict[str, Any]:
    if survival is None:
        if event is not None:
            raise InputError(
                option("event") + " needs " + option("survival") + ", which names the two columns."
            )
        return {"survival": None, "event": None}
    if np.shape(survival) != (2,) or len(set(survival)) < 2:
        raise InputError(
            argument("survival") + " must name two columns of " + slot("obs"),
            "Give the time and the event, as in " + option("survival", ("months", "status")),
        )
    values = None
    if event is not None:
        cells = pd.Series(
            list(event) if pd.api.types.is_list_like(event) else [event], dtype=object
        )
        if not (values := as_text(cells).dropna().tolist()):
            raise InputError(option("event") + " is empty.", "Name the value that means the event.")
    return {"survival": [str(name) for name in survival], "event": values}


def _risk_factors(covariates: Covariates, survival: Any, groupby: str) -> list[str] | None:
    if not (names := list(covariate_names(covariates, "survival_covariates"))):
        return None
    if survival is None:
        raise InputError(option("survival_covariates") + " needs " + option("survival") + ".")
    if own := [name for name in names if name in (groupby, *survival)]:
        raise InputError(
            f"Survival cannot be adjusted for {listing(own)}, which is what is compared.",
            "Leave it out of " + argument("survival_covariates") + ".",
        )
    return names


def _survival_row(time: str, outcome: Outcome) -> Row:
    test = outcome.test
    notes = [*outcome.notes, *outcome.cautions]
    row: Row = {"column": time, "kind": "survival"}
    row |= {"n_samples": outcome.n_samples, "n_subjects": len(outcome.time)}
    if np.isnan(test.statistic):
        row["reason"] = "has no event at a time when two clusters could be compared"
    else:
        row |= {"statistic": test.statistic, "pvalue": test.pvalue, "pvalue_adj": test.pvalue}
        row["verdict"] = "differs" if test.pvalue <= LEVEL else "no evidence"
        if outcome.is_rough:
            notes.append(
                "Few events are expected in some cluster, so the p-value may be too small."
            )
    return row | {"note": " ".join(notes)}


def _curves(outcome: Outcome) -> pd.DataFrame:
    parts = [{"group": outcome.names[code], **asdict(c)} for code, c in outcome.curves.items()]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)
