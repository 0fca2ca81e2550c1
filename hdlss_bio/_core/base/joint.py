"""Samples measured in several modalities, as one `Samples`.

Each modality chooses its own genes, and a view is the weighted sum of the modalities' views. The
weights depend only on eigenvalues, and on how the modalities' axes lie to each other. One rotation
of the samples in all modalities changes neither, so a rotation test stays exact.

That needs samples that have every modality. The others take no part in a search or a test, and
are labelled afterwards by what they have.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .design import residuals
from .gram import spectrum
from .refit import basis_of_rows
from .samples import Modality, Samples, View
from .types import Bools, Floats, Ints

# Modalities are left out of the search until this share of the samples has all the rest.
_LEAST_COMPLETE = 0.5
# A modality has structure of its own as its first eigenvalue grows from and to these multiples of
# where noise ends; and shares the others' as its z along their leading axes does.
_OWN, _SHARED = (1.05, 1.5), (1.0, 3.0)
_N_AXES, _N_ROUNDS = 3, 4
# The weights of plain noise, and of structure that none of the others, which agree, bear out.
_NOISE, _UNSHARED = 0.05, 0.3


@dataclass(frozen=True)
class Joint(Samples):
    """The modalities together. ``values`` holds their genes side by side, each on its own scale."""

    modalities: tuple[Modality, ...] = ()
    weights: tuple[float, ...] = ()

    @classmethod
    def join(cls, modalities: Sequence[Modality], basis: Floats) -> "Joint":
        """Weigh the modalities that vary among these samples, and add them up."""
        n = len(basis)
        kept = [
            one for one in modalities if len(one.rows) > 1 and np.trace(one.samples.gram) > 1e-9
        ]
        weights = _weigh(kept, n)
        used = [(one, weight) for one, weight in zip(kept, weights, strict=True) if weight]
        gram = np.zeros((n, n))
        start = 0
        values = np.zeros((n, sum(one.samples.values.shape[1] for one, _ in used)))
        for at, (one, weight) in enumerate(zip(kept, weights, strict=True)):
            if weight:
                gram += weight * one.spread(_unit(one.samples.gram), n)
                stop = start + one.samples.values.shape[1]
                own = values[:, start:stop]
                start = stop
                own[one.rows] = one.samples.values
                if np.array_equal(one.rows, np.arange(n)):
                    kept[at] = replace(one, samples=replace(one.samples, values=own))
        genes = np.concatenate([np.arange(0), *(one.samples.genes for one, _ in used)])
        n_genes = sum(one.samples.n_genes for one, _ in used)
        return cls(
            gram,
            n_genes,
            values,
            basis,
            levels=np.zeros(n),
            genes=genes,
            modalities=tuple(kept),
            weights=tuple(weights),
        )

    def take(self, members: Ints) -> "Joint":
        """Return some of the samples, weighed afresh."""
        taken = [one.take(members) for one in self.modalities]
        return self.join(taken, basis_of_rows(self.basis[members]))

    def combine(self, weights: Floats) -> "Joint":
        """Return averages of the samples, each over those that have a modality."""
        combined = [one.combine(weights) for one in self.modalities]
        return self.join(combined, basis_of_rows(weights @ self.basis))

    @property
    def complete(self) -> Bools:
        """Which samples have every modality that is searched."""
        return _have_all([one for one in self.modalities if one.weight], len(self))

    @property
    def aspect(self) -> float:
        """Infinite, since a sum of modalities never has the noise of independent genes."""
        return np.inf

    @cached_property
    def views(self) -> tuple[View, ...]:
        """The sums of the modalities' first views, of their second, and so on."""
        grams = [self.gram]
        for level in range(1, max((len(part.views) for part in self.parts), default=0)):
            grams.append(np.zeros_like(self.gram))
            for one, weight in zip(self.modalities, self.weights, strict=True):
                if weight:
                    view = one.samples.views[: level + 1][-1]
                    grams[-1] += weight * one.spread(_unit(view.gram), len(self))
        return tuple(View(gram, *spectrum(gram)) for gram in grams)


def is_faint(samples: Samples) -> bool:
    """Tell whether no modality has structure that rises well above its own noise."""
    return all(_above_noise(part) < _OWN[1] for part in samples.parts)


def for_most_samples(modalities: Sequence[Modality], n: int) -> list[Modality]:
    """Take out of the search the modalities that would leave it with too few complete samples."""
    used = list(modalities)
    while len(used) > 1 and _have_all(used, n).mean() < _LEAST_COMPLETE:
        without = ([other for other in used if other is not one] for one in used)
        used = max(without, key=lambda rest: (_have_all(rest, n).sum(), _n_rows(rest)))
    names = [one.name for one in used]
    return [one if one.name in names else replace(one, weight=0.0) for one in modalities]


def _n_rows(modalities: Sequence[Modality]) -> int:
    return sum(len(one.rows) for one in modalities)


def _have_all(modalities: Sequence[Modality], n: int) -> Bools:
    counts = sum((np.bincount(one.rows, minlength=n) for one in modalities), np.zeros(n))
    return np.asarray(counts == len(modalities))


def _unit(gram: Floats) -> Floats:
    """Scale by the root sum of squared eigenvalues, in which many small ones count little."""
    return np.asarray(gram / max(float(np.linalg.norm(gram)), np.finfo(float).tiny))


def _weigh(modalities: Sequence[Modality], n: int) -> Floats:
    """Weigh each modality by the evidence that it is more than noise, times the user's weight."""
    weights = np.array([one.weight for one in modalities], dtype=float)
    used = [one for one in modalities if one.weight]
    if len(used) > 1:
        own = _ramp(np.array([_above_noise(one.samples) for one in used]), _OWN)
        patterns = np.array([one.spread(_pattern(one.samples), n) for one in used])
        found = _along_common_axis(patterns)
        for _ in range(_N_ROUNDS):
            total, before = np.tensordot(found, patterns, 1), found
            zs = [_z_along(one, total - w * one) for one, w in zip(patterns, found, strict=True)]
            shared = _ramp(np.array(zs), _SHARED)
            alone = 1 - (1 - _UNSHARED) * np.sort(shared * own)[-2]
            found = np.maximum(np.maximum(shared, own * alone), _NOISE)
            if np.abs(found - before).max() < _NOISE:
                break
        weights[weights > 0] *= found
    return np.asarray(weights / max(weights.sum(), np.finfo(float).tiny))


def _along_common_axis(patterns: Floats) -> Floats:
    """Weigh the patterns so that their sum has the largest first eigenvalue.

    From equal weights, noise would hide the faint axis that the other modalities share.
    """
    weights = np.ones(len(patterns))
    for _ in range(_N_ROUNDS):
        axis = np.linalg.eigh(np.tensordot(weights, patterns, 1))[1][:, -1]
        along = patterns @ axis @ axis
        weights = np.maximum(along / max(along.max(), np.finfo(float).tiny), _NOISE)
    return weights


def _ramp(values: Floats, ends: tuple[float, float]) -> Floats:
    return np.asarray(np.interp(values, ends, (0, 1)))


def _above_noise(samples: Samples) -> float:
    """Return the first eigenvalue over the largest that independent genes would give."""
    freedom = max(len(samples) - samples.basis.shape[1], 1)
    edge = (1 + np.sqrt(freedom / samples.effective_genes)) ** 2 * np.trace(samples.gram) / freedom
    return float(np.linalg.eigvalsh(samples.gram)[-1] / edge)


def _pattern(samples: Samples) -> Floats:
    """Return the Gram matrix less its mean eigenvalue, scaled so that all noise is equally loud."""
    projector = residuals(np.eye(len(samples)), samples.basis)
    return _unit(samples.gram - projector * np.trace(samples.gram) / max(np.trace(projector), 1))


def _z_along(pattern: Floats, others: Floats) -> float:
    """Return how far a pattern follows the others' leading axes, against a random rotation."""
    sizes, axes = np.linalg.eigh(others)
    count = min(_N_AXES, len(sizes) - 1)
    excess, axes = (sizes[-count:] - sizes[-count - 1]) ** 2, axes[:, -count:]
    along = np.einsum("ij,ij->j", axes, pattern @ axes) @ excess
    return float(along * len(sizes) / max(np.sqrt(2 * excess @ excess), np.finfo(float).tiny))
