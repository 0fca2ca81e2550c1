"""The sample sheet and survival against the clusters, as the summary and the page tell of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._inputs.groups import read_groups
from .._presentation.measures import measure_name
from .._presentation.reruns import reruns
from .._results.lookup import Result
from .._results.stored import Stored
from .._sample_sheet.columns import CENSORED, Column
from .._sample_sheet.hazards import Hazards, hazard_ratios
from .._sample_sheet.outcome import Outcome, read_outcome
from .._wording import is_floor, p_text
from .analysis import Analysis

Row = dict[Any, Any]


@dataclass(frozen=True)
class SampleSheet:
    """A result of associations, if there is one, and the columns as they were read."""

    analysis: Analysis
    result: Stored | None

    @property
    def params(self) -> Result:
        """The arguments of associations."""
        return self.result.params if self.result else self.analysis.inherited("subject", "layer")

    @cached_property
    def columns(self) -> dict[str, Column]:
        """Every column, by its name."""
        return {one.name: one for one in self.analysis.sheet_columns(self.params)}

    @property
    def tested(self) -> list[Row]:
        """The columns that were tested, significant and strong ones first."""
        return [row for row in self._rows if not row["reason"] and row["kind"] != "survival"]

    @property
    def warned_of(self) -> list[Row]:
        """The columns that line up with the clusters, except those of known classes."""
        known = self.analysis.known_classes
        return [row for row in self.tested if row["lines_up"] and row["column"] not in known]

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
                outcome = self._outcome
                groups = outcome.summary().to_dict("records")
                return row | {
                    "groups": groups,
                    "is_rough": outcome.is_rough,
                    "p_text": outcome.p_text,
                    "covariates": list(outcome.covariates),
                }
        return None

    @cached_property
    def hazards(self) -> Hazards:
        """The Cox model, under the clusters' present names."""
        return hazard_ratios(self._outcome, self.analysis.key)

    @cached_property
    def _outcome(self) -> Outcome:
        clusters = read_groups(self.analysis.adata, self.analysis.key)
        return read_outcome(self.analysis.adata, clusters.names, clusters.codes, self.params)

    @cached_property
    def _rows(self) -> list[Row]:
        rows: list[Row] = self.result["table"].to_dict("records") if self.result else []
        for row in rows:
            is_bound = row["n_perm"] > 0 and is_floor(row["pvalue"], row["n_perm"])
            row["p_text"] = "" if row["reason"] else p_text(row["pvalue_adj"], is_bound)
            row["is_significant"] = row["verdict"] not in ("no evidence", "not tested")
            row["is_known"] = row["column"] in self.analysis.known_classes
            row["reruns"] = {} if row["is_known"] else reruns(row, self.analysis.params)
            row["quoted"] = measure_name(self.analysis.adata, row["column"])
        return rows
