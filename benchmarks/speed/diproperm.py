"""DiProPerm with DWD against refitting with a conic solver.

The peers get the samples' principal coordinates, on which they are faster than on the genes. Their
time for all permutations is scaled up from a few.
"""

import warnings
from functools import partial
from importlib.util import find_spec

import numpy as np

import hdlss_bio as hb
from hdlss_bio._core.base.gram import center
from hdlss_bio._core.significance.diproperm import Geometry, fit_direction, permutations

from .._tools import seconds
from ._compile import first_calls


def run(quick):
    n_perm, n_refits = (20, 2) if quick else (1000, 20)
    names = ["golub"] if quick else ["colon", "prostate"]
    rows = [row for name in names for row in _compare(name, n_perm, n_refits)]
    yield f"DiProPerm with DWD, {n_perm} permutations", rows
    if not quick:
        yield "Compiling DiProPerm", first_calls(["hb.tl.diproperm(adata, 'class')"])


def _compare(name, n_perm, n_refits):
    adata = getattr(hb.datasets, name)()
    ours = seconds(partial(hb.tl.diproperm, adata, "class", n_perm=n_perm))
    yield {"data": name, "solver": "ours", "time (s)": f"{ours:.3f}"}
    x = np.asarray(adata.X, dtype=float)
    samples, side = (
        Geometry.from_gram(center(x @ x.T)),
        adata.obs["class"].cat.codes.to_numpy() == 0,
    )
    sides = [side, *permutations(side, np.random.default_rng(0), n_refits - 1)]
    for package, solve in [("cvxpy", _with_cvxpy), ("dwd", _with_dwd)]:
        if not (find_spec("cvxpy") and find_spec(package)):
            continue
        cosine = min(_cosine(solve, samples, one) for one in sides)
        theirs = n_perm * np.mean([seconds(partial(solve, samples, one), 1) for one in sides])
        yield {
            "data": name,
            "solver": package,
            "time (s)": f"{theirs:.1f}",
            "/ ours": f"{theirs / ours:.0f}",
            "least cosine with ours": f"{cosine:.6f}",
        }


def _cosine(solve, samples, side):
    w = solve(samples, side)
    return w @ fit_direction(samples, side, "dwd") / np.linalg.norm(w)


def _with_cvxpy(samples, side):
    import cvxpy as cp

    z = samples.coordinates
    w, b, slack = cp.Variable(z.shape[1]), cp.Variable(), cp.Variable(len(z), nonneg=True)
    margins = cp.multiply(np.where(side, 1.0, -1.0), z @ w + b) + slack
    loss = cp.sum(cp.inv_pos(margins)) + samples.cost(side) * cp.sum(slack)
    cp.Problem(cp.Minimize(loss), [cp.norm(w) <= 1]).solve("CLARABEL")
    return w.value


def _with_dwd(samples, side):
    from dwd.socp_dwd import DWD

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "You are solving a parameterized problem")
        return DWD(C="auto").fit(samples.coordinates, side).coef_.ravel()
