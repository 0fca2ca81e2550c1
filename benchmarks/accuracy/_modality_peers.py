"""SNFtool and NEMO, run in R as their authors advise."""

import numpy as np

from .._tools import run_r

_MOST_FEATURES = 2000
_CODE = """
suppressMessages({{library(SNFtool); library(NEMO)}})
set.seed(1)
tables <- lapply(split(seq_len(ncol(x)), rep(seq_along(c({widths})), c({widths}))), function(j)
  standardNormalization(x[, j]))
K <- min(20, nrow(x) %/% 2)
graphs <- lapply(tables, function(t) affinityMatrix(sqrt(pmax(dist2(t, t), 0)), K, 0.5))
fused <- SNF(graphs, K, 20)
guess <- estimateNumberOfClustersGivenGraph(fused, 2:min(10, nrow(x) %/% 3))[[1]]
omics <- lapply(tables, function(t) `colnames<-`(t(t), paste0("s", seq_len(nrow(x)))))
c(spectralClustering(fused, guess), spectralClustering(fused, {k}),
  nemo.clustering(omics), nemo.clustering(omics, {k}))
"""


def peer_labels(tables: list[np.ndarray], n_clusters: int) -> dict[str, np.ndarray]:
    """Cluster complete tables by their most variable features, without and with the number."""
    tables = [table[:, table.std(axis=0) > 1e-8] for table in tables]
    tables = [table[:, np.argsort(-table.var(axis=0))[:_MOST_FEATURES]] for table in tables]
    widths = ", ".join(str(table.shape[1]) for table in tables)
    labels = run_r(_CODE.format(widths=widths, k=n_clusters), np.hstack(tables)).reshape(4, -1)
    return dict(zip(("SNF", "SNF, given", "NEMO", "NEMO, given"), labels, strict=True))
