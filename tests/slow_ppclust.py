"""The rank test and PPCLUST, written straight from von Borries and Wang (2009)."""

import numpy as np
from scipy import stats


def ranks_by_gene(values):
    ranks = stats.rankdata(values, axis=None, nan_policy="omit").reshape(values.shape)
    return [column[~np.isnan(column)] for column in ranks.T]


def jackknife_sigma4(ranks):
    n = len(ranks)
    left_out = [np.delete(ranks, at).var() ** 2 for at in range(n)]
    return n * ranks.var() ** 2 - (n - 1) * np.mean(left_out)


def gene_table(values):
    """One row a gene: median rank, mean rank, variance, number of values and σ⁴."""
    genes = ranks_by_gene(values)
    return np.array(
        [[np.median(r), r.mean(), r.var(ddof=1), len(r), jackknife_sigma4(r)] for r in genes]
    )


def z_value(table):
    """Equations 2 to 6."""
    _, mean, variance, n, sigma4 = table.T
    mst, mse = mean.var(ddof=1), np.mean(variance / n)
    tau = np.mean(2 * sigma4 / (n * (n - 1)))
    return np.sqrt(len(table)) * (mst / mse - 1) / np.sqrt(tau / mse**2)


def ppclust(values, alpha, order, split="fraction"):
    """Section 3.1, with groups numbered as they are found."""
    table = gene_table(values)
    left = sorted(range(len(table)), key=lambda gene: tuple(table[gene, :2]))
    if order == "center":
        low, high = 2 * len(left) // 5, 3 * len(left) // 5
        left = left[low:high] + left[:low] + left[high:]

    def passes(genes):
        return stats.norm.sf(z_value(table[genes])) >= alpha

    labels = np.zeros(len(table), dtype=int)
    while left:
        block = left.copy()
        while len(block) > 1 and not passes(block):
            if split == "gap":
                gaps = np.abs(np.diff(table[block, 0]))
                block = block[: np.flatnonzero(gaps == gaps.max())[-1] + 1]
            else:
                block = block[: int(len(block) * (0.9 if order == "center" else 0.5))]
        if len(block) > 1:
            for gene in left[len(block) :]:
                if passes([*block, gene]):
                    block.append(gene)
            labels[block] = labels.max() + 1
        left = [gene for gene in left if gene not in block]
    return labels
