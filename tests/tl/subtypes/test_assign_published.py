import os
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
import rdata
from scipy.stats import spearmanr

import hdlss_bio as hb
from hdlss_bio.io.reference import load_reference

NAMES = ["Lum", "Ba/Sq", "NE"]
RNG = np.random.default_rng(0)
CENTRED = pd.DataFrame(RNG.normal(size=(60, 3)), [f"G{n}" for n in range(60)], NAMES)
CENTRED = CENTRED.sub(CENTRED.mean(axis=1), axis=0).round(3)
LEVELS = CENTRED.add(RNG.normal(7, 2, 60), axis=0).round(3)
MARKERS = CENTRED.idxmax(axis=1).rename("subtype").rename_axis("gene").reset_index()
LISTS = MARKERS.groupby("subtype", sort=False)["gene"].agg(list).to_dict()
TRUTH = NAMES * 8


def cohort(noise=0.5):
    x = LEVELS[TRUTH].T + np.random.default_rng(1).normal(0, noise, (24, 60))
    return anndata.AnnData(x.set_axis([f"s{n}" for n in range(24)]))


def assigned(new, reference, **options):
    return hb.tl.assign(new, reference, n_sim=99, copy=True, **options)


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        (CENTRED, "centroids of centred genes"),
        (CENTRED.T, "centroids of centred genes"),
        (CENTRED.assign(EntrezID=range(900, 960)), "centroids of centred genes"),
        (CENTRED.assign(subtype=CENTRED.idxmax(axis=1)), "centroids of centred genes"),
        (LEVELS.rename_axis("symbol").reset_index(), "centroids of expression"),
        (2**LEVELS, "centroids of expression"),
        (MARKERS, "marker genes"),
        (MARKERS.set_axis(["probe", "CMS"], axis=1).iloc[5:], "marker genes"),
        (MARKERS.assign(logFC=RNG.random(60), pvalue=RNG.random(60)), "marker genes"),
        (CENTRED.idxmin(axis=1).to_frame("class").assign(direction="down"), "marker genes"),
        (LISTS, "marker genes"),
        (pd.DataFrame({name: pd.Series(genes) for name, genes in LISTS.items()}), "marker genes"),
    ],
)
def test_each_form_of_table_is_told_and_gives_the_labels(table, kind):
    new = assigned(cohort(), table)
    assert new.uns["assign"]["reference"] == kind
    assert new.obs["assign"].tolist() == TRUTH
    assert new.uns["assign"]["table"]["reappears"].all()


def test_the_nearest_subtype_is_that_of_the_largest_correlation():
    new = cohort(noise=4)
    pearson = np.corrcoef(new.X, LEVELS.T)[:24, 24:]
    z = (new.X - new.X.mean(axis=0)) / new.X.std(axis=0)
    spearman = spearmanr(z.T, CENTRED).statistic[:24, 24:]
    for table, alike in ((LEVELS, pearson), (CENTRED, spearman)):
        nearest = assigned(new, table).obs["assign_nearest"]
        assert nearest.cat.codes.tolist() == alike.argmax(axis=1).tolist()


def test_one_sample_needs_centroids_of_expression_or_centred_values():
    one = cohort()[1].copy()
    assert assigned(one, LEVELS).obs["assign"].item() == "Ba/Sq"
    with pytest.warns(UserWarning, match="too few samples to centre"):
        assert assigned(one, CENTRED).obs["assign"].isna().all()
    one.X = one.X - LEVELS.mean(axis=1).to_numpy()
    assert assigned(one, CENTRED, platform="same").obs["assign"].item() == "Ba/Sq"


def test_ratios_are_centred_even_for_centroids_of_expression():
    new = cohort()
    new.X = new.X - new.X[0]
    assert assigned(new[1:], LEVELS).obs["assign"].tolist() == TRUTH[1:]


def write_as_genefu(path):
    lines = [f"# centroid.{name}: {' '.join(map(str, CENTRED[name]))}" for name in NAMES]
    genes = pd.DataFrame({"probe": CENTRED.index, "EntrezGene.ID": range(900, 960)})
    path.write_text("\n".join(["# std: none", *lines, genes.to_csv(index=False)]))


WRITERS = {
    "c.csv": CENTRED.to_csv,
    "c.tsv": lambda path: CENTRED.to_csv(path, sep="\t", index_label=False),
    "german.csv": lambda path: CENTRED.to_csv(path, sep=";", decimal=","),
    "c.csv.gz": CENTRED.to_csv,
    "c.xlsx": CENTRED.to_excel,
    "c.rda": lambda path: rdata.write_rda(
        path, {"table": CENTRED.set_axis(CENTRED.index.astype(object))}
    ),
    "genefu.csv": write_as_genefu,
}


@pytest.mark.parametrize("name", WRITERS)
def test_files_give_the_table(name, tmp_path):
    WRITERS[name](tmp_path / name)
    table = load_reference(tmp_path / name, None)
    assert table.names == NAMES
    assert table.genes["gene"].tolist() == list(CENTRED.index)
    np.testing.assert_allclose(table.centroids, CENTRED.T)


def test_marker_genes_are_matched_by_their_numbers():
    new = cohort()
    new.var_names = [str(500_000 + 7 * n) for n in range(60)]
    table = pd.DataFrame({"probe": new.var_names, "class": MARKERS["subtype"]})
    assert assigned(new, table).obs["assign"].tolist() == TRUTH


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (CENTRED[["Lum"]], "neither centroids nor marker genes"),
        (CENTRED.reset_index(drop=True), "names its genes"),
        (CENTRED.assign(NE=CENTRED["Lum"]), "the same in every gene"),
        (CENTRED.set_axis(["a", "a", "b"], axis=1), "two columns named"),
        (CENTRED.iloc[:3], "4 genes"),
        (pd.DataFrame(np.ones((60, 55)), CENTRED.index), "too many to be subtypes"),
        (CENTRED.rename(index="x{}".format), "Only 0 of"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(table, words):
    with pytest.raises(ValueError, match=words):
        hb.tl.assign(cohort(), table)


@pytest.mark.parametrize(
    ("name", "kind", "shape"),
    [
        ("pam50_model.csv", "centroids of centred genes", (5, 50)),
        ("templates.CMS.rda", "marker genes", (4, 482)),
        ("centroids.RData", "centroids of expression", (6, 857)),
    ],
)
def test_the_published_files_are_read(name, kind, shape):
    path = Path(os.environ.get("HDLSS_BIO_DATA", ""), "published", name)
    if not path.exists():
        pytest.skip("needs HDLSS_BIO_DATA")
    table = load_reference(path, None)
    assert (table.kind, table.centroids.shape) == (kind, shape)
