"""Tables of calls in a search for subtypes: mutations, copy number and genotypes.

One call always leaves a gap, so the tests for measurements would find subtypes in any such table.
A table of calls is therefore searched only if its events go together, and only by those that do.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._containers import modalities_of
from .._core.base.design import residuals
from .._core.base.discrete import are_plainly_graded, is_discrete
from .._core.base.joint import Joint
from .._core.base.matrix import Matrix
from .._core.base.missing import variance_present
from .._core.base.parallel import single_threaded_blas
from .._core.base.samples import Modality, Samples
from .._core.base.side_by_side import Table
from .._core.base.types import Bools, Floats, Ints
from .._core.preparation.preview import PreviewingMatrix
from .._core.subtypes.cooccurrence import Cooccurrence, test_cooccurrence
from .._core.subtypes.events import Events, find_events
from .measured import measured_tables
from .preparation import record_of
from .values import Values

# Room for a call of every gene. Of more features, the most variable are read.
_MOST_FEATURES = 30_000
# The part of alpha that the tables of calls share. Alone it is half, since a small panel measures
# the burden only roughly. It is less beside measurements, whose own test spends all of alpha.
_SHARE_ALONE = 0.5
_SHARE_BESIDE = 0.2
# Two samples can agree by chance in fewer events than this.
_FINGERPRINT = 10


@dataclass(frozen=True)
class TestedCalls:
    """One table's events, and their test."""

    table: Table
    features: Ints
    """The places, in the table, of the features that ``events`` describes."""
    events: Events
    found: Cooccurrence
    is_searched: bool


@dataclass(frozen=True)
class Searchable:
    """Some samples as the search sees them."""

    samples: Samples
    tested: list[TestedCalls]
    decisive: Cooccurrence | None
    """If all that is searched is calls, the test that takes the place of that of one Gaussian."""


def tables_of_calls(values: Values) -> list[Table]:
    """Return the tables that are discrete or were prepared as copy number, without covariates."""
    tables = measured_tables(values, values.layer) if values.has_genes else []
    unadjusted = (replace(one, matrix=replace(one.matrix, covariates=None)) for one in tables)
    graded = [one.name for one in values.tables if _was_seen_to_be_graded(one.matrix)]
    return [
        one
        for one in unadjusted
        if is_copy_number(values, one) or (one.name not in graded and is_discrete(one.matrix))
    ]


def _was_seen_to_be_graded(matrix: Matrix) -> bool:
    """Judge by what an earlier pass saw, which spares most tables a pass of their own."""
    previews = matrix.previews if isinstance(matrix, PreviewingMatrix) else []
    return any(are_plainly_graded(preview.values) for preview in previews)


def is_copy_number(values: Values, table: Table) -> bool:
    """Tell whether a table was prepared as copy number."""
    recipe = (record_of(modalities_of(values.adata)[table.name]) or {}).get("recipe", {})
    return values.layer is None and str(recipe.get("scale")) in ("copy-number", "copies")


def have_few_events(values: Values, tables: list[Table]) -> Bools:
    """Tell which samples have so few events in these tables that they may equal another."""
    counts = np.zeros(values.adata.n_obs)
    for table in tables:
        events = _read_events(table, np.arange(len(table.rows)))[1]
        counts[table.rows] += np.nansum(np.abs(events.calls), axis=1)
    return counts < _FINGERPRINT


def searchable(
    values: Values, calls: list[Table], subjects: Ints, alpha: float, members: Ints | None = None
) -> Searchable:
    """Describe all samples, or some ``members``, with each table of ``calls`` tested.

    ``subjects`` gives every sample's independent unit.
    """
    samples = values.samples(members)
    members = np.arange(len(samples)) if members is None else members
    modalities = {one.name: one for one in samples.modalities}
    if values.is_one_table:
        modalities = {values.tables[0].name: samples.modalities[0]}
    searched = [name for name, one in modalities.items() if one.weight]
    tables = [table for table in calls if table.name in searched]
    if not tables:
        return Searchable(samples, [], None)
    are_all = len(tables) == len(searched)
    level = alpha * (_SHARE_ALONE if are_all else _SHARE_BESIDE) / len(tables)
    with single_threaded_blas():
        tested = [
            _test(values, table, modalities[table.name], members, subjects, level)
            for table in tables
        ]
    decisive = _strongest(tested) if are_all else None
    if are_all and not any(one.is_searched for one in tested):
        return Searchable(samples, tested, decisive)
    starts = dict(_starts(values))
    for one in tested:
        name = one.table.name
        if one.is_searched:
            own = _by_linked_events(modalities[name].samples, one, starts[name])
            modalities[name] = replace(modalities[name], samples=own)
        else:
            modalities[name] = replace(modalities[name], weight=0.0)
    if values.is_one_table:
        return Searchable(modalities[searched[0]].samples, tested, decisive)
    return Searchable(Joint.join(list(modalities.values()), samples.basis), tested, decisive)


def _starts(values: Values) -> Iterator[tuple[str, int]]:
    """Yield each table's name, and the place of its first gene in the matrix of all."""
    start = 0
    for table in values.tables:
        yield table.name, start
        start += table.matrix.shape[1]


def _read_events(table: Table, rows: Ints) -> tuple[Ints, Events]:
    matrix = table.matrix.take_samples(rows)
    variances = np.nan_to_num(matrix.per_gene(variance_present))
    most = min(_MOST_FEATURES, max(1, np.count_nonzero(variances)))
    features = np.sort(np.argsort(-variances, kind="stable")[:most])
    return features, find_events(matrix.take_genes(features).to_array("discover"))


def _test(
    values: Values, table: Table, modality: Modality, members: Ints, subjects: Ints, level: float
) -> TestedCalls:
    samples = members[modality.rows]
    features, events = _read_events(table, pd.Index(table.rows).get_indexer(pd.Index(samples)))
    independent = np.unique(subjects[samples], return_index=True)[1]
    # With one seed, every tool that goes on from discover searches the same events.
    rng = np.random.default_rng(0)
    basis = modality.samples.basis
    found = test_cooccurrence(events.calls, basis, independent, level, rng, values.n_jobs)
    return TestedCalls(table, features, events, found, found.test.pvalue <= level)


def _strongest(tested: list[TestedCalls]) -> Cooccurrence:
    """Return the test with the least p-value, adjusted for its share of alpha."""
    best = min((one.found for one in tested), key=lambda found: found.test.pvalue)
    test = replace(best.test, pvalue=min(1.0, best.test.pvalue * len(tested) / _SHARE_ALONE))
    return replace(best, test=test, n_axes=sum(x.found.n_axes for x in tested if x.is_searched))


def _by_linked_events(original: Samples, tested: TestedCalls, start: int) -> Samples:
    """Describe the samples by the events that go together, at the ``original``'s total variance."""
    columns: Floats = residuals(tested.found.residuals, original.basis)
    columns *= np.sqrt(np.trace(original.gram) / (columns**2).sum())
    shares = (columns**2).sum(axis=0) / np.trace(original.gram)
    return replace(
        Samples.of(columns @ columns.T, columns.shape[1], original.basis, columns),
        genes=start + tested.features[tested.events.leading[tested.found.events]],
        effective_genes=float(1 / (shares**2).sum()),
    )
