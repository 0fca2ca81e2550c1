"""The size of the sample-sheet and log-rank tests, and their agreement with R's survival."""

import numpy as np
import pandas as pd
from anndata import AnnData

import hdlss_bio as hb

from .._tools import has_r_package, mean_se, run_r

_SURVIVAL = """
library(survival)
unlist(lapply(split(data.frame(x), x[, 1]), function(d) {
  test <- survdiff(Surv(X2, X3) ~ X4, d)
  fit <- survfit(Surv(X2, X3) ~ X4, d)
  c(test$chisq, test$pvalue, test$exp, summary(fit)$table[, "median"],
    fit$n.risk, fit$surv, fit$surv * fit$std.err)
}))
"""

_COX = """
library(survival)
unlist(lapply(split(data.frame(x), x[, 1]), function(d) {
  fit <- coxph(Surv(X2, X3) ~ factor(X4) + X5 + factor(X6), d, eps = 1e-11)
  k <- max(d$X4) + 1
  unit <- rbind(0, diag(length(coef(fit))))
  pairs <- combn(k, 2)
  weights <- rbind(unit[pairs[2, ], ] - unit[pairs[1, ], ], unit[-(1:k), ])
  b <- drop(weights %*% coef(fit))
  se <- sqrt(diag(weights %*% vcov(fit) %*% t(weights)))
  without <- coxph(Surv(X2, X3) ~ X5 + factor(X6), d)
  c(exp(b), exp(b - qnorm(0.975) * se), exp(b + qnorm(0.975) * se), 2 * pnorm(-abs(b / se)),
    anova(without, fit)[2, 4], cox.zph(fit)$table[1:3, "p"])
}))
"""


def _result(columns: dict, **options) -> dict:
    adata = AnnData(obs=pd.DataFrame(columns).rename(index=str))
    hb.tl.associations(adata, "cluster", n_jobs=1, **options)
    return adata.uns["associations"]


def differences_from_r(n_cohorts: int) -> dict[str, float]:
    """Return the largest differences, over cohorts with 2 to 5 groups and many tied times."""
    cohorts, names, ours = [], [], []
    for seed in range(n_cohorts):
        rng = np.random.default_rng(seed)
        n, k = rng.integers(20, 200), 2 + seed % 4
        cluster = np.arange(n) % k
        time = rng.exponential(10 + 3 * cluster).round(seed % 2)
        event = rng.random(n) < rng.uniform(0.4, 1.2)
        if seed % 4 == 3:  # A group that has left before the first event.
            time, event = np.where(cluster == 0, 0, time + 1), event & (cluster > 0)
        cohorts.append(np.c_[np.full(n, seed), time, event, cluster])
        columns = {"cluster": cluster, "time": time, "event": event}
        result = _result(columns, survival=("time", "event"))
        parts = [result["table"][:1][name] for name in ("statistic", "pvalue")]
        parts += [result["survival"][name] for name in ("n_expected", "median")]
        parts += [result["curves"][name] for name in ("n_at_risk", "survival", "se")]
        names += [part.name for part in parts for _ in part]
        ours += [value for part in parts for value in part]
    theirs = run_r(_SURVIVAL, np.vstack(cohorts))
    # No value is negative, so -1 can stand for one that is undefined.
    gaps = np.abs(np.nan_to_num(ours, nan=-1) - np.nan_to_num(theirs, nan=-1))
    return pd.Series(gaps).groupby(names, sort=False).max().to_dict()


def cox_differences_from_r(n_cohorts: int) -> dict[str, float]:
    """Return the largest relative differences, with an amount, a category and tied times."""
    cohorts, parts = [], []
    for seed in range(n_cohorts):
        rng = np.random.default_rng(seed)
        n = rng.integers(80, 200)
        cluster, age, stage = np.arange(n) % (2 + seed % 3), rng.normal(60, 10, n), rng.choice(3, n)
        time = rng.exponential(10 * np.exp(cluster - age / 60 - stage / 3)).round(seed % 2 * 3)
        columns = {"time": time, "event": rng.random(n) < 0.7, "cluster": cluster}
        columns |= {"age": age, "stage": stage}
        cohorts.append(np.c_[np.full(n, seed), *columns.values()])
        options = {"survival": ("time", "event"), "survival_covariates": ["age", "stage"]}
        result = _result(columns, **options, n_perm=1)
        cox = result["cox"]
        rows = pd.concat([result["hazards"], cox["covariates"]])
        parts += [rows[name] for name in ("hazard_ratio", "ci_low", "ci_high", "pvalue")]
        parts += [pd.Series(cox["pvalue"], name="likelihood ratio p")]
        parts += [cox["proportional"]["pvalue"].rename("proportional hazards p")]
    ratios = pd.concat(parts).to_numpy() / run_r(_COX, np.vstack(cohorts))
    names = [part.name for part in parts for _ in part]
    return pd.Series(np.abs(np.nan_to_num(ratios) - 1)).groupby(names, sort=False).max().to_dict()


def _repeated_samples(seed: int, subject: str | None) -> pd.Series:
    """Test columns unrelated to the clusters, for 24 subjects with 1 to 4 samples each."""
    rng = np.random.default_rng(seed)
    donor = np.repeat(np.arange(24), rng.integers(1, 5, 24))
    columns = {
        "donor": donor,
        "cluster": (donor < 12) ^ (rng.random(len(donor)) < 0.1),
        "A category of the subject": rng.choice(list("abc"), 24)[donor],
        "An amount of the subject": rng.normal(size=24)[donor],
        "An amount of the sample": rng.normal(size=24)[donor] + rng.normal(0, 0.5, len(donor)),
    }
    table = _result(columns, subject=subject, n_perm=199, rng=rng)["table"].set_index("column")
    return table["pvalue"][list(columns)[2:]] <= 0.05


def _log_rank(seed: int, sizes: tuple[int, ...]) -> bool:
    """Test equal hazards, where the first cluster is followed twice as long."""
    rng = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    time, end = rng.exponential(size=len(cluster)), rng.uniform(0, np.where(cluster, 1.5, 3))
    columns = {"cluster": cluster, "time": np.minimum(time, end), "event": time < end}
    return _result(columns, survival=("time", "event"))["table"]["pvalue"][0] <= 0.05


def run(quick: bool):
    seeds = range(2 if quick else 500)
    rows = []
    for subject in (None, "donor"):
        rejected = pd.DataFrame([_repeated_samples(seed, subject) for seed in seeds])
        rows.append({"subject": subject, **{name: mean_se(x) for name, x in rejected.items()}})
    yield f"Unrelated columns rejected at 0.05, with repeated samples, {len(seeds)} runs", rows
    rows = [
        {"Clusters": sizes, "Rejected": mean_se([_log_rank(seed, sizes) for seed in seeds])}
        for sizes in ((30, 30), (56, 4), (40, 8, 4, 4, 4))
    ]
    yield f"Log-rank test at 0.05, with equal hazards, {len(seeds)} runs", rows
    if has_r_package("survival"):
        count = 2 if quick else 100
        found = {name: f"{gap:.0e}" for name, gap in differences_from_r(count).items()}
        yield f"Largest difference from R's survival, {count} cohorts", [found]
        found = {name: f"{gap:.0e}" for name, gap in cox_differences_from_r(count).items()}
        yield f"Largest relative difference from coxph and cox.zph, {count} cohorts", [found]
