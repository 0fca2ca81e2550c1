"""Several omics: h5mu, one file for each, and MAF files."""

import gzip

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import hdlss_bio as hb
from hdlss_bio._inputs.each_modality import columns_left_alone, import_mudata
from hdlss_bio.cli._discover import discover
from hdlss_bio.cli._options import load

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
NAMES = [f"P-{k}" for k in range(8)]
MAF = """#version gdc-1.0.0
Hugo_Symbol\tEntrez_Gene_Id\tVariant_Classification\tTumor_Sample_Barcode\tnote
TP53\t7157\tMissense_Mutation\tTCGA-AA-0001-01A-11D-A10Y-09\t5" end
TP53\t7157\tNonsense_Mutation\tTCGA-AA-0001-01A-11D-A10Y-09\t
KRAS\t3845\tSilent\tTCGA-AA-0002-01A-11D-A10Y-09\t
Unknown\t0\tSplice_Site\tTCGA-AA-0002-01A-11D-A10Y-09\t
KRAS\t3845\tFrame_Shift_Del\tTCGA-AA-0003-01A-11D-A10Y-09\t
APC\t324\t3'UTR\tTCGA-AA-0003-01A-11D-A10Y-09\t
"""


def table(folder, name, samples, n_genes=40, in_rows=False):
    """Write a table whose sample k has k + a fraction throughout."""
    values = np.random.default_rng(0).random((n_genes, len(samples))).round(3) * 0.9
    frame = pd.DataFrame(values + range(len(samples)), [f"g{j}x" for j in range(n_genes)], samples)
    (frame.T if in_rows else frame).to_csv(folder / f"{name}.csv")
    return folder / f"{name}.csv"


def test_samples_are_matched_by_name_and_survive_h5mu(tmp_path):
    files = {
        "rna": table(tmp_path, "rna", NAMES),
        "protein": table(tmp_path, "p", ["P.7", "P.2", "P.3", "P.0", "P.5", "Q"], 6, in_rows=True),
    }
    sheet = pd.DataFrame({"sample": ["Q", *NAMES], "age": [99, *range(8)]})
    mdata = hb.read(files, obs=sheet)
    mdata.write(tmp_path / "study.h5mu")
    for data in (mdata, hb.read(tmp_path / "study.h5mu")):
        assert list(data.mod) == ["rna", "protein"]
        assert data.obs["age"].to_dict() == sheet.set_index("sample")["age"].to_dict()
        assert data["protein"].to_df().iloc[:, 0].astype(int).to_dict() == {
            name: k for k, name in enumerate(["P-7", "P-2", "P-3", "P-0", "P-5", "Q"])
        }


def test_a_maf_gives_altered_genes_and_barcodes_of_any_length_match(tmp_path):
    (tmp_path / "m.maf.gz").write_bytes(gzip.compress(MAF.encode()))
    tumours = [f"TCGA-AA-000{k}-01" for k in (1, 2, 3)]
    rna = [f"{name}B-21R-A084-07" for name in ("TCGA-AA-0001-11", *tumours)]
    mdata = hb.read(
        {
            "rna": table(tmp_path, "rna", rna),
            "mutation": tmp_path / "m.maf.gz",
            "cnv": table(tmp_path, "cnv", ["TCGA.AA.0003", "TCGA.AA.0001", "TCGA.AA.0009"]),
        }
    )
    expected = pd.DataFrame({"TP53": [1.0, 0, 0], "KRAS": [0.0, 0, 1]}, tumours)
    assert mdata["mutation"].to_df().to_dict() == expected.to_dict()
    assert list(mdata["cnv"].obs_names) == [tumours[2], tumours[0], "TCGA-AA-0009"]
    assert mdata.n_obs == 5


@pytest.mark.parametrize(
    ("others", "words"),
    [
        (["a", "b", "c"], "shares no sample.*'TCGA-AA-0001-01'.*'a'"),
        (["a", "b", "a"], "Modality 'protein'.*repeated: 'a'"),
        (["TCGA-AA-0001-01A", "TCGA-AA-0001-01B"], "'protein' has several samples named"),
    ],
)
def test_names_that_cannot_be_matched_are_refused(tmp_path, others, words):
    rna = table(tmp_path, "rna", [f"TCGA-AA-000{k}-01" for k in (1, 2, 3)])
    with pytest.raises(ValueError, match=words):
        hb.read({"rna": rna, "protein": table(tmp_path, "protein", others)})


def test_the_command_gives_each_modality_its_options(tmp_path):
    words = [f"--modality={name}={table(tmp_path, name, NAMES)}" for name in ("rna", "cnv")]
    own = ["--for", "cnv", "--scale copies --missing 'n d'", "--scale", "logged"]
    with discover.make_context("discover", [*words, *own, "--out", "x"]) as context:
        mdata = load(context.params, columns={}, complete=True)
    scales = [adata.uns["prepare"]["recipe"]["scale"] for adata in mdata.mod.values()]
    assert scales == ["logged", "copies"]
    result = CliRunner().invoke(discover, ["--modality", "rna.csv", "--out", str(tmp_path / "o")])
    assert (result.exit_code, "NAME=FILE" in result.output) == (2, True)


def test_an_h5mu_file_keeps_the_columns_of_its_modalities(tmp_path):
    tables = {name: hb.read(table(tmp_path, name, NAMES)) for name in ("rna", "protein")}
    tables["rna"].obs["group"] = list("aabbaabb")
    tables["rna"].obs["batch"] = list("xxxxyyyy")
    tables["protein"].obs["batch"] = list("uvuvuvuv")
    with columns_left_alone():
        import_mudata().MuData(tables).write(tmp_path / "study.h5mu")
    # The command passes an empty mapping where --for is not given.
    mdata = hb.read(tmp_path / "study.h5mu", per_modality={})
    assert {heading: "".join(column) for heading, column in mdata.obs.items()} == {
        "group": "aabbaabb",
        "rna:batch": "xxxxyyyy",
        "protein:batch": "uvuvuvuv",
    }
    with pytest.raises(ValueError, match="does not apply to an h5mu file"):
        hb.read(tmp_path / "study.h5mu", per_modality={"rna": {"sep": ","}})
