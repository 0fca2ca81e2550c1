"""A user's program for release 0.3.0. It passes each argument and flag that 0.2.0 lacked.

It is never changed. Each part runs in an empty folder: python program_0_3.py tools commands ...
"""

import shlex
import sys
import warnings
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from matplotlib import pyplot

import hdlss_bio as hb
from hdlss_bio.cli import main

OUTPUT = {"key_added": None, "copy": False}
DESIGN = {"covariates": "batch", "subject": "donor"}
MATRIX = {"layer": "same", "mask_var": "use", "n_jobs": 1}
SHOWN = {"ax": None, "show": False}
SYMBOLS = {f"g{i}": f"SYM{i}" for i in range(200)}
SETS = {"up": [f"SYM{i}" for i in range(0, 40, 2)], "flat": [f"SYM{i}" for i in range(170, 190)]}


def cohort(seed=0):
    """Two classes, of which the first has two parts."""
    parts = np.repeat([0, 1, 2], [12, 10, 14])
    values = np.random.default_rng(seed).normal(size=(36, 200))
    values[parts == 2, :100] += np.tile([6, -6], 50)
    values[parts == 1, 100:160] += np.tile([2.5, -2.5], 30)
    adata = anndata.AnnData(values)
    adata.obs_names, adata.var_names = [f"s{i}" for i in range(36)], list(SYMBOLS)
    adata.obs["class"] = pd.Categorical.from_codes(parts // 2, ["a", "b"])
    adata.obs["part"] = pd.Categorical.from_codes(parts, ["a1", "a2", "b"])
    adata.obs["batch"], adata.obs["donor"] = ["x", "y"] * 18, [f"d{i}" for i in range(36)]
    adata.obs["months"] = np.arange(36.0) * 7 % 36 + 3
    adata.obs["status"], adata.obs["age"] = ["dead", "dead", "alive"] * 12, np.arange(36) % 5 + 50.5
    adata.var["use"] = np.arange(200) < 195
    adata.layers["same"] = adata.X.copy()
    return adata


def omics(seed=0):
    """The same samples in two modalities. The first two samples lack one."""
    adata = cohort(seed)
    is_rna = np.arange(200) % 4 < 2
    return {"rna": adata[:, is_rna].copy(), "protein": adata[2:, ~is_rna].copy()}, adata.obs


def is_right(data, key, truth="class"):
    return agree(data.obs[truth], data.obs[key])


def agree(truth, labels):
    """Most samples have a label, and none a wrong one. assign may leave a few without."""
    known = labels.notna()
    return known.mean() > 0.8 and hb.metrics.misclustered(truth[known], labels[known]) == 0


def has(table, columns):
    return set(columns.split()) <= set(table.keys())


def reading():
    adata = cohort()
    counts = (2 ** (adata.to_df().T / 2 + 8)).round().rename_axis("gene")
    counts.assign(score=np.arange(200) + 0.5).to_csv("x.csv")
    pd.DataFrame({"id": list(SYMBOLS), "symbol": list(SYMBOLS.values())}).to_csv(
        "genes.csv", index=False
    )
    adata.obs[["class"]].to_csv("first.csv")
    adata.obs[["batch"]].to_csv("second.csv")
    sheets = ["first.csv", "second.csv"]
    read = hb.read("x.csv", obs=sheets, var="genes.csv", annotation="score", keep="s0")
    assert read.shape == (36, 200)
    assert has(read.obs, "class batch")
    assert list(read.var["symbol"]) == list(SYMBOLS.values())
    assert hb.annotate_genes(adata=adata, var=SYMBOLS, copy=True).var["symbol"]["g7"] == "SYM7"
    for step in (hb.pp.prepare, hb.pp.normalize_counts):
        assert step(read, annotation="g0", keep="g1", copy=True).shape == (36, 199)

    rng = np.random.default_rng(0)
    kinds = {
        "binary": rng.integers(0, 2, (36, 30)),
        "copy-number": rng.integers(-2, 3, (36, 30)),
        "copies": rng.integers(1, 5, (36, 30)),
        "composition": rng.dirichlet(np.ones(30), 36),
    }
    files = {name: f"{name}.csv" for name in kinds}
    for name, values in kinds.items():
        pd.DataFrame(values, adata.obs_names, adata.var_names[:30]).to_csv(files[name], sep=";")
    per_file = {name: {"samples": "rows", "sep": ";"} for name in kinds}
    mdata = hb.read(files, obs="first.csv", per_modality=per_file)
    hb.pp.prepare(mdata, per_modality={name: {"scale": name} for name in kinds})
    assert [mdata[name].uns["prepare"]["recipe"]["scale"] for name in kinds] == list(kinds)


def exceptions():
    kinds = hb.exceptions
    for kind, builtin in [
        (kinds.InputError, ValueError),
        (kinds.InputTypeError, TypeError),
        (kinds.UnknownKeyError, KeyError),
    ]:
        assert issubclass(kind, kinds.HdlssError)
        assert issubclass(kind, builtin)
    for kind in (kinds.DataWarning, kinds.ValidityWarning, kinds.ResultWarning):
        assert issubclass(kind, kinds.HdlssWarning)
    caught = None
    try:
        hb.tl.markers(cohort(), "absent")
    except kinds.UnknownKeyError as error:
        caught = error
    assert "absent" in str(caught)
    adata = cohort()
    hb.tl.mdp(adata, 2)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        hb.pl.tree(adata[:, :50], "mdp", **SHOWN)
    assert kinds.ResultWarning in [warning.category for warning in said]
    pyplot.close("all")


def tools():
    adata = cohort()
    hb.annotate_genes(adata, SYMBOLS)
    hb.tl.discover(adata, 2, n_sim=99, weights=None)
    result = adata.uns["discover"]
    assert is_right(adata, "discover")
    assert has(result["splits"], "split size_0 size_1 separation pvalue_adj n_genes genes note")
    assert has(result["tree"], "n_genes genes note")
    assert len(result["split_projections"]) == len(result["splits"])
    assert list(adata.obsm["discover_splits"]) == list(result["splits"]["split"])

    search = {"alpha": 0.05, "min_size": 4, "use_rep": None, "rng": 1}
    hb.tl.subcluster(adata=adata, groupby="discover", **search, **DESIGN, **MATRIX, **OUTPUT)
    result = adata.uns["subcluster"]
    assert is_right(adata, "subcluster", "part")
    assert set(adata.obs["subcluster"]) == {"0.0", "0.1", "1"}
    assert has(result["tree"], "node parent cluster size n_parts separation pvalue_adj genes note")
    assert result["projections"].shape == (len(result["tree"]), len(result["obs_names"]))

    hb.tl.markers(adata, "class", reference="a", subject="donor")
    table = adata.uns["markers"]["table"]
    assert has(table, "reference estimate t pvalue pvalue_adj symbol")
    assert table["pvalue_adj"].iloc[0] < 1e-6
    against = {"reference": "a", "min_genes": 5, "gene_symbols": "symbol"}
    hb.tl.pathways(
        adata=adata, groupby="class", gene_sets=SETS, **against, **DESIGN, **MATRIX, **OUTPUT
    )
    table = adata.uns["pathways"]["table"]
    assert has(table, "group rank effect_size n_genes correlation t pvalue leading_genes")
    assert list(table["pathway"][table["pvalue_adj"] < 0.05]) == ["up"]
    assert has(adata.uns["pathways"]["sets"], "pathway n_genes n_listed")
    assert adata.obsm["pathways"].shape == (36, 2)
    for key in ["markers", "pathways"]:
        compared = adata.uns[key]["comparisons"]
        assert has(compared, "group reference n n_reference paired tested n_significant note")
    long = pd.Series(SETS).explode().rename_axis("pathway").reset_index(name="gene")
    hb.tl.pathways(adata, "discover", long, key_added="of_clusters")

    survival = {"survival": ("months", "status"), "survival_covariates": ["age"]}
    hb.tl.associations(adata, "discover", n_perm=99, **survival)
    result = adata.uns["associations"]
    assert has(result["hazards"], "group reference hazard_ratio ci_low ci_high pvalue pvalue_adj")
    assert has(result["hazards"], "n_events n_events_reference reason")
    assert has(result["cox"], "n n_events pvalue covariates proportional note")
    assert result["cox"]["n_events"] == 24

    hb.tl.signature(adata, "discover")
    new = cohort(1)
    hb.tl.assign(new, adata, n_sim=39)
    assert is_right(new, "assign")
    assert set(new.uns["assign"]["foreign"]) < set(new.obs_names)

    for plot, options in [
        (hb.pl.splits, {"key": "discover"}),
        (hb.pl.splits, {"key": "subcluster"}),
        (hb.pl.tree, {"key": "subcluster"}),
        (hb.pl.hazards, {"key": "associations", "reference": "1"}),
        (hb.pl.pathways, {"key": "pathways", "n_sets": 1}),
        (hb.pl.pathways, {"key": "of_clusters", "sets": ["up", "flat"]}),
    ]:
        assert plot(adata=adata, **options, **SHOWN) is not None
    pyplot.close("all")


def modalities():
    tables, sheet = omics()
    mdata = hb.read(tables, obs=sheet)
    hb.pp.prepare(mdata, scale="scores")
    hb.annotate_genes(mdata, SYMBOLS)
    hb.tl.discover(mdata, 2, weights={"rna": 2}, n_sim=99)
    result = mdata.uns["discover"]
    assert is_right(mdata, "discover")
    assert has(result["modalities"], "modality n_samples n_features weight agreement alone")
    assert has(result["support"], "split modality auc n_genes")
    assert list(mdata.obsm["discover_modalities"]) == ["rna", "protein"]
    assert set(mdata.obs_names[~mdata.obs["discover_complete"]]) == {"s0", "s1"}
    assert mdata.obs["discover_confidence"].between(0, 1).all()

    hb.tl.subcluster(mdata)
    hb.tl.stability(mdata, groupby="discover", n_resamples=10)
    hb.tl.associations(mdata, "discover", survival=("months", "status"), n_perm=99)
    hb.tl.markers(mdata, "discover")
    hb.tl.pathways(mdata, "discover", SETS)
    hb.tl.signature(mdata, "discover", n_genes=20, save="s.h5ad", n_jobs=1, **DESIGN, **OUTPUT)
    for key in ["markers", "pathways", "signature"]:
        assert set(mdata.uns[key]["table"]["modality"]) == {"rna", "protein"}
    assert set(mdata.uns["signature"]["by_modality"]) == {"rna", "protein"}
    hb.tl.rename_clusters(mdata, "discover", ["A", "B"])
    assert hb.pl.modalities(adata=mdata, key="discover", **SHOWN) is not None
    assert hb.pl.pca(mdata, ["discover", "rna:g0"], **SHOWN) is not None
    pyplot.close("all")
    mdata.write("stored.h5mu")
    assert set(hb.read("stored.h5mu").obs["discover"]) == {"A", "B"}

    matching = {"key": "signature", "match_by": "var_names", "alpha": 0.1, "n_sim": 39, "rng": 1}
    for reference, platform in [(mdata, "same"), ("s.h5ad", "other"), ("stored.h5mu", "auto")]:
        new = hb.read(omics(1)[0], obs=sheet)
        hb.tl.assign(new, reference, platform=platform, n_jobs=1, **matching, **DESIGN, **OUTPUT)
        assert is_right(new, "assign")
        assert set(new.uns["assign"]["modalities"]["modality"]) == {"rna", "protein"}
    for alone in (omics(1)[0]["rna"], hb.read({"protein": omics(1)[0]["protein"]}, obs=sheet)):
        hb.tl.assign(alone, "s.h5ad", n_sim=39)
        assert is_right(alone, "assign")
    page = hb.report.write(mdata, "report.html", figures="svg")
    assert page.is_file()
    assert Path("report_heatmap.svg").is_file()


def commands():
    tables, sheet = omics()
    for name, adata in {**tables, "x": cohort()}.items():
        adata.to_df().T.round(3).rename_axis("gene").to_csv(f"{name}.csv")
    sheet.to_csv("sheet.csv")
    pd.Series(SYMBOLS, name="symbol").rename_axis("id").to_csv("genes.csv")
    lines = ["\t".join([name, "", *genes]) + "\n" for name, genes in SETS.items()]
    Path("sets.gmt").write_text("".join(lines), encoding="utf-8")

    shared = "--obs sheet.csv --var genes.csv --keep s0"
    one = f"x.csv {shared} --scale scores"
    several = f"--modality rna=rna.csv --modality protein=protein.csv {shared}"
    each = "--for rna '--scale scores' --for protein '--scale scores --top-genes 90'"
    for line in [
        f"discover {several} {each} --out a --n-clusters 2 --weight rna=2 --gene-sets sets.gmt "
        "--survival months status --survival-adjust age --subcluster",
        f"discover {one} --out b --n-clusters 1 --no-subcluster --figures pdf",
        f"assign {several} --out c --reference a/signature.h5ad --for rna '--sep ,'",
        f"assign rna.csv {shared} --out h --reference a/result.h5mu",
        f"markers {one} --out d --groupby class --reference a --gene-sets sets.gmt "
        "--adjust batch --subject donor --force --samples columns --no-level",
        f"markers {several} {each} --out e --groupby class",
        f"test {one} --out f --groupby class --n-sim 39",
        f"genes {one} --out g",
    ]:
        main(shlex.split(line))
    for folder in "ach":
        labels = pd.read_csv(f"{folder}/labels.csv", index_col=0).loc[sheet.index]
        assert agree(sheet["class"], labels.iloc[:, 0])
    for name in FILES.split():
        assert Path(name).is_file(), name
    assert list(Path("b").glob("report_*.pdf"))
    assert pd.read_csv("d/markers.csv")["pvalue_adj"].min() < 1e-6
    assert pd.read_csv("d/pathways.csv")["pathway"][0] == "up"
    assert set(pd.read_csv("e/markers.csv")["modality"]) == {"rna", "protein"}


FILES = """
a/result.h5mu a/report.html a/modalities.csv a/pathways.csv a/signature.h5ad b/result.h5ad
f/test.csv g/genes.csv
"""

if __name__ == "__main__":
    for part in sys.argv[1:]:
        globals()[part]()
