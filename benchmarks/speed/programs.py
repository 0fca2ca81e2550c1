"""The time of programs, against discover and MOFA."""

import warnings
from functools import partial

import numpy as np

import hdlss_bio as hb

from .._tools import seconds
from ..accuracy._cohorts import load
from ..accuracy._learnable import allowed, learnable
from ..accuracy._planted_programs import planted
from ..accuracy._program_peers import peers


def _against_discover(n: int, d: int) -> dict[str, str]:
    adata = planted(n, d, count=10, size=d // 100)
    ours = seconds(partial(hb.tl.programs, adata))
    theirs = seconds(partial(hb.tl.discover, adata), 2)
    return {
        "Samples × genes": f"{n} × {d:,}",
        "programs (s)": f"{ours:.2f}",
        "discover (s)": f"{theirs:.2f}",
        "programs / discover": f"{ours / theirs:.2f}",
    }


def _against_peers(names: list[str]) -> list[dict[str, str]]:
    times = {}
    for adata in map(load, names):
        x = np.asarray(adata.X, dtype=float)
        calls = {"programs": partial(hb.tl.programs, adata)}
        calls |= {name: partial(peer, x, allowed(adata)) for name, peer in peers().items()}
        for method, call in calls.items():
            times.setdefault(method, []).append(seconds(call, 2))
    return [
        {
            "Method": method,
            "Mean (s)": f"{np.mean(own):.2f}",
            "programs / that": f"{sum(times['programs']) / sum(own):.2f}",
        }
        for method, own in times.items()
    ]


def run(quick: bool):
    shapes = [(30, 1000)] if quick else [(100, 20_000), (1000, 20_000)]
    with warnings.catch_warnings(action="ignore"):
        yield "Ten planted programs", [_against_discover(*shape) for shape in shapes]
        names = list(learnable())[: 0 if quick else None]
        yield f"{len(names)} real cohorts", _against_peers(names)
