"""Tables of records: mutations, copy-number segments and taxa."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).parents[1] / "cases"
MAF = "Tumor_Sample_Barcode\tHugo_Symbol\tVariant_Classification"


def notes(adata):
    return " ".join(adata.uns["read"]["notes"])


def ones(adata):
    return {(adata.obs_names[i], adata.var_names[j]) for i, j in np.argwhere(adata.X)}


def pairs(table):
    return set(zip(table["Tumor_Sample_Barcode"], table["Hugo_Symbol"], strict=True))


def test_a_folder_from_the_gdc():
    files = sorted((CASES / "gdc-maf-folder").rglob("*.gz"))
    joined = pd.concat(pd.read_table(file, comment="#") for file in files)
    for source in (CASES / "gdc-maf-folder/gdc", files):
        adata = hb.read(source)
        assert (adata.n_obs, ones(adata)) == (12, pairs(joined))


def test_vep_s_terms():
    adata, standard = (
        hb.read(CASES / f"maf-vep-terms/{n}.maf") for n in ("cohort", "standard_terms")
    )
    assert (adata.shape, adata.X.sum()) == ((24, 49), 158)
    assert ones(adata) == ones(standard)


def test_rejected_calls_are_left_out_with_their_number():
    path = CASES / "maf-rejected-calls/all_calls.maf"
    calls = pd.read_table(path)
    adata = hb.read(path)
    assert ones(adata) == pairs(pd.read_table(path.with_name("passed.maf")))
    assert f"Left out {(calls['FILTER'] != 'PASS').sum()} calls whose FILTER" in notes(adata)
    everything = [*calls["FILTER"].unique(), *calls["Mutation_Status"].unique()]
    assert ones(hb.read(path, keep=everything)) == pairs(calls)


def test_flags_of_a_whole_sample_or_file_reject_no_call(read):
    text = f"{MAF}\tFILTER\tMutation_Status\nA\tTP53\tMissense_Mutation\twga\tGermline\n"
    text += "B\tKRAS\tMissense_Mutation\tPASS\tGermline\nB\tAPC\tSplice_Site\twga,oxog\tGermline\n"
    with pytest.warns(UserWarning, match=r"All calls are kept.*'Germline'"):
        assert ones(read(text)) == {("A", "TP53"), ("B", "KRAS")}


def test_sequenced_samples_without_a_variant_are_zeros():
    adata = hb.read(CASES / "maf-sequenced-samples/data_mutations.txt")
    assert adata.shape == (30, 12)
    assert (adata.X.sum(axis=1) == 0).sum() == 10


@pytest.mark.parametrize(
    ("header", "changed", "silent"),
    [
        ("sample\tgene\teffect", "missense_variant&splice_region_variant", "3_prime_UTR_variant"),
        ("icgc_donor_id\tgene_affected\tconsequence_type", "stop_gained", "intron_variant"),
        ("ModelID\tHugoSymbol\tVariantInfo", "inframe_deletion", "splice_donor_region_variant"),
        (
            "Sample name\tGene name\tMutation Description",
            "Deletion - Frameshift",
            "Substitution - coding silent",
        ),
        ("sampleId\thugoGeneSymbol\tmutationType", "Splice_Site", "Splice_Region"),
        (
            "Sample\tGene.refGene\tFunc.refGene\tExonicFunc.refGene",
            "exonic\tstopgain",
            "exonic\tsynonymous SNV",
        ),
        ("patient\tgene\tProtein_Change", "p.R175H", "p.R175R"),
    ],
    ids=["Xena", "ICGC", "DepMap", "COSMIC", "cBioPortal", "ANNOVAR", "a paper"],
)
@pytest.mark.parametrize("sep", "\t,")
def test_the_usual_headings_and_terms(read, header, changed, silent, sep):
    rows = f"S 1\tTP53\t{changed}\nS\xa01\tAPC\t{changed}\nS2\tKRAS\t{silent}\n"
    adata = read(f"Table S2\n\n{header}\n{rows}".replace("\t", sep))
    assert adata.to_df().to_dict("index") == {
        "S 1": {"TP53": 1, "APC": 1},
        "S2": {"TP53": 0, "APC": 0},
    }


def test_unknown_classes_can_be_named(read):
    text = f"{MAF}\nA\tTP53\tdriver\nB\tAPC\tSilent\n"
    with pytest.raises(ValueError, match="keep='driver'"):
        read(text)
    assert ones(read(text, keep="driver")) == {("A", "TP53")}


def test_files_that_name_no_sample_are_named_themselves(write, tmp_path):
    for k, rows in enumerate(["TP53\tstop_gained\n", "APC\tstop_lost\n", ""]):
        write("SYMBOL\tConsequence\n" + rows, f"P{k}.tsv")
    with pytest.raises(ValueError, match="Leave them out"):
        hb.read(sorted(tmp_path.iterdir()))
    (tmp_path / "P2.tsv").unlink()
    assert ones(hb.read(tmp_path)) == {("P0", "TP53"), ("P1", "APC")}


def test_records_in_a_workbook_parquet_and_r(tmp_path, run_r):
    path = CASES / "maf-rejected-calls/passed.maf"
    calls = pd.read_table(path)
    calls.to_excel(tmp_path / "a.xlsx", index=False)
    calls.to_parquet(tmp_path / "a.parquet")
    run_r(f"x <- read.delim('{path}'); saveRDS(x, 'a.rds'); write.table(x, 'a.txt')", tmp_path)
    for file in tmp_path.iterdir():
        assert ones(hb.read(file)) == pairs(calls)


def test_segments_give_copy_number_and_its_groups():
    adata = hb.read(CASES / "seg-file/cohort.seg", obs=CASES / "seg-file/samples.csv")
    hb.pp.prepare(adata)
    assert (adata.n_obs, adata.uns["prepare"]["recipe"]["scale"]) == (20, "copy-number")
    means = adata.to_df().T.groupby(adata.var["chromosome"], observed=True).mean().T
    changed = means.groupby(adata.obs["group"], observed=True).mean().stack()
    assert {key: value > 0 for key, value in changed[changed.abs() > 0.2].items()} == {
        ("A", "chr10"): False,
        ("A", "chr13"): False,
        ("B", "chr7"): True,
        ("B", "chr20"): True,
    }


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_bins_are_the_means_of_their_bases(tmp_path_factory, seed):
    """The slow way, with a value for every 100 kb. A sample lists only some of its segments."""
    rng = np.random.default_rng(seed)
    bases, text = np.zeros((3, 50)), "Sample,Chromosome,Start,End,Segment_Mean\n"
    for i in range(3):
        edges = [0, *sorted(rng.choice(range(1, 50), 4, replace=False)), 50]
        for low, high in pairwise(edges):
            if i == 0 or low == 0 or rng.random() < 0.5:
                bases[i, low:high] = value = round(rng.normal(-0.3, 0.3), 2)
                text += f"S{i},chr2,{low * 10**5 + 1},{high * 10**5},{value}\n"
    path = tmp_path_factory.mktemp("seg") / "a.csv"
    path.write_text(text + "S0,chrY,1,500,-3\n")
    np.testing.assert_allclose(hb.read(path).X, bases.reshape(3, 5, 10).mean(axis=2), atol=1e-6)
    assert hb.read(path, keep="chrY").n_vars == 6


def test_absent_segments_of_whole_copies_are_two_and_measures_are_not_mixed(write, tmp_path):
    write("GDC_Aliquot\tChromosome\tStart\tEnd\tCopy_Number\nA\tchr1\t1\t2000000\t3\n", "a.txt")
    write("GDC_Aliquot\tChromosome\tStart\tEnd\tCopy_Number\nB\tchr1\t1\t1000000\t1\n", "b.txt")
    write("GDC_Aliquot\tChromosome\tStart\tEnd\tSegment_Mean\nC\t1\t1\t9\t0.1\n", "c.txt")
    with pytest.raises(ValueError, match=r"different measures.*Give the files of one"):
        hb.read(tmp_path)
    assert hb.read([tmp_path / "a.txt", tmp_path / "b.txt"]).X.tolist() == [[3, 3], [1, 2]]


def test_gistic_s_locus_is_no_sample():
    adata = hb.read(CASES / "gistic-locus-id/all_thresholded.by_genes.txt")
    assert (adata.shape, list(adata.var)) == ((30, 300), ["Locus ID", "Cytoband"])


def test_any_column_of_identifiers_is_no_sample(read):
    adata = read("gene,Vendor ID,A,B\nx,7,1.5,2\ny,9,3,4\n", samples="columns")
    assert list(adata.obs_names) == ["A", "B"]


def test_bracken():
    folder = CASES / "microbiome-file-per-sample/bracken"
    reads = {f.stem: pd.read_table(f, index_col=0)["new_est_reads"] for f in folder.iterdir()}
    with pytest.raises(ValueError, match=r"one sample's file.*Give the folder"):
        hb.read(folder / "S01.bracken")
    adata = hb.read(folder)
    assert adata.shape == (10, 72)
    assert adata.to_df().T.to_dict() == pd.DataFrame(reads).fillna(0).to_dict()


def test_metaphlan():
    adata = hb.read(CASES / "microbiome-file-per-sample/metaphlan")
    assert list(adata.obs_names) == ["S01", "S02", "S03", "S04", "S05"]
    assert adata.var_names.str.contains(r"\|s__[^|]+$").all()
    np.testing.assert_allclose(adata.X.sum(axis=1), 100, atol=0.01)


@pytest.mark.parametrize(
    "form",
    [
        " 90.00\t{n}\t0\tG\t1\t  Genus\n 90.00\t{n}\t{n}\tS\t2\t    s__{name}\n",
        "#SampleID\tMetaphlan2_Analysis\ng__G\t{n}\ng__G|s__{name}\t{n}\n",
    ],
    ids=["Kraken", "MetaPhlAn 2"],
)
def test_profiles_without_a_header(write, tmp_path, form):
    write(form.format(n=50, name="a"), "P1.kreport")
    write(form.format(n=70, name="b"), "P2.kreport")
    adata = hb.read(tmp_path)
    assert (list(adata.obs_names), adata.X.tolist()) == (["P1", "P2"], [[50, 0], [0, 70]])


def test_measurements_beside_such_headings_stay_measurements(read):
    values = np.random.default_rng(0).normal(8, 1, (6, 40)).round(2)
    table = pd.DataFrame(values).add_prefix("P")
    about = {"sample": list("ABCDEF"), "gene": "KRAS", "mutation": "missense"}
    text = pd.DataFrame(about).join(table).to_csv(index=False)
    np.testing.assert_array_equal(read(text).X, values)
    about = {"gene": list("ABCDEF"), "Variant_Classification": "Missense_Mutation"}
    text = pd.DataFrame(about).join(table).to_csv(index=False)
    np.testing.assert_array_equal(read(text, samples="columns").X, values.T)
