"""What is to be analysed, and with which options."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from anndata import AnnData

from .._core.base.types import Seed
from .._inputs.sample_measures import measure_samples
from .._results.lookup import Result
from .._sample_sheet.columns import Column, read_sheet

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Analysis:
    """The data, whose clusters are or will be under ``key``."""

    adata: AnnData
    key: str = "discover"
    rng: Seed = 0
    n_jobs: int | None = None
    options: Mapping[str, Options] = field(default_factory=dict)
    """The arguments that the user chose, under the name of a step or of its tool."""
    skipped: Collection[str] = ()
    """The steps that the user does not want."""
    known_classes: Sequence[str] = ()
    """The columns that the clusters are expected to follow, and that nobody should adjust for."""
    cluster_names: Mapping[str, str] = field(default_factory=dict)
    """New names for the clusters that discover finds."""
    announce: Callable[[str], object] = lambda work: None
    """Called with a few words as each piece of work begins."""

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
    def seeded(self) -> dict[str, Any]:
        """The arguments of a tool that draws random numbers."""
        return {"rng": self.rng, "n_jobs": self.n_jobs}

    def inherited(self, *names: str) -> dict[str, Any]:
        """Return some of the arguments of discover."""
        return {name: self.params.get(name) for name in names}

    def sheet_columns(self, options: Options) -> list[Column]:
        """Read the sample sheet as associations does with these options."""
        measured = measure_samples(self.adata, options.get("layer"), self.n_jobs)
        return read_sheet(self.adata, self.key, measured, options)
