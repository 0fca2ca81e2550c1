"""A user's program for release 0.1.0. It passes every argument and flag, and is never changed.

Each part runs in an empty folder: python program_0_1.py preprocessing tools commands ...
"""

import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import rdata
from matplotlib import pyplot

import hdlss_bio as hb
from hdlss_bio.cli import main

GENES = {"layer": "same", "mask_var": "use"}
MATRIX = {**GENES, "use_rep": None}
SEEDED = {**MATRIX, "rng": 1, "n_jobs": 1, "key_added": None, "copy": False}


def cohort():
    rng, classes = np.random.default_rng(0), np.repeat([0, 1], [12, 8])
    adata = anndata.AnnData(rng.normal(size=(20, 60)) + 2 * rng.normal(size=(2, 60))[classes])
    adata.obs_names, adata.var_names = [f"s{i}" for i in range(20)], [f"g{i}" for i in range(60)]
    adata.obs["class"] = pd.Categorical.from_codes(classes, ["a", "b"])
    adata.obs["some"] = adata.obs["class"].where(np.arange(20) % 2 == 0)
    adata.obs["pair"] = [f"p{i % 12}" for i in range(20)]
    adata.layers["same"], adata.var["use"] = adata.X.copy(), np.arange(60) < 55
    return adata


def is_right(adata, key):
    return hb.metrics.misclustered(classes=adata.obs["class"], clusters=adata.obs[key]) == 0


def preprocessing():
    adata, step = cohort(), {"layer": None, "copy": False}
    adata.X = 2 ** (adata.X + 8)
    adata.X[0, 0] = np.nan
    hb.pp.clip(adata, lower=10, upper=1e5, **step)
    hb.pp.filter_range(adata, fold=1.5, difference=5, **step)
    hb.pp.log(adata, base=10, offset=1, nonpositive="missing", **step)
    hb.pp.filter_missing(adata, max_fraction=0.5, **step)
    hb.pp.impute(adata, method="knn", n_neighbors=3, **step)
    hb.pp.median_duplicates(adata, by=None, copy=False)
    hb.pp.select_variable(adata, n_genes=30, subset=True, **step)
    hb.pp.standardize(adata, axis="samples", **step)
    assert list(adata.uns["preprocessing"].columns) == ["step", "params", "summary"]
    pairs = hb.pp.paired_difference(
        adata, pair_by="pair", groupby="class", case="b", control="a", layer=None
    )
    assert pairs.shape == (8, 30)


def tools():
    adata = cohort()
    for method in ["kmeans", "ward", "mdp", "distance_vector", "kspatial_median", "sparse_kmeans"]:
        hb.tl.discover(adata, 2, method=method, min_size=6, n_sim=19)
        assert is_right(adata, "discover")
    hb.tl.discover(adata, n_clusters=None, alpha=0.1, method="auto", min_size=3, n_sim=99, **SEEDED)
    tree = adata.uns["discover"]["tree"]
    columns = "node parent size cluster split_order method pvalue pvalue_adj z n_sim effect_size"
    assert {*columns.split(), "variance_explained", "grade"} <= set(tree)
    assert tree["pvalue_adj"][0] <= 0.1
    assert not adata.obs["discover_outlier"].any()
    hb.tl.cut_tree(adata, n_clusters=2, key="discover", key_added="cut", copy=False)
    assert hb.tl.to_linkage(adata, key="discover").shape == (19, 4)
    piling = {"n_components": 2, "min_size": 4, "criterion": "distance", "exhaustive": False}
    hb.tl.mdp(adata, n_clusters=2, stop="size", alpha=0.05, n_sim=19, **piling, **SEEDED)
    hb.tl.distance_vector(
        adata, n_clusters=2, matrix="distance", method="ward.D2", n_init=2, **SEEDED
    )
    medians = {"select": "rad", "center": "spatial", "n_init": 2, "min_size": 2}
    hb.tl.kspatial_median(adata, n_clusters=2, **medians, **SEEDED)
    hb.tl.sparse_kmeans(adata, n_clusters=2, l1_bound=3, n_perm=2, n_init=2, **SEEDED)
    resampling = {"method": "kmeans", "options": {"n_init": 2}, "n_resamples": 30, "fraction": 0.8}
    hb.tl.stability(adata, n_clusters=[2, 3], groupby="discover", **resampling, **SEEDED)
    methods = {"methods": ["discover", "mdp", "ward"], "options": {"mdp": {"min_size": 3}}}
    hb.tl.compare(adata, n_clusters=2, groupby="class", **methods, **SEEDED)
    for key in ["discover", "cut", "mdp", "distance_vector", "kspatial_median", "sparse_kmeans"]:
        assert is_right(adata, key)
    assert adata.uns["compare"]["table"]["misclustered"].tolist() == [0, 0, 0]
    assert adata.obs["stability_confidence"].min() == 1

    output = {"key_added": None, "copy": False}
    hb.tl.markers(
        adata, groupby="discover", n_genes=3, rankby_abs=True, n_jobs=1, **GENES, **output
    )
    assert len(adata.uns["markers"]["table"]) == 6
    hb.tl.ppclust(adata, alpha=1e-4, order="median", refine=False, sweep=True, **GENES, **output)
    hb.tl.spatial_depth(adata, groupby="class", n_jobs=1, **MATRIX, **output)
    hb.tl.mdp_distance(adata, groupby="class", n_jobs=1, **MATRIX, **output)
    hb.tl.rotation_test(adata, groupby="class", n_sim=39, **SEEDED)
    null = {"n_sim": 39, "covariance": "soft"}
    hb.tl.sigclust(adata, groupby="class", noise="raw", search="single_start", **null, **SEEDED)
    assigner = {"method": "cop_kmeans", "axes": "genes", "penalty": 0.2, "margin_weight": 1}
    hb.tl.sigpal(adata, groupby="some", null="gaussian", **assigner, **null, **SEEDED)
    direction = {"direction": "mean_difference", "statistic": "t", "balanced": True}
    hb.tl.diproperm(adata, groupby="class", n_perm=39, **direction, **SEEDED)
    for key in ["mdp_distance", "rotation_test", "sigclust", "sigpal", "diproperm"]:
        assert adata.uns[key]["table"]["pvalue_adj"][0] <= 0.05
    plots(adata)


def plots(adata):
    pair = {"pair": ("a", "b")}
    for plot, options in [
        (hb.pl.confusion, {"classes": "class", "clusters": "discover"}),
        (hb.pl.consensus, {"key": "stability", "groupby": "class"}),
        (hb.pl.depth, {"key": "spatial_depth"}),
        (hb.pl.eigenvectors, {"key": "discover", "node": 0, "n_components": 1, "color": "class"}),
        (hb.pl.null, {"key": "rotation_test", **pair}),
        (hb.pl.pca, {"color": "class", "components": (1, 3), **MATRIX}),
        (hb.pl.ppclust_sweep, {"key": "ppclust"}),
        (hb.pl.projection, {"key": "diproperm", **pair}),
        (hb.pl.tree, {"key": "discover"}),
        (hb.pl.xi, {"key": "distance_vector", "groupby": "class"}),
    ]:
        ax = pyplot.subplots()[1]
        assert ax in np.ravel(plot(adata, **options, ax=ax, show=False))
    assert hb.pl.ppclust(adata, key="ppclust", ax=None, show=False) is not None
    assert hb.pl.sigclust(adata, key="sigclust", **pair, ax=None, show=False) is not None
    pyplot.close("all")
    page = hb.report.write(adata, path="r.html", key="cut", title="T", force=True, rng=1, n_jobs=1)
    assert page.stat().st_size > 1000


def simulations():
    size = {"n_genes": 200, "rng": 1}
    assert hb.simulate.mdp(setting="II", mu=0.8, **size).shape == (100, 200)
    spread = {"variance": 2, "proportions": (1, 1, 1), "standardize": False}
    assert hb.simulate.distance_vector(setting="III", mu=1, **spread, **size).n_obs == 100
    assert hb.simulate.ppclust(study="I", n_replicates=5, **size).shape == (5, 200)
    signal = {"v": 2, "w": 3, "a": 1, "signal": "one", "n_samples": 30, "n_labelled": 10}
    assert hb.simulate.sigpal(**signal, **size).n_obs == 30
    assert hb.simulate.four_clusters(size=5, rng=1).n_obs == 30
    assert hb.simulate.shifted_pair(shift=2, size=5, rng=1).n_obs == 10
    assert hb.datasets.golub().shape == (38, 3051)
    labels = {"classes": list("aabb"), "clusters": [1, 1, 0, 0]}
    assert hb.metrics.adjusted_rand(**labels) == 1
    assert hb.metrics.entropy(**labels) == hb.metrics.misclustering_rate(**labels) == 0
    assert hb.metrics.confusion(**labels).shape == (2, 2)
    assert hb.__version__


def datasets():
    for name in ["brain", "breast", "colon", "lung", "lymphoma", "prostate", "srbct"]:
        assert getattr(hb.datasets, name)().obs["class"].nunique() > 1
    assert hb.datasets.leukemia(raw=True).shape == (72, 7129)
    assert hb.datasets.notterman(tissue="adenoma").n_obs == 8


def commands():
    adata = cohort()
    table = (2 ** (adata.to_df().T + 8)).round(2).rename_axis("gene").assign(length=500)
    table.to_csv("x.txt", sep=";", decimal=",", encoding="cp1250")
    with pd.ExcelWriter("x.xlsx") as book:
        adata.to_df().T.to_excel(book, sheet_name="values")
        adata.obs.to_excel(book, sheet_name="samples")
    adata.obs.to_csv("sheet.csv")
    adata.write_h5ad("x.h5ad")
    frame = pd.DataFrame(adata.X.T, columns=adata.obs_names.astype(object))
    rdata.write_rda("x.RData", {"first": frame[:5], "second": frame})
    text = {"sep": ";", "decimal": ",", "encoding": "cp1250", "header": 1, "name_column": "gene"}
    others = {"sheet": None, "r_object": None, "obs_sheet": None, "backed": None}
    columns = {"samples": "columns", "annotation": ["length"], "missing": ["?"]}
    assert hb.read(path="x.txt", obs="sheet.csv", **text, **columns, **others).shape == (20, 60)

    reading = (
        "x.txt --obs sheet.csv --samples columns --sep ; --decimal , --encoding cp1250 --header 1 "
        "--name-column gene --annotation length --missing ? --no-backed --scale intensities "
        "--clip 1 100000 --min-fold 1.1 --min-difference 1 --max-missing 0.5 --impute median "
        "--keep-duplicates --top-genes 50 --standardize genes --force"
    )
    seeded = "--seed 1 --n-jobs 1"
    for line in [
        f"discover {reading} --out a --n-clusters 2 --method ward --alpha 0.1 --min-size 3 "
        f"--classes class {seeded}",
        f"test {reading} --out b --groupby class --method diproperm --n-sim 39 {seeded}",
        f"genes {reading} --out c --alpha 1e-4 --order median --no-refine --pair-by pair "
        "--groupby class --case b --control a",
        "test x.h5ad --backed --layer same --scale logged --method sigclust --n-sim 19",
        "genes x.xlsx --sheet values --obs x.xlsx --obs-sheet samples --refine --out d",
        "genes x.RData --r-object second --out e",
        "demo --out f --force",
        "doctor",
        "--version",
    ]:
        main(line.split())
    labels = pd.read_csv("a/labels.csv")
    assert list(labels)[:2] == ["sample", "cluster"]
    assert hb.metrics.adjusted_rand(adata.obs["class"], labels["cluster"]) == 1
    assert is_right(anndata.read_h5ad("a/result.h5ad"), "discover")
    assert pd.read_csv("b/test.csv")["pvalue"][0] <= 0.05
    for name in ["a/report.html", "c/genes.csv", "d/groups.csv", "e/result.h5ad", "f/labels.csv"]:
        assert Path(name).is_file()


BRIDGED = {**MATRIX, "rng": 1, "key_added": None, "copy": False}


def r_conversions():
    adata = cohort()
    hb.r.mclust(adata, n_clusters=2, models=["EII"], **BRIDGED)
    back = hb.r.to_anndata(r_object=hb.r.to_summarized_experiment(adata=adata), assay=None)
    assert is_right(back, "r_mclust")


def r_bridges():
    adata, sparse = cohort(), {"l1_bound": 3, "n_perm": None, "n_init": 2, "linkage": "average"}
    hb.r.sparcl(adata, n_clusters=2, method="kmeans", **sparse, **BRIDGED)
    hb.r.sigclust(adata, groupby="class", n_sim=39, covariance="soft", n_init=1, **BRIDGED)
    assert is_right(adata, "r_sparcl")
    assert adata.uns["r_sigclust"]["table"]["pvalue"][0] <= 0.05


if __name__ == "__main__":
    for part in sys.argv[1:]:
        globals()[part]()
