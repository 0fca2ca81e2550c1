"""A full disk is named, before HDF5 meets it, and nothing is left behind."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from hdlss_bio.cli import main

CASE = Path(__file__).parents[1] / "cases" / "gene-sets-mor-column"


@pytest.mark.parametrize("free", [0, 5_001_000], ids=["at the start", "too little for the result"])
def test_a_full_disk(free, tmp_path, monkeypatch, capsys):
    words = ["markers", CASE / "expr.csv", "--obs", CASE / "samples.csv", "--groupby", "group"]
    words = [*map(str, words), "--out", str(tmp_path / "out")]
    with monkeypatch.context() as full:
        full.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=free))
        with pytest.raises(SystemExit):
            main(words)
    assert "Error: The disk is full" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())
    main(words)
    assert (tmp_path / "out" / "markers.csv").exists()
