"""The result of several modalities, and the signature files, that release 0.3.0 wrote.

They are never rewritten. Release 0.3.0 made them with: python test_format_3.py
"""

import shutil
import tempfile
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import hdlss_bio as hb
from hdlss_bio._results.stored import stored_results
from hdlss_bio.cli import main

HERE = Path(__file__).parent
RESULT = HERE / "format_3_result.h5mu"
ONE = HERE / "format_3_signature.h5ad"
SEVERAL = HERE / "format_3_signature_modalities.h5ad"
CLUSTERS = np.repeat(["0", "1"], [16, 8])
SAMPLES = [f"s{number}" for number in range(24)]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


def tables(seed):
    """Counts and logged values of two classes. The first two samples have no proteins."""
    rng = np.random.default_rng(seed)
    shift = np.outer(CLUSTERS == "1", np.r_[np.tile([3, -3], 15), np.zeros(30)])
    logs = np.linspace(6, 10, 60) + 0.5 * (shift + rng.normal(size=(2, 24, 60)))
    rna = pd.DataFrame(rng.poisson(2 ** logs[0]), SAMPLES, [f"g{i}" for i in range(60)])
    protein = pd.DataFrame(logs[1].round(3), SAMPLES, [f"p{i}" for i in range(60)])
    return {"rna": rna, "protein": protein[2:]}


def new_samples(*names):
    return {name: anndata.AnnData(tables(1)[name].astype(float)) for name in names}


def write_files(folder):
    assert hb.__version__ == "0.3.0"
    for name, table in tables(0).items():
        table.T.to_csv(folder / f"{name}.csv", index_label="gene")
    sheet = {"months": np.arange(24) * 7 % 24 + 3, "status": ["dead", "dead", "alive"] * 8}
    pd.DataFrame(sheet, SAMPLES).to_csv(folder / "sheet.csv", index_label="sample")
    genes = {"up": range(0, 30, 2), "flat": range(40, 55)}
    lines = ["\t".join([name, "", *(f"g{i}" for i in own)]) for name, own in genes.items()]
    (folder / "sets.gmt").write_text("\n".join(lines), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for line in [
            "rna.csv --obs sheet.csv --out one",
            "--modality rna=rna.csv --modality protein=protein.csv --obs sheet.csv --out several "
            "--survival months status --gene-sets sets.gmt",
        ]:
            main(["discover", *line.split()])
    shutil.copy(folder / "one/signature.h5ad", ONE)
    shutil.copy(folder / "several/signature.h5ad", SEVERAL)
    shutil.copy(folder / "several/result.h5mu", RESULT)


def entries(path):
    """Return the name of every array and group in a file."""
    names = []
    with h5py.File(path) as file:
        file.visit(names.append)
    return set(names)


def assert_labelled(new, left_out=()):
    """Only samples that release 0.3.0 left without a label may lack one."""
    expected = pd.Series(CLUSTERS, SAMPLES)
    assert set(expected.index.difference(left_out)) <= set(new.obs["assign"].dropna().index)
    for sample, label in new.obs["assign"].dropna().items():
        assert label == expected[sample]


@pytest.fixture
def mdata():
    return hb.read(RESULT)


def test_the_result_opens_whole(mdata, tmp_path):
    results = stored_results(mdata)
    tools = {"discover", "subcluster", "stability", "markers", "pathways", "associations"}
    assert {result.tool for result in results.values()} >= tools | {"signature"}
    for key, result in results.items():
        assert mdata.uns[key]["params"]["format_version"] == 3
        assert not result.change(), key
        for slot, name in (field.split("/") for field in mdata.uns[key]["fields"]):
            assert name in getattr(mdata, slot)
    assert list(mdata.obs["discover"].loc[SAMPLES]) == list(CLUSTERS)
    assert [mdata[name].shape for name in ("rna", "protein")] == [(24, 60), (22, 60)]
    # The file holds nullable strings, which anndata 0.12 writes only if asked to.
    with anndata.settings.override(allow_write_nullable_strings=True):
        mdata.write(tmp_path / "again.h5mu")
    results = {name for name in entries(RESULT) if name.startswith(("uns/", "obsm/", "obsp/"))}
    assert results <= entries(tmp_path / "again.h5mu")


def test_plots_and_the_report_read_the_result(mdata, tmp_path):
    hb.tl.rename_clusters(mdata, "discover", ["Large", "Small"])
    assert set(mdata.uns["markers"]["table"]["group"]) == {"Large", "Small"}
    names = "consensus gap hazards heatmap levels modalities pathways splits survival tree"
    for name in names.split():
        assert getattr(hb.pl, name)(mdata, show=False) is not None
        pyplot.close("all")
    page = hb.report.write(mdata, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2 distinct groups" in page
    assert "Small" in page


@pytest.mark.parametrize("reference", [ONE, SEVERAL, RESULT], ids=lambda path: path.name)
def test_raw_counts_are_labelled(reference):
    new = new_samples("rna")["rna"]
    hb.tl.assign(new, reference, n_sim=39)
    assert_labelled(new)


@pytest.mark.parametrize(
    ("names", "left_out"),
    [(["rna", "protein"], []), (["protein"], ["s0", "s1", "s2", "s3", "s5", "s8", "s9"])],
)
def test_any_of_the_modalities_are_labelled(names, left_out):
    new = hb.read(new_samples(*names))
    hb.tl.assign(new, SEVERAL, n_sim=39)
    assert_labelled(new, left_out)


def test_the_signature_files_hold_every_part():
    one, several = (anndata.read_h5ad(path).uns["signature"] for path in (ONE, SEVERAL))
    assert one["params"]["format_version"] == several["params"]["format_version"] == 3
    assert set(several["by_modality"]) == {"rna", "protein"}
    for part in (one, *several["by_modality"].values()):
        assert {"genes", "centroids", "calibration", "landmarks", "ids", "prepare"} <= set(part)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch))
