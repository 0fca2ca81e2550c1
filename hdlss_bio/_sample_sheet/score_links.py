"""The sample sheet and survival against the scores of programs, as one family of tests."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.base.types import Floats, Ints
from .._core.programs.links import Links, link, link_to_events
from .._core.subtypes.cox import fit_cox
from .._messages import DataWarning, warn
from .._wording import is_floor
from .columns import Column
from .hazards import Hazards, adjusted_for, hazard_ratios
from .links import (
    LEVEL,
    Row,
    described,
    enough_permutations,
    for_each_column,
    link_table,
    verdict,
    why_too_few,
)
from .outcome import Outcome

_BLANK = {"program": "", "correlation": np.nan, "highest": "", "is_bound": False}
_ESTIMATE = ["hazard_ratio", "ci_low", "ci_high", "pvalue"]
_HAZARDS = {
    "program": "",
    **dict.fromkeys([*_ESTIMATE, "pvalue_adj"], np.nan),
    "is_bound": False,
    "pvalue_proportional": np.nan,
    "reason": "",
}
# Three units have only six orders.
_TOO_FEW = 3


def score_links(
    scores: pd.DataFrame,
    columns: list[Column],
    outcome: Outcome | None,
    subjects: Ints,
    params: Mapping[str, Any],
    rng: np.random.Generator,
    n_jobs: int | None,
) -> dict[str, Any]:
    """Return the entries of a result: a row for each program and column, and any hazard ratios."""
    names = list(map(str, scores))
    x = scores.to_numpy(dtype=float)
    rows: dict[tuple[str, str], Row] = {}
    data = {}
    for one in columns if names else []:
        present, values = one.coded(np.ones(len(x), dtype=bool))
        reason = one.skipped or why_too_few(values, subjects[present], _TOO_FEW)
        row = described(one, values, subjects[present], reason)
        rows |= {(name, one.name): {"program": name, **row} for name in names}
        if not reason:
            data[one.name] = values, present
    n_tests = len(data) + (outcome is not None)
    most = params["n_perm"] or enough_permutations(n_tests)
    found = for_each_column(
        lambda values, at, seed: link(values, x[at], subjects[at], most, seed), data, rng, n_jobs
    )
    tested = (one for one in columns if one.name in data)
    for one, links in zip(tested, found, strict=True):
        for name, test in zip(names, _tests(links, n_tests), strict=True):
            rows[name, one.name] |= test | {"highest": _highest(one, scores[name])}
    uns: dict[str, Any] = {}
    if outcome is not None:
        means = outcome.means(x)
        models = {x: hazard_ratios(outcome, x, own) for x, own in zip(names, means.T, strict=True)}
        tests = _survival_tests(outcome, means, models, most, n_tests, rng)
        time = params["survival"][0]
        for name, test in tests.items():
            rows[name, time] = {"program": name, "column": time, **_about(outcome), **test}
        uns = _hazards(models, tests)
    table = link_table(rows, _BLANK)
    return uns | {"table": table[["program", *table.columns.drop("program")]]}


def _tests(links: Links, n_tests: int) -> Iterator[Row]:
    for at, of_any in enumerate(links.pvalue_of_any):
        adjusted = min(1.0, float(of_any) * n_tests)
        yield {
            "verdict": verdict(links.strength[at], adjusted),
            "strength": links.strength[at],
            "statistic": links.statistic[at],
            "correlation": links.correlation[at],
            "pvalue": links.pvalue[at],
            "pvalue_adj": adjusted,
            "is_bound": is_floor(of_any, links.n_perm),
            "n_perm": links.n_perm,
        }


def _highest(column: Column, score: "pd.Series[float]") -> str:
    """Return the category whose samples stand out most clearly at the upper end."""
    if column.kind != "categories":
        return ""
    ranks = pd.Series(score.to_numpy()).where(column.values.notna()).rank()
    by_category = (ranks - ranks.mean()).groupby(column.values, observed=True)
    return str((by_category.sum() / by_category.count() ** 0.5).idxmax())


def _about(outcome: Outcome) -> Row:
    return {
        "kind": "survival",
        "n_samples": outcome.n_samples,
        "n_subjects": len(outcome.time),
        "note": " ".join([*outcome.notes, *outcome.cautions]),
    }


def _survival_tests(
    outcome: Outcome,
    scores: Floats,
    models: Mapping[str, Hazards],
    n_perm: int,
    n_tests: int,
    rng: np.random.Generator,
) -> dict[str, Row]:
    """Test by permutation, since Wald's p-value is too small for a score with a long tail."""
    reasons = {name: model.pairs["reason"].iloc[0] for name, model in models.items()}
    if all(reasons.values()):
        return {name: {"reason": f"has no hazard ratio: {why}"} for name, why in reasons.items()}
    kept, covariates = adjusted_for(outcome)
    excess = fit_cox(covariates, outcome.time[kept], outcome.event[kept]).excess_events()
    links = link_to_events(excess, scores[kept], covariates, n_perm, rng)
    tests = {}
    for (name, why), test in zip(reasons.items(), _tests(links, n_tests), strict=True):
        test["verdict"] = "differs" if test["pvalue_adj"] <= LEVEL else "no evidence"
        tests[name] = {"reason": f"has no hazard ratio: {why}"} if why else test
    return tests


def _hazards(models: Mapping[str, Hazards], tests: Mapping[str, Row]) -> dict[str, Any]:
    rows = [_HAZARDS]
    for name, model in models.items():
        row = _HAZARDS | {"program": name} | dict(model.pairs.iloc[0][[*_ESTIMATE, "reason"]])
        if not row["reason"]:
            row["pvalue_adj"] = tests[name]["pvalue_adj"]
            row["is_bound"] = tests[name]["is_bound"]
            row["pvalue_proportional"] = model.proportional["pvalue"].iloc[0]
        rows.append(row)
    # The first row of blanks gave the columns their types.
    uns: dict[str, Any] = {"hazards": pd.DataFrame(rows).iloc[1:].reset_index(drop=True)}
    for model in list(models.values())[:1]:
        if model.lacking:
            warn(DataWarning(model.lacking))
        # All models have the same subjects. Proportionality is each one's own.
        note = replace(model, proportional=model.proportional[:0]).note
        uns["cox"] = {"n": model.n, "n_events": model.n_events, "note": note}
    return uns
