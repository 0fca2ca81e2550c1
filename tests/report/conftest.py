import html
import re

import anndata as ad
import numpy as np
import pytest

import hdlss_bio as hb


@pytest.fixture(scope="session")
def simulate():
    """Give a function that makes samples in clusters of the sizes given."""

    def make(*sizes):
        rng = np.random.default_rng(1)
        codes = np.repeat(np.arange(len(sizes)), sizes)
        values = rng.normal(size=(len(sizes), 120))[codes] + rng.normal(size=(len(codes), 120))
        adata = ad.AnnData(values)
        adata.var_names = [f"gene{i}" for i in range(120)]
        return adata

    return make


@pytest.fixture(scope="session")
def discovered(simulate):
    adata = simulate(12, 8)
    hb.tl.discover(adata, method="ward", n_sim=199)
    return adata


@pytest.fixture
def adata(discovered):
    return discovered.copy()


@pytest.fixture
def page_text(tmp_path, monkeypatch):
    """Give a function that returns a report's words. It skips the figures, which take the time."""
    blank = {}
    monkeypatch.setattr("hdlss_bio.report._write.draw_figures", lambda *_: blank)

    def read(adata, **options):
        path = hb.report.write(adata, tmp_path / "words.html", force=True, **options)
        body = path.read_text(encoding="utf-8").partition("<body>")[2]
        body = re.sub(r"</(td|th|li)>", " ", body)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())

    return read
