"""The sample sheet and survival: a stored result of associations if it fits, or else a new one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from anndata import AnnData

from .. import tl
from .._core.base.types import Seed
from .._presentation.reruns import reruns
from .._results.lookup import Result
from .._sample_sheet.columns import CENSORED, Column, measure_samples, read_sheet, sheet_digest
from .._sample_sheet.outcome import read_outcome
from .._wording import is_floor, p_text
from ._evidence import stored_keys
from ._findings import Findings, Row

_OPTIONS = ("survival", "event", "subject", "n_perm", "layer")


@dataclass(frozen=True)
class SampleSheet:
    """A result of associations, the object that holds it, and the columns as they were read."""

    found: Findings
    holder: AnnData
    key: str
    columns: dict[str, Column]
    outdated: str = ""
    """Why the options of a stored result no longer apply."""

    @property
    def params(self) -> Result:
        """The arguments of associations."""
        params: Result = self.holder.uns[self.key]["params"]
        return params

    @property
    def tested(self) -> list[Row]:
        """The columns that were tested, significant and strong ones first."""
        return [row for row in self._rows if not row["reason"] and row["kind"] != "survival"]

    @property
    def skipped(self) -> list[Row]:
        """The sample sheet's other columns, each with its ``reason``."""
        survival = self.params.get("survival")
        shown = [] if survival is None else list(survival)
        untested = (row for row in self._rows if row["reason"] and not row["measured"])
        return [row for row in untested if row["column"] not in shown]

    @property
    def could_test_survival(self) -> bool:
        """Whether a column looks like a censored time, and no survival test was asked for."""
        return not self.survival and any(row["reason"] == CENSORED for row in self._rows)

    @cached_property
    def survival(self) -> Row | None:
        """The log-rank test, with a row for each of its ``groups`` under their present names."""
        for row in self._rows:
            if row["kind"] == "survival":
                clusters = self.found.clusters
                outcome = read_outcome(self.holder, clusters.names, clusters.codes, self.params)
                groups = outcome.summary().to_dict("records")
                return row | {
                    "groups": groups,
                    "is_rough": outcome.is_rough,
                    "p_text": outcome.p_text,
                }
        return None

    @cached_property
    def _rows(self) -> list[Row]:
        rows: list[Row] = self.holder.uns[self.key]["table"].to_dict("records")
        for row in rows:
            is_bound = row["n_perm"] > 0 and is_floor(row["pvalue"], row["n_perm"])
            row["p_text"] = "" if row["reason"] else p_text(row["pvalue_adj"], is_bound)
            row["is_significant"] = row["verdict"] not in ("no evidence", "not tested")
            row["reruns"] = reruns(row, self.found.params)
        return rows


def sheet_evidence(found: Findings, rng: Seed, n_jobs: int | None) -> SampleSheet:
    """Return the tests of the sample sheet as it is now, with the options of a stored result."""
    uns = found.adata.uns
    keys = sorted(stored_keys(found, "associations"), key=lambda key: "curves" not in uns[key])
    if not keys:
        return _sheet(found, None, rng, n_jobs)
    try:
        return _sheet(found, keys[0], rng, n_jobs)
    except ValueError as error:
        return replace(_sheet(found, None, rng, n_jobs), outdated=str(error))


def _sheet(found: Findings, key: str | None, rng: Seed, n_jobs: int | None) -> SampleSheet:
    adata = found.adata
    options: dict[str, Any] = {name: found.params.get(name) for name in ("subject", "layer")}
    if key is not None:
        stored = adata.uns[key]["params"]
        options |= {name: stored[name] for name in _OPTIONS if stored.get(name) is not None}
    measured = measure_samples(adata, options["layer"], n_jobs)
    columns = read_sheet(adata, found.key, measured, options)
    by_name = {one.name: one for one in columns}
    digest = sheet_digest(adata, found.clusters.codes, columns)
    if key is not None and adata.uns[key]["sheet_digest"] == digest:
        return SampleSheet(found, adata, key, by_name)
    scratch = AnnData(obs=adata.obs.assign(**measured), uns=dict(adata.uns))
    key = found.free_key()
    tl.associations(scratch, found.key, **options, rng=rng, n_jobs=n_jobs, key_added=key)
    return SampleSheet(found, scratch, key, by_name)
