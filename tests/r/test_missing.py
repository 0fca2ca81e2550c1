"""What happens without R, without rpy2, with an rpy2 that does not fit, or without a package."""

import sys

import pytest

import hdlss_bio as hb
from hdlss_bio.r import _doctor, _session


@pytest.fixture
def not_started(monkeypatch):
    """Make the next bridge look for R and rpy2 afresh."""
    for name in [name for name in sys.modules if name.split(".")[0] == "rpy2"]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(_session, "start", _session.start.__wrapped__)


def row(name):
    return next(found[1:] for found in hb.r.status() if found[0] == name)


@pytest.mark.parametrize("variable", ["PATH", "R_HOME"])
def test_without_r(not_started, monkeypatch, tmp_path, adata, variable):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv(variable, str(tmp_path))
    with pytest.raises(ImportError, match=f"no working R .*{variable}.*apt-get install r-base"):
        hb.r.mclust(adata)
    assert row("R")[0] == row("R package mclust")[0] == "missing"
    hb.tl.compare(adata, 2, methods=["r_mclust", "r_sparcl", "r_sigclust", "kmeans"])
    assert adata.uns["compare"]["table"]["status"].tolist() == ["unavailable"] * 3 + ["ok"]


def test_without_rpy2(r, not_started, monkeypatch, adata):
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(ImportError, match=r"needs rpy2.*pip install .?rpy2"):
        hb.r.sparcl(adata, 2)
    assert row("rpy2")[0] == "missing"


@pytest.mark.parametrize(
    ("rpy2", "version", "code", "message"),
    [
        ("3.6.1", "4.2.2", "raise AttributeError('R_getVar')", "too new.*R_getVar.*rpy2==3.5.17"),
        ("3.5.17", "4.6.0", "raise ImportError('DATAPTR')", "too old.*rpy2>=3.6"),
        ("3.5.17", "4.2.2", "import os; os.kill(os.getpid(), 9)", "crashed.*--force-reinstall"),
    ],
)
def test_with_an_rpy2_that_does_not_fit(
    not_started, monkeypatch, tmp_path, adata, rpy2, version, code, message
):
    for folder in ("rpy2", f"rpy2-{rpy2}.dist-info"):
        (tmp_path / folder).mkdir()
    (tmp_path / "rpy2" / "__init__.py").write_text(code)
    (tmp_path / f"rpy2-{rpy2}.dist-info" / "METADATA").write_text(f"Name: rpy2\nVersion: {rpy2}\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(_doctor, "_r_versions", lambda *_: {"R": version})
    with pytest.raises(ImportError, match=message) as caught:
        hb.r.mclust(adata)
    assert row("rpy2") == (rpy2, caught.value.command)


def test_without_an_r_package(r):
    with pytest.raises(ImportError, match=r"no package called.*install\(.absent.package"):
        _session.call("absent.package", "identity", {"x": 1})
    assert 'install.packages("sparcl"' in _doctor.install_package("sparcl")


def test_the_doctor_finds_what_is_there(r, need):
    need("mclust")
    found = {name: rest for name, *rest in hb.r.status()}
    assert found["R"] == [r("format(getRversion())")[0], ""]
    assert found["R package mclust"] == [r("format(packageVersion('mclust'))")[0], ""]
    assert found["rpy2"][1] == ""
