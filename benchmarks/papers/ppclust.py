"""Tables 2 to 5 and the colorectal analysis of von Borries and Wang (2009)."""

from functools import partial

import numpy as np
from scipy import stats
from scipy.cluster import hierarchy
from scipy.spatial import distance

import hdlss_bio as hb
from hdlss_bio._core.genes.ranktest import homogeneity, rank_genes

from .._tools import has_r_package, mean_se, run_r

DRAWS = {
    "uniform": lambda rng, shape: rng.random(shape),
    "normal": lambda rng, shape: rng.normal(size=shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
}
LEVELS = (0.10, 0.05, 0.01)
TABLE_2 = {
    ("normal", 1000): (0.0965, 0.0500, 0.0130),
    ("normal", 2000): (0.1060, 0.0620, 0.0110),
    ("normal", 4000): (0.1075, 0.0535, 0.0135),
    ("lognormal", 1000): (0.1040, 0.0605, 0.0155),
    ("lognormal", 2000): (0.1150, 0.0610, 0.0140),
    ("lognormal", 4000): (0.1140, 0.0620, 0.0170),
    ("exponential", 1000): (0.1160, 0.0625, 0.0130),
    ("exponential", 2000): (0.1100, 0.0585, 0.0130),
    ("exponential", 4000): (0.1135, 0.0605, 0.0155),
    ("Cauchy", 1000): (0.1105, 0.0545, 0.0165),
    ("Cauchy", 2000): (0.1005, 0.0555, 0.0150),
    ("Cauchy", 4000): (0.1100, 0.0625, 0.0105),
}
# By number of genes: uniform, normal, lognormal and Cauchy.
TABLE_3_RANK_TEST = {
    7: (0.158, 0.157, 0.152, 0.160),
    15: (0.106, 0.096, 0.102, 0.119),
    30: (0.077, 0.086, 0.080, 0.079),
    50: (0.066, 0.067, 0.072, 0.073),
    75: (0.061, 0.054, 0.054, 0.062),
    100: (0.056, 0.052, 0.048, 0.056),
    150: (0.053, 0.060, 0.051, 0.051),
    200: (0.052, 0.051, 0.052, 0.048),
    250: (0.048, 0.050, 0.052, 0.051),
    300: (0.048, 0.058, 0.052, 0.046),
    350: (0.051, 0.046, 0.058, 0.051),
    400: (0.052, 0.048, 0.049, 0.049),
    450: (0.049, 0.051, 0.052, 0.044),
    500: (0.048, 0.046, 0.046, 0.048),
}
TABLE_3_KRUSKAL = {
    5: (0.000, 0.000, 0.000, 0.000),
    10: (0.002, 0.002, 0.001, 0.002),
    15: (0.005, 0.004, 0.002, 0.002),
    20: (0.005, 0.007, 0.004, 0.004),
    25: (0.006, 0.003, 0.004, 0.003),
    30: (0.007, 0.003, 0.007, 0.005),
    50: (0.006, 0.005, 0.004, 0.004),
    70: (0.007, 0.009, 0.005, 0.009),
    100: (0.006, 0.010, 0.007, 0.008),
    120: (0.011, 0.005, 0.007, 0.005),
    150: (0.009, 0.013, 0.007, 0.006),
}
REPLICATES = (5, 10, 15, 20)
TABLES_4_5 = {
    "I": {
        "PPCLUST": (0.8600, 0.9205, 0.9541, 0.9688),
        "k-means": (0.4652, 0.4938, 0.5476, 0.5407),
        "Ward": (0.4846, 0.6456, 0.8559, 0.9184),
        "mclust": (0.6184, 0.8826, 0.9425, 0.9613),
    },
    "II": {
        "PPCLUST": (0.8600, 0.9205, 0.9541, 0.9688),
        "k-means": (0.1321, 0.2670, 0.5194, 0.5700),
        "Ward": (0.4923, 0.5905, 0.6211, 0.6318),
        "mclust": (0.3495, 0.4126, 0.4656, 0.5028),
    },
}
# The sizes of groups 0, 1, 2, …
NOTTERMAN = {
    "adenoma": [3, 38, 316, 9, 3573, 221, 15],
    "carcinoma": [4, 91, 774, 9, 2673, 5, 655, 23],
}
VARIANTS = {
    "default": {},
    "refine=False": {"refine": False},
    'refine=False, order="median"': {"refine": False, "order": "median"},
    'split="gap"': {"split": "gap"},
    'refine=False, order="median", split="gap"': {
        "refine": False,
        "order": "median",
        "split": "gap",
    },
}


def run(quick):
    yield "PPCLUST Table 2: size of the rank test, 4 replicates", table_2(10 if quick else 2000)
    runs = 10 if quick else 4000
    yield "PPCLUST Table 3: size of the rank test at 0.05", table_3(TABLE_3_RANK_TEST, rank_p, runs)
    yield "PPCLUST Table 3: size of Kruskal–Wallis", table_3(TABLE_3_KRUSKAL, kruskal_p, runs)
    for number, study in ((4, "I"), (5, "II")):
        yield f"PPCLUST Table {number}: adjusted Rand index in Study {study}", studies(study, quick)
    yield "PPCLUST section 5: sizes of groups 0, 1, … at α = 1e-10", notterman(quick)


def rank_p(samples):
    """Return the rank test's p-value for each samples × genes matrix."""
    terms = (rank_genes(values).terms for values in samples)
    return stats.norm.sf([homogeneity(t, np.ones(len(t), dtype=np.int64))[0] for t in terms])


def kruskal_p(samples):
    return stats.kruskal(*np.moveaxis(np.array(list(samples)), 2, 0), axis=1).pvalue


def table_2(runs):
    rng = np.random.default_rng(0)
    for (name, genes), published in TABLE_2.items():
        p = rank_p(DRAWS[name](rng, (4, genes)) for _ in range(runs))
        row = {"distribution": name, "genes": genes}
        for level, theirs in zip(LEVELS, published, strict=True):
            row |= {f"ours, {level}": mean_se(p < level), f"paper, {level}": f"{theirs:.4f}"}
        yield row


def table_3(published, test, runs):
    """Pool the four distributions: to a rank test they are the same."""
    rng, names = np.random.default_rng(0), ("uniform", "normal", "lognormal", "Cauchy")
    for genes, theirs in published.items():
        p = test(DRAWS[name](rng, (2, genes)) for name in names for _ in range(runs // 4))
        yield {
            "genes": genes,
            "ours": mean_se(p < 0.05),
            "paper": f"{min(theirs):.3f} to {max(theirs):.3f}",
        }


def ours(options):
    return lambda adata: hb.tl.ppclust(adata, copy=True, **options).var["ppclust"]


def in_r(code):
    return lambda adata: run_r(f"set.seed(1)\n{code}", adata.X.T)


def kmeans(data):
    """Run R's k-means, as the paper did, on all the data sets in one call."""
    genes = data[0].n_vars
    code = f"""set.seed(1)
    sapply(0:{len(data) - 1}, function(i) kmeans(x[i * {genes} + 1:{genes}, ], 5)$cluster)"""
    return run_r(code, np.vstack([adata.X.T for adata in data])).reshape(len(data), genes)


def ward(adata):
    """Cluster as R's old ward.D did: Ward's update on distances that are not squared."""
    tree = hierarchy.linkage(np.sqrt(distance.pdist(adata.X.T)), "ward")
    return hierarchy.fcluster(tree, 5, "maxclust")


def bayes(adata):
    """Give each gene of Study I its likeliest group, knowing the true distributions and shares."""
    shifts, sizes = np.array([-0.5, -0.2, 0, 0.5, 1]), np.array([300, 200, 2500, 800, 200])
    t = (adata.X[..., None] - shifts) / 0.25
    return (np.log(sizes) - 8 * np.log1p(t**2 / 15).sum(axis=0)).argmax(axis=1)


def methods(study, quick):
    """Yield each method's name, its row in the paper, a function of data sets, and the runs."""
    for name, options in VARIANTS.items():
        yield f"ppclust, {name}", "PPCLUST", partial(map, ours(options)), 200
    if study == "I":
        yield "Bayes rule", None, partial(map, bayes), 200
        if not quick and has_r_package("Rclust"):
            code = "capture.output(found <- Rclust::ppclust(x, 1e-8)); found$cluster"
            yield "Rclust::ppclust", "PPCLUST", partial(map, in_r(code)), 4
    if not quick and has_r_package("stats"):
        yield "k-means", "k-means", kmeans, 50
    yield "Ward", "Ward", partial(map, ward), 10
    if not quick and has_r_package("mclust"):
        code = "library(mclust); Mclust(x, G = 5, verbose = FALSE)$classification"
        yield "mclust", "mclust", partial(map, in_r(code)), 2


def studies(study, quick):
    genes = 200 if quick else 4000
    for name, published, method, runs in methods(study, quick):
        row = {"method": name, "runs": 2 if quick else runs}
        for at, n in enumerate(REPLICATES):
            data = [
                hb.simulate.ppclust(study, n_replicates=n, n_genes=genes, rng=seed)
                for seed in range(row["runs"])
            ]
            truth = data[0].var["class"]
            row[f"ours, {n}"] = mean_se([hb.metrics.adjusted_rand(truth, x) for x in method(data)])
            row[f"paper, {n}"] = f"{TABLES_4_5[study][published][at]:.3f}" if published else ""
        yield row


def notterman(quick):
    for tissue, published in NOTTERMAN.items():
        samples = hb.datasets.notterman(tissue)
        pairs = hb.pp.paired_difference(samples, "pair", "class", "tumour", "normal")
        found = {f"ppclust, {name}": ours({"alpha": 1e-10, **v}) for name, v in VARIANTS.items()}
        if not quick and has_r_package("Rclust"):
            code = "capture.output(found <- Rclust::ppclust(x, 1e-10)); found$cluster"
            found["Rclust::ppclust"] = in_r(code)
        sizes = {name: np.bincount(np.array(f(pairs), dtype=int)) for name, f in found.items()}
        for name, counts in {"paper": published, **sizes}.items():
            yield {
                "data": tissue,
                "method": name,
                "groups": len(counts) - 1,
                "sizes": ", ".join(map(str, counts)),
            }
