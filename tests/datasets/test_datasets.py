import hashlib
import http.server
import threading
from functools import partial

import numpy as np
import pytest

import hdlss_bio as hb
from hdlss_bio.datasets import _fetch


@pytest.mark.parametrize(
    ("name", "shape", "classes"),
    [
        ("colon", (62, 2000), {"normal": 22, "tumour": 40}),
        ("leukemia", (72, 3571), {"ALL": 47, "AML": 25}),
        ("lymphoma", (62, 4026), {"DLBCL": 42, "FL": 9, "CLL": 11}),
        ("prostate", (102, 6033), {"normal": 50, "tumour": 52}),
        ("breast", (49, 7129), {"negative": 25, "positive": 24}),
        ("lung", (56, 200), {"Carcinoid": 20, "Colon": 13, "Normal": 17, "SmallCell": 6}),
        ("brain", (42, 5597), {"1": 10, "2": 10, "3": 10, "4": 4, "5": 8}),
        ("srbct", (63, 2308), {"BL": 8, "EWS": 23, "NB": 12, "RMS": 20}),
        ("notterman", (36, 4234), {"tumour": 18, "normal": 18}),
        ("breast_nki", (150, 922), {"ER+": 112, "ER-": 38}),
        ("breast_vdx", (150, 966), {"ER+": 85, "ER-": 65}),
        ("tuberculosis", (50, 11336), {"infected": 25, "uninfected": 25}),
    ],
)
def test_published_shapes_and_classes(cohort, name, shape, classes):
    adata = cohort(name)
    assert (adata.shape, adata.obs["class"].value_counts().to_dict()) == (shape, classes)
    assert adata.obs_names.is_unique


def test_the_breast_cohorts_share_genes_and_have_outcomes(cohort, tmp_path):
    nki, vdx = cohort("breast_nki"), cohort("breast_vdx")
    assert len(set(nki.var["entrez"].dropna()) & set(vdx.var["entrez"])) == 254
    assert nki.var.loc["NM_000125", ["entrez", "symbol"]].tolist() == ["2099", "ESR1"]
    assert nki.obs.loc["NKI_327", ["time", "event"]].tolist() == [1688, 1]
    for adata in (nki, vdx):
        receptor = adata[:, adata.var["symbol"] == "ESR1"].X[:, 0]
        positive = adata.obs["class"] == "ER+"
        assert np.nanquantile(receptor[positive], 0.25) > np.nanquantile(receptor[~positive], 0.75)
        adata.write_h5ad(tmp_path / "a.h5ad")


def test_each_donor_gave_one_sample_of_each_class(cohort):
    adata = cohort("tuberculosis")
    assert adata.obs.groupby("donor", observed=True)["class"].nunique().tolist() == [2] * 25
    assert adata["s01-suscep-infect", "ENSG00000188976"].X.item() == 774
    assert adata.obs["batch"].nunique() == 5


def test_the_bundled_data():
    adata = hb.datasets.golub()
    assert adata.obs["class"].value_counts().to_dict() == {"ALL": 27, "AML": 11}
    diagnoses = adata.obs["diagnosis"]
    assert diagnoses.value_counts().to_dict() == {"B-cell ALL": 19, "AML": 11, "T-cell ALL": 8}
    # CD3 delta, a chain of the T-cell receptor, shows that the labels are on the right samples.
    assert set(diagnoses[adata.to_df()["X03934_at"].nlargest(8).index]) == {"T-cell ALL"}
    assert adata.var.loc["M27891_at", "description"].startswith("CST3 Cystatin C")
    np.testing.assert_allclose(adata.X.std(axis=1, ddof=1), 1, atol=1e-4)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serve one made-up file on loopback, with an empty cache and no data folder."""
    served = tmp_path / "site" / "owner" / "data" / "tiny.rda"
    served.parent.mkdir(parents=True)
    served.write_bytes(b"published")
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(_fetch, "_HOST", f"http://127.0.0.1:{site.server_port}")
        checksum = hashlib.sha256(b"published").hexdigest()
        monkeypatch.setattr(_fetch, "_FILES", {"tiny.rda": ("owner", checksum)})
        monkeypatch.setattr("pooch.os_cache", lambda _: tmp_path / "cache")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("HDLSS_BIO_DATA", raising=False)
        yield served
        site.shutdown()


def test_a_download_is_cached(server):
    assert _fetch.fetch("tiny.rda").read_bytes() == b"published"
    server.unlink()
    assert _fetch.fetch("tiny.rda").read_bytes() == b"published"


def test_a_changed_download_is_refused_and_not_kept(server, tmp_path):
    server.write_bytes(b"changed")
    with pytest.raises(OSError, match="SHA-256"):
        _fetch.fetch("tiny.rda")
    assert not list((tmp_path / "cache").iterdir())


def test_a_failed_download_names_the_file_the_address_and_the_folder(server):
    server.unlink()
    with pytest.raises(OSError, match=r"tiny.rda.*http://127.*cache.*HDLSS_BIO_DATA"):
        _fetch.fetch("tiny.rda")


def test_the_data_folder_comes_first_and_is_checked(server, monkeypatch):
    monkeypatch.setenv("HDLSS_BIO_DATA", str(server.parent))
    assert _fetch.fetch("tiny.rda") == server
    server.write_bytes(b"changed")
    with pytest.raises(OSError, match="not the published file"):
        _fetch.fetch("tiny.rda")


def test_the_tcga_cohort_has_three_modalities_and_lacks_some_proteins(cohort):
    mdata = cohort("breast_tcga")
    shapes = {name: adata.shape for name, adata in mdata.mod.items()}
    assert shapes == {"mrna": (220, 200), "mirna": (220, 184), "protein": (150, 142)}
    assert mdata.obs["class"].value_counts().to_dict() == {"LumA": 110, "Basal": 66, "Her2": 44}
    receptor = mdata["protein"].to_df()["ER-alpha"].groupby(mdata.obs["class"], observed=True)
    assert receptor.median().idxmax() == "LumA"
