"""A result of assign and the sample sheet beside it, for the summary, the page and the files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._containers import sharing_values
from .._core.base.types import Floats
from .._core.subtypes.platforms import MIN_COHORT
from .._messages import InputError, run
from .._presentation.categories import Categories, stored_palette
from .._results.lookup import load_result
from .._results.record import is_result
from .._results.stored import Stored
from .analysis import Analysis
from .results import Unavailable
from .run import stored_or_new
from .sheet import Row, SampleSheet
from .steps import STEPS


@dataclass(frozen=True)
class Assignment:
    """The labels, their tests, and the tests of the sample sheet if there are any."""

    analysis: Analysis
    result: Stored
    steps: Mapping[str, Stored | Unavailable]
    outdated: Mapping[str, str]

    @property
    def adata(self) -> AnnData:
        """The new samples."""
        return self.analysis.adata

    @property
    def key(self) -> str:
        """The column of the labels."""
        return self.analysis.key

    @property
    def is_cohort(self) -> bool:
        """Whether there are enough samples to describe them together."""
        return bool(self.adata.n_obs >= MIN_COHORT)

    @cached_property
    def clusters(self) -> Categories:
        """All of the reference's subtypes, used or not, with their colours."""
        names = tuple(map(str, self.result["table"]["group"]))
        colors = stored_palette(self.adata.uns, self.key, len(names))
        codes = pd.Index(names).get_indexer(pd.Index(self.adata.obs[self.key].astype(object)))
        return Categories(self.key, names, tuple(colors), codes)

    @cached_property
    def sheet(self) -> SampleSheet:
        """The sample sheet and survival against the labels."""
        tested = self.steps["associations"]
        return SampleSheet(self.analysis, tested if isinstance(tested, Stored) else None)

    @property
    def subtypes(self) -> list[Row]:
        """The tests of each subtype."""
        rows: list[Row] = self.result["table"].to_dict("records")
        return rows

    @property
    def probabilities(self) -> Floats:
        """Samples × subtypes."""
        return np.asarray(self.adata.obsm[self.key], dtype=float)

    @cached_property
    def samples(self) -> list[dict[str, Any]]:
        """Each sample's name, label and probabilities, and the reason for having no label."""
        reasons = iter(self.result["withheld"]["reason"])
        rows = zip(self.adata.obs_names, self.clusters.codes, self.probabilities, strict=True)
        return [
            {
                "name": name,
                "label": self.clusters.names[code] if code >= 0 else None,
                "confidence": own.max() if code >= 0 else 0,
                "probabilities": own,
                "reason": "" if code >= 0 else str(next(reasons, "")),
            }
            for name, code, own in rows
        ]


def holds_assignment(adata: AnnData, key: str) -> bool:
    """Tell whether ``key`` is that of a result of assign."""
    entry: Any = getattr(adata, "uns", {}).get(key)
    return is_result(entry) and entry["params"]["tool"] == "assign"


def can_test_sheet(analysis: Analysis) -> bool:
    """Tell whether there is a cohort with two subtypes, to set the sample sheet against."""
    return bool(analysis.adata.n_obs >= MIN_COHORT and analysis.n_clusters > 1)


def collect_assignment(analysis: Analysis) -> Assignment:
    """Gather a result of assign, and test the sample sheet unless that was done.

    The user's object is not changed.
    """
    key = analysis.key
    if key not in analysis.adata.obs and key in analysis.adata.obsm:
        cause = f"The report describes subtypes, and {key!r} holds the scores of programs."
        raise InputError(cause, "Assign the samples with a signature of subtypes.")
    stored = load_result(analysis.adata, key, tools=["assign"])
    if "withheld" not in stored or not {key, f"{key}_genes"} <= set(analysis.adata.obsm):
        cause = f"The result {key!r} lacks the probabilities that the report shows."
        raise InputError(cause, run("tl.assign") + " again.")
    analysis = replace(analysis, adata=sharing_values(analysis.adata))
    result = Stored(analysis.adata, key)
    steps: dict[str, Stored | Unavailable] = dict.fromkeys(STEPS, Unavailable())
    outdated = {}
    if can_test_sheet(analysis):
        name = "associations"
        steps[name], outdated[name] = stored_or_new(analysis, result, name, steps)
    return Assignment(analysis, result, steps, outdated)
