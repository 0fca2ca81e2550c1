"""A user's program for release 0.2.0. It passes each argument and flag that 0.1.0 lacked.

It is never changed. Each part runs in an empty folder: python program_0_2.py tools commands ...
"""

import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from matplotlib import pyplot

import hdlss_bio as hb
from hdlss_bio.cli import main

OUTPUT = {"key_added": None, "copy": False}
BATCH = {"covariates": "batch"}
DESIGN = {**BATCH, "subject": "donor"}


def cohort(seed=0):
    classes, means = np.repeat([0, 1], [14, 10]), np.random.default_rng(0).normal(size=(2, 60))
    noise = np.random.default_rng(seed + 1).normal(size=(24, 60))
    adata = anndata.AnnData(noise + 2 * means[classes])
    adata.obs_names, adata.var_names = [f"s{i}" for i in range(24)], [f"g{i}" for i in range(60)]
    adata.obs["class"] = pd.Categorical.from_codes(classes, ["a", "b"])
    adata.obs["batch"], adata.obs["donor"] = ["x", "y"] * 12, [f"d{i}" for i in range(24)]
    adata.obs["months"], adata.obs["status"] = np.arange(24.0) + 3, ["dead", "dead", "alive"] * 8
    adata.var["name"], adata.var["use"] = [f"G{i}" for i in range(60)], np.arange(60) < 55
    adata.layers["same"] = adata.X.copy()
    return adata


def is_right(adata, key):
    return hb.metrics.misclustered(adata.obs["class"], adata.obs[key]) == 0


def preprocessing():
    adata = cohort()
    adata.X = np.round(2 ** (adata.X / 2 + 8))
    assert hb.pp.normalize_counts(adata, layer=None, copy=True).X.max() < 30
    filters = {"clip": (1, 1e6), "min_fold": 1.1, "min_difference": 1, "max_missing": 0.5}
    steps = {"impute": "median", "keep_duplicates": True, "top_genes": 50, "standardize": "genes"}
    hb.pp.prepare(
        adata, scale="intensities", level=False, **filters, **steps, layer=None, copy=False
    )
    assert adata.shape == (24, 50)
    assert "prepare" in adata.uns


def tools():
    adata = cohort()
    hb.tl.discover(adata, n_sim=99, **DESIGN)
    result = adata.uns["discover"]
    assert (result["verdict"], result["n_distinct"]) == ("distinct", 2)
    assert {"headline", "levels", "gaps", "projections", "adjustment"} <= set(result)
    assert "2" in adata.obsm["discover"]
    hb.tl.mdp(adata, 2, **BATCH)
    hb.tl.distance_vector(adata, 2, **BATCH)
    hb.tl.kspatial_median(adata, 2, robust=True, n_init=2, **BATCH)
    hb.tl.sparse_kmeans(adata, 2, l1_bound=3, n_init=2, **BATCH)
    hb.tl.stability(adata, 2, groupby="discover", method="ward", n_resamples=30, **DESIGN)
    hb.tl.compare(adata, 2, methods=["ward"], **BATCH)
    for key in ["discover", "mdp", "distance_vector", "kspatial_median", "compare_ward"]:
        assert is_right(adata, key)
    hb.tl.spatial_depth(adata, "class", **BATCH)
    hb.tl.ppclust(adata, split="gap")
    hb.tl.rotation_test(adata, "class", n_sim=39, **DESIGN)
    hb.tl.sigpal(adata, "class", n_sim=39, **DESIGN)
    hb.tl.diproperm(adata, "class", n_perm=39, direction="mean_difference", **DESIGN)
    for key in ["rotation_test", "sigpal", "diproperm"]:
        assert adata.uns[key]["table"]["pvalue"][0] <= 0.05
    for tool in (hb.tl.sigclust, hb.tl.mdp_distance):
        assert tool(adata, "class", covariates=None, copy=True) is not None

    hb.tl.markers(adata, "discover", gene_symbols="name", **BATCH)
    survival = {"survival": ("months", "status"), "event": "dead", "subject": "donor"}
    seeded = {"rng": 1, "n_jobs": 1, "layer": "same", **OUTPUT}
    hb.tl.associations(adata, groupby="discover", n_perm=99, **survival, **seeded)
    assert {"table", "survival", "curves"} <= set(adata.uns["associations"])
    hb.tl.rename_clusters(adata, key="discover", names={"0": "A", "1": "B"}, copy=False)
    assert set(adata.uns["markers"]["table"]["group"]) == {"A", "B"}
    genes = {"n_genes": 20, "layer": "same", "mask_var": "use", "n_jobs": 1}
    hb.tl.signature(adata, groupby="discover", save="s.h5ad", **genes, **DESIGN, **OUTPUT)
    matching = {"key": "signature", "match_by": "name", "platform": "same", **DESIGN}
    for reference in (adata, "s.h5ad"):
        new = cohort(1)
        hb.tl.assign(new=new, reference=reference, alpha=0.1, n_sim=39, **matching, **seeded)
        assert is_right(new, "assign")
        assert new.obs["assign_confidence"].between(0, 1).all()
    plots(adata)


def plots(adata):
    genes, shown = {"gene_symbols": "name", **BATCH}, {"ax": None, "show": False}
    adata.obs["marked"] = np.arange(24) == 0
    drawn = {"n_genes": 3, "genes": None, "tracks": ["class"], "layer": "same", "save": "h.png"}
    for plot, options in [
        (hb.pl.confusion, {"classes": "class", "clusters": "discover", "numeric": False}),
        (hb.pl.gap, {"key": "discover", "pair": ("A", "B")}),
        (hb.pl.heatmap, {"groupby": "discover", **drawn, **genes}),
        (hb.pl.levels, {"key": "discover", "color": "class"}),
        (hb.pl.pca, {"color": ["class", "G1"], "highlight": "marked", **genes}),
        (hb.pl.survival, {"key": "associations"}),
    ]:
        assert plot(adata, **options, **shown) is not None
    pyplot.close("all")
    assert Path("h.png").is_file()


def datasets():
    for name in ["breast_nki", "breast_vdx", "tuberculosis"]:
        assert getattr(hb.datasets, name)().n_obs > 20


def commands():
    adata = cohort()
    values = (2 ** (adata.to_df().T / 2 + 8)).round(2).rename_axis("gene")
    values.to_csv("x.csv")
    adata.obs.to_csv("sheet.csv")
    transcripts = [f"t{i}" for i in range(60)]
    pd.DataFrame({"tx": transcripts, "gene": np.repeat(values.index[:30], 2)}).to_csv(
        "map.csv", index=False
    )
    for sample, reads in values.items():
        Path("salmon", sample).mkdir(parents=True)
        sizes = {"Name": transcripts, "Length": 1000, "EffectiveLength": 800.0}
        table = pd.DataFrame({**sizes, "TPM": reads / reads.sum() * 1e6, "NumReads": reads})
        table.to_csv(Path("salmon", sample, "quant.sf"), sep="\t", index=False)
    assert hb.read("salmon", columns="NumReads", tx2gene="map.csv").shape == (24, 30)

    design = "x.csv --obs sheet.csv --adjust batch --subject donor"
    for line in [
        f"discover {design} --out a --survival months status --event dead --no-level",
        f"assign {design} --out b --reference a/signature.h5ad --key signature --platform other "
        "--match-by var_names --seed 1 --n-jobs 1 --force",
        f"test {design} --out c --groupby class --n-sim 39 --level",
        "genes salmon --columns NumReads --tx2gene map.csv --split gap --out d",
    ]:
        main(line.split())
    for folder in "ab":
        labels = pd.read_csv(f"{folder}/labels.csv")
        assert hb.metrics.adjusted_rand(adata.obs["class"], labels.iloc[:, 1]) == 1
    assert pd.read_csv("c/test.csv")["pvalue"][0] <= 0.05
    for name in ["report.html", "result.h5ad", "markers.csv", "associations.csv"]:
        assert Path("a", name).is_file()
    assert Path("d/genes.csv").is_file()


if __name__ == "__main__":
    for part in sys.argv[1:]:
        globals()[part]()
