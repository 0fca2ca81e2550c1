"""discover on several modalities, against the sum over the modalities alone."""

import tracemalloc
from functools import partial

import hdlss_bio as hb

from .._tools import seconds
from ..accuracy._modalities import joined, planted


def _megabytes(data) -> float:
    """Return the most memory that a call takes beside the data."""
    tracemalloc.start()
    hb.tl.discover(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _row(name: str, shifts: list[float], n: int, widths: list[int], repeats: int) -> dict[str, str]:
    mdata = joined(planted(shifts, 0, n=n, widths=widths)[0])
    together, *alone = (
        seconds(partial(hb.tl.discover, data), repeats) for data in (mdata, *mdata.mod.values())
    )
    return {
        "Modalities": name,
        "Together (s)": f"{together:.2f}",
        "Sum alone (s)": f"{sum(alone):.2f}",
        "Ratio": f"{together / sum(alone):.2f}",
        "Together (MB)": f"{_megabytes(mdata):.0f}",
        "Largest alone (MB)": f"{_megabytes(mdata['m0']):.0f}",
    }


def run(quick: bool):
    size = (24, [100, 80, 60], 1) if quick else (200, [50_000, 20_000, 500], 3)
    cases = {"all agree": [4, 4, 2]} | ({} if quick else {"two are noise": [4, 0, 0]})
    yield "Several modalities", [_row(name, shifts, *size) for name, shifts in cases.items()]
