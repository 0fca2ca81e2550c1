"""A folder or a list with one file for each sample."""

import gzip

import numpy as np
import pandas as pd
import pytest
from pipeline_files import GENES, SAMPLE_FILES, SAMPLES, X, htseq, salmon, star, write_samples

import hdlss_bio as hb
from hdlss_bio.io._pipelines import per_sample
from hdlss_bio.io._tables import orientation

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def check(adata, x=X):
    assert (sorted(adata.obs_names), list(adata.var_names)) == (sorted(SAMPLES), GENES)
    np.testing.assert_array_equal(adata[SAMPLES].X, x)
    return " ".join(adata.uns["read"]["notes"])


@pytest.mark.parametrize("program", SAMPLE_FILES)
def test_folder_and_list(tmp_path, program):
    paths = write_samples(tmp_path, *SAMPLE_FILES[program])
    (tmp_path / "Log.final.out").write_text("Number of input reads |\t100\nMapped |\t90\n")
    (tmp_path / "._ctrl_1.txt").write_bytes(b"\0\5")
    (tmp_path / "sheet.xyz").write_text("sample,group\nctrl_1,a\n")
    check(hb.read(tmp_path))
    adata = hb.read(paths)
    check(adata)
    assert list(adata.obs_names) == SAMPLES


@pytest.mark.parametrize("program", ["HTSeq", "STAR", "salmon", "kallisto", "RSEM", "GDC"])
def test_one_file_says_how_to_give_several(tmp_path, program):
    path = write_samples(tmp_path, *SAMPLE_FILES[program])[0]
    with pytest.raises(ValueError, match=r"one sample's file.*Give the folder"):
        hb.read(path)


def test_another_measure_and_one_sample(tmp_path):
    paths = write_samples(tmp_path, *SAMPLE_FILES["salmon"])
    check(hb.read([path.parent for path in paths], columns="TPM"), X / 8)
    assert list(hb.read(paths[0].parent).obs_names) == ["ctrl_1"]
    np.testing.assert_array_equal(hb.read(paths[0], columns="NumReads").X, X[:1])
    with pytest.raises(ValueError, match="Available: 'Length'"):
        hb.read(tmp_path, columns="counts")


@pytest.mark.parametrize(
    ("share", "name"), [(0.5, "unstranded"), (0.97, "first"), (0.04, "second")]
)
def test_the_strand_is_chosen_from_the_counts(tmp_path, share, name):
    write_samples(tmp_path, "{}.tab", lambda x: star(x, share))
    first = (X * share).astype(int)
    adata = hb.read(tmp_path)
    assert name in check(adata, {"unstranded": X, "first": first, "second": X - first}[name])
    assert adata.obsm["summary_rows"].shape == (4, 4)
    check(hb.read(tmp_path, columns="stranded_first"), first)


def test_libraries_of_mixed_strandedness(tmp_path):
    paths = write_samples(tmp_path, "{}.tab", lambda x: star(x, 0.03))
    paths[1].write_text(star(X[1]))
    with pytest.warns(UserWarning, match=r"differ in strandedness.*'ctrl_2'"):
        check(hb.read(tmp_path))


def test_order_and_compression_do_not_matter(tmp_path):
    paths = write_samples(tmp_path, "{}.txt.gz", htseq)
    paths[2].write_bytes(gzip.compress("".join(htseq(X[2]).splitlines(True)[::-1]).encode()))
    check(hb.read(paths))


@pytest.mark.parametrize("odd", [0, 3])
def test_files_whose_genes_differ_are_named(tmp_path, odd):
    paths = write_samples(tmp_path, "{}/quant.sf", salmon)
    paths[odd].write_text(salmon(X[odd]).replace("G7X", "NEW"))
    cause = rf"genes of '{SAMPLES[odd]}/quant.sf' differ.*lacks 1 row \('G7X'\) and adds 1 row"
    with pytest.raises(ValueError, match=cause):
        hb.read(paths)


@pytest.mark.parametrize("program", ["HTSeq", "HTSeq with gene names", "STAR", "salmon"])
def test_a_failed_sample_is_not_lost_in_silence(tmp_path, program):
    paths = write_samples(tmp_path, *SAMPLE_FILES[program])
    paths[1].write_text("")
    for source in (tmp_path, paths):
        with pytest.raises(ValueError, match="ctrl_2"):
            hb.read(source)


def test_a_folder_without_its_file_is_named(tmp_path):
    write_samples(tmp_path, "{}/quant.sf", salmon)[1].unlink()
    with pytest.warns(UserWarning, match="hold no sample's file: 'ctrl_2'"):
        assert hb.read(tmp_path).n_obs == 3


def test_mistakes_in_the_list(tmp_path):
    paths = write_samples(tmp_path, "{}.txt", htseq)
    with pytest.raises(ValueError, match=r"given twice: 'ctrl_1.txt'"):
        hb.read([*paths, paths[0]])
    with pytest.raises(ValueError, match="list of files is empty"):
        hb.read([])
    write_samples(tmp_path, "{}.tab", star)
    write_samples(tmp_path, "{}/quant.sf", salmon)
    with pytest.raises(ValueError, match=r"several programs: STAR.*salmon"):
        hb.read(tmp_path)


def test_the_gdc_sample_sheet_joins(tmp_path):
    paths = write_samples(tmp_path, *SAMPLE_FILES["GDC"])
    sheet = pd.DataFrame({"File Name": [path.name for path in paths], "Case ID": list("abcd")})
    sheet.to_csv(tmp_path / "gdc_sample_sheet.tsv", sep="\t", index=False)
    adata = hb.read(tmp_path, obs=tmp_path / "gdc_sample_sheet.tsv", name_column="gene_name")
    assert adata.obs.loc[SAMPLES, "Case ID"].tolist() == list("abcd")
    assert adata.var_names[0] == "g0x"


PARENTS = {name: f"gene{i // 3}" for i, name in enumerate(GENES)}


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{tx}\t{gene}\tsymbol\n" for tx, gene in PARENTS.items()),
        "GENEID,TXNAME\n" + "".join(f"{gene},{tx}.7\n" for tx, gene in PARENTS.items()),
        None,
    ],
)
def test_transcripts_are_summed_to_genes(tmp_path, write, content):
    write_samples(tmp_path, "{}/quant.sf", salmon)
    adata = hb.read(tmp_path, tx2gene=write(content) if content else PARENTS)
    assert list(adata.var_names) == [f"gene{k}" for k in range(10)]
    np.testing.assert_array_equal(adata[SAMPLES].X, X.reshape(4, 10, 3).sum(axis=2))


def test_transcripts_that_the_table_lacks(tmp_path, write):
    paths = write_samples(tmp_path, "{}/quant.sf", salmon)
    with pytest.warns(UserWarning, match="no gene for: 'G0X'"):
        adata = hb.read(paths, tx2gene=dict(list(PARENTS.items())[1:]))
    np.testing.assert_array_equal(adata.X[:, 0], X[:, 1] + X[:, 2])
    np.testing.assert_array_equal(adata.obsm["without_gene"]["G0X"], X[:, 0])
    with pytest.raises(ValueError, match="none of the transcripts"):
        hb.read(paths, tx2gene={"a": "b"})
    with pytest.raises(ValueError, match="'G0X' two genes"):
        hb.read(paths, tx2gene=write("G0X,a\nG0X,b\n"))


def test_limits_refuse_before_the_files_are_read(tmp_path, monkeypatch):
    paths = write_samples(tmp_path, "{}.txt", htseq)
    paths[3].write_text(htseq(X[3]) + "a\tb\tc\n")
    monkeypatch.setattr(orientation, "MAX_DENSE_VALUES", 100)
    with pytest.raises(ValueError, match="limit of 100 values"):
        hb.read(paths)
    monkeypatch.setattr(per_sample, "MAX_SAMPLES", 3)
    monkeypatch.delattr(per_sample, "kind_of")
    for source in (tmp_path, paths):
        with pytest.raises(ValueError, match=r"limit is 3 samples.*aggregate"):
            hb.read(source)
