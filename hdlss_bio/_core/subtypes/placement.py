"""The group that a sample belongs to, by the modalities that it has, and how sure that is.

Each modality scores a sample by its distances to the groups' means. Labelled samples are scored
without themselves, which shows how far those scores can be trusted: first in each modality, then
in each combination that some sample has.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import log_softmax, softmax

from ..base.gram import to_means
from ..base.samples import Modality, Samples
from ..base.types import Bools, Floats, Ints

# The factors tried on scores whose spread is 1.
_SHARPNESS = np.append(0, np.geomspace(0.02, 200, 60))


def chances(samples: Samples, labels: Ints) -> Floats:
    """Return samples × groups, each row adding up to 1. A label of −1 is none."""
    scores = [closeness(one, labels) for one in samples.modalities]
    return combined(scores, labels)


def closeness(modality: Modality, labels: Ints) -> Floats:
    """Return samples × groups: minus the squared distances, or NaN without the modality."""
    scores = np.full((len(labels), labels.max() + 1), np.nan)
    members = labels[modality.rows, None] == np.arange(labels.max() + 1)
    seen = members.sum(axis=0) > 1
    if seen.sum() > 1:
        members, sizes = members[:, seen], members.sum(axis=0)[seen]
        distances = np.zeros(members.shape)
        for view in modality.samples.views:
            own = to_means(view.gram, members)
            # The mean of few samples is far from everyone, by its own noise.
            noise = (own * members).sum() / (sizes - 1).sum()
            own = own * (sizes / (sizes - members)) ** 2 - noise / (sizes - members)
            distances += own / np.trace(view.gram)
        # A group that was not measured here is neither favoured nor ruled out.
        scores[modality.rows] = -np.median(distances, axis=1, keepdims=True)
        scores[np.ix_(modality.rows, seen)] = -distances
    return scores


def combined(scores: Sequence[Floats], labels: Ints) -> Floats:
    """Add up the modalities' scores, each as far as it predicts the labels, and calibrate."""
    sizes = np.bincount(labels[labels >= 0])
    prior = np.log(np.maximum(sizes, 1e-9))
    has = np.column_stack([~np.isnan(one[:, 0]) for one in scores])
    evidence = np.nan_to_num(np.array(scores))
    for own, there in zip(evidence, has.T, strict=True):
        own *= _sharpness(own, labels, there, prior)
    found = np.empty(evidence.shape[1:])
    for pattern in np.unique(has, axis=0):
        total, rows = evidence[pattern].sum(axis=0), (has == pattern).all(axis=1)
        # Modalities repeat each other, so their sum can only overstate the evidence.
        factor = min(1, _sharpness(total, labels, has[:, pattern].any(axis=1), prior))
        found[rows] = softmax(prior + factor * total[rows], axis=1)
    return found


def _sharpness(scores: Floats, labels: Ints, usable: Bools, prior: Floats) -> float:
    """Return the likeliest factor. One imagined error keeps it finite (Platt 1999)."""
    usable = usable & (labels >= 0)
    known, count = scores[usable], len(prior)
    if not usable.any() or not (spread := known.std(axis=1).mean()):
        return 0.0
    doubt = 1 / (len(known) + 2)
    targets = np.eye(count)[labels[usable]] * (1 - doubt) + doubt / count
    fits = log_softmax(prior + np.multiply.outer(_SHARPNESS / spread, known), axis=2)
    return float(_SHARPNESS[(fits * targets).sum(axis=(1, 2)).argmax()] / spread)


def by_complete(samples: Samples, cluster: Callable[..., Ints], *arguments: object) -> Ints:
    """Cluster the samples that have every modality, and let the others join their groups."""
    complete = samples.complete
    if complete.all():
        return cluster(samples, *arguments)
    labels = np.full(len(samples), -1)
    labels[complete] = cluster(samples.take(np.flatnonzero(complete)), *arguments)
    return np.where(complete, labels, chances(samples, labels).argmax(axis=1))
