"""The independent units of a job: its samples, less copies, gathered by subject."""

import numpy as np

from .._checks import counted, listing
from .._core.base.refit import basis_of_rows
from .._core.subtypes.units import Units, first_copies, in_tight_sets, shared_within
from .._messages import InputError, message, option
from .._sample_sheet.subjects import subject_codes
from .calls import have_few_events, tables_of_calls
from .job import Job

# With this share of the samples in tight sets, they are likely to be replicates.
_MOSTLY = 0.5
# Among fewer genes, near neighbours come about by chance.
_MIN_GENES = 50


def read_units(job: Job, subject: str | None, minimum: int) -> Units:
    """Return at least ``minimum`` units, and caution where they look wrong."""
    adata = job.adata
    # Copies are counted among complete samples only: two may well agree in a table of mutations.
    originals = np.where(job.complete, first_copies(job.raw_gram), np.arange(adata.n_obs))
    is_all_calls = len(calls := tables_of_calls(job)) == len(job.tables)
    if is_all_calls and len(set(originals)) < adata.n_obs:
        originals = np.where(have_few_events(job, calls), np.arange(adata.n_obs), originals)
    units = Units.of(originals, subject_codes(adata, subject))
    _check_complete(job, units, minimum)
    _check_count(job, units, subject, minimum)
    if len(copies := np.flatnonzero(units.is_copy)):
        names = adata.obs_names
        shown = "; ".join(f"{names[originals[i]]!r} and {names[i]!r}" for i in copies[:3])
        job.caution(
            f"{counted(len(copies), 'sample')} duplicated another exactly ({shown}). Copies are "
            "counted once, and get one label."
        )
    unique = np.flatnonzero(~units.is_copy)
    telling = subject is None and job.n_varying >= _MIN_GENES and not is_all_calls
    if telling and in_tight_sets(job.gram[unique][:, unique]).mean() > _MOSTLY:
        job.caution(
            message(
                "Most samples come in near-identical sets, as replicates or samples of one patient "
                "do. Taken as independent, these look like clusters.",
                "If that is what they are, name the column that says which belong together with "
                + option("subject", "..."),
            )
        )
    elif subject is not None and shared_within(job.gram, units.codes) < -0.1:
        job.caution(
            message(
                f"Samples of one {subject!r} differ more than those of different ones, yet they "
                "are averaged and get one label.",
                "If they are different conditions, such as tumour and normal, use "
                + option("covariates", subject)
                + " instead.",
            )
        )
    return units


def _check_complete(job: Job, units: Units, minimum: int) -> None:
    count = len(set(units.codes[job.complete]))
    if count < minimum <= len(units):
        raise InputError(
            f"This call of {job.tool} needs at least {minimum} samples that have every modality "
            f"searched, and there are {count}.",
            "Leave out a modality that many lack, or ask for fewer or smaller clusters.",
        )


def _check_count(job: Job, units: Units, subject: str | None, minimum: int) -> None:
    if len(units) < minimum:
        what = "different samples" if subject is None else f"subjects in {subject!r}"
        cure = "Use more genes" if subject is None else "Check that it names patients, not groups"
        raise InputError(
            f"This call of {job.tool} needs at least {minimum} {what}, and there are {len(units)}.",
            f"{cure}, or ask for fewer or smaller clusters.",
        )
    if job.design and len(units) - basis_of_rows(units.weights @ job.basis).shape[1] < 4:
        raise InputError(
            f"Adjusting for {listing(job.design.names)} leaves too few degrees of freedom among "
            f"{len(units)} independent units. A patient is either the subject or a covariate, "
            "never both.",
            "Give it as one of them, or adjust for fewer columns.",
        )
