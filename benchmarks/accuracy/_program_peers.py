"""Other ways to gene programs. Each returns the scores, and the loadings of all genes."""

import contextlib
import importlib.util
import io

import numpy as np
from sklearn.decomposition import NMF

# As their authors advise, the factor models get the most variable genes.
_N_GENES = 2000


def _most_variable(x: np.ndarray) -> np.ndarray:
    return np.argsort(-x.var(axis=0), kind="stable")[:_N_GENES]


def _with_loadings(x: np.ndarray, scores: np.ndarray):
    """Regress every gene on the scores, so that all methods are compared on the same genes."""
    scores = scores[:, scores.std(axis=0) > 0]
    scores = scores - scores.mean(axis=0)
    return scores, np.linalg.lstsq(scores, x - x.mean(axis=0))[0].T


def principal_components(x: np.ndarray, count: int):
    axes = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[0]
    return _with_loadings(x, axes[:, :count])


def nmf(x: np.ndarray, count: int):
    chosen = x[:, _most_variable(x)]
    model = NMF(count, init="nndsvda", max_iter=500, random_state=0)
    return _with_loadings(x, model.fit_transform(chosen - chosen.min(axis=0)))


def mofa(x: np.ndarray, count: int):
    from mofapy2.run.entry_point import entry_point

    with contextlib.redirect_stdout(io.StringIO()):
        model = entry_point()
        model.set_data_matrix([[x[:, _most_variable(x)]]], likelihoods=["gaussian"])
        model.set_model_options(factors=count)
        model.set_train_options(seed=0, quiet=True)
        model.build()
        model.run()
    return _with_loadings(x, model.model.nodes["Z"].getExpectation())


def peers() -> dict:
    """Return the peers by name; MOFA only if mofapy2 is installed."""
    found = {"principal components": principal_components, "NMF": nmf}
    return found | ({"MOFA": mofa} if importlib.util.find_spec("mofapy2") else {})
