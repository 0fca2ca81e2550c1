"""What a test works on: one adjusted point for each independent unit, and two groups of them."""

from dataclasses import dataclass

import numpy as np

from .._checks import counted, listing
from .._core.base.refit import basis_of_rows, informative
from .._core.base.samples import Samples
from .._core.base.types import Bools
from .._core.subtypes.units import Units
from .._messages import InputError, argument, option
from .groups import Groups, Pair, require_contrast
from .job import Job
from .units import read_units

# Two groups of two, less their mean.
_MIN_UNITS, _MIN_FREEDOM = 4, 3


@dataclass(frozen=True)
class Points:
    """The units of a job. ``samples.values`` holds each point's weights on the job's samples."""

    job: Job
    subject: str | None
    units: Units
    samples: Samples

    @classmethod
    def of(cls, job: Job, subject: str | None, rng: np.random.Generator) -> "Points":
        """Average equally many samples of each unit, so that all are alike under the null."""
        units = read_units(job, subject, _MIN_UNITS)
        whole = Samples.of(job.gram, job.n_varying, job.basis, np.eye(len(job.gram)))
        return cls(job, subject, units, units.even_means(whole, rng))

    def groups(self, groupby: str, groups: Groups) -> Groups:
        """Return each unit's group, on which its labelled samples must agree."""
        codes = np.full(len(self.units), -1)
        np.maximum.at(codes, self.units.codes, groups.codes)
        if (differs := (groups.codes >= 0) & (groups.codes != codes[self.units.codes])).any():
            mates = self.units.codes == self.units.codes[differs.argmax()]
            cause, cure = "are identical (duplicated) samples.", "Keep one copy of each."
            if self.subject is not None:
                cause = f"count as one {self.subject!r}."
                cure = "To compare conditions within patients, such as tumour and normal, use "
                cure += (
                    option("covariates", self.subject) + " instead of " + argument("subject") + "."
                )
            raise InputError(
                f"{listing(self.job.adata.obs_names[mates], 4)} are in different groups of "
                f"{groupby!r}, but {cause}",
                cure,
            )
        return Groups(groups.names, codes)

    def of_pair(
        self, groupby: str, pair: Pair, labelled: Bools | None = None
    ) -> tuple[Pair, Samples]:
        """Fit the design to a pair's points alone, and leave out those that it would erase.

        ``labelled`` says which of all the points have a group; by default all of the pair's.
        """
        known = np.ones(len(pair.members), bool) if labelled is None else labelled[pair.members]
        basis = basis_of_rows(self.samples.basis[pair.members[known]])
        require_contrast(self.job, groupby, basis, pair.in_a[known])
        kept = np.isin(pair.members, informative(self.samples.basis, pair.members))
        pair, known = pair.take(kept), known[kept]
        samples = self.samples.take(pair.members)
        smaller = min(pair.in_a.sum(), (known & ~pair.in_a).sum())
        if smaller < 2 or len(samples) - samples.basis.shape[1] < _MIN_FREEDOM:
            raise InputError(
                f"Too little is left to compare {pair.name_a!r} and {pair.name_b!r} of "
                f"{groupby!r}: {counted(len(samples), 'independent sample')}, {smaller} of them in "
                f"the smaller group, with {len(samples) - samples.basis.shape[1]} degrees of "
                "freedom.",
                "Merge small groups, set their labels to missing, or adjust for less.",
            )
        return pair, samples
