"""Calls from published tables, beside genefu, CMScaller and consensusMIBC if installed."""

import subprocess
import tempfile
import warnings
from pathlib import Path

import pandas as pd

from .._promises import promise
from .._tools import has_r_package
from ._pairs import DATA, assigned, prepared, raw

# Each peer gets the prepared genes × samples as x, and gives each sample's call, and whether it is
# confident. genefu has no measure of that, so its best correlation must lead by 0.1.
_GENEFU = """
annot <- data.frame(probe = rownames(x), row.names = rownames(x))
data(pam50.robust, package = "genefu")
found <- genefu::intrinsic.cluster.predict(pam50.robust, t(x), annot)
lead <- apply(found$cor, 1, function(r) -diff(sort(r, TRUE))[1])
data.frame(call = found$subtype, sure = lead >= 0.1)
"""
_CMSCALLER = """
library(CMScaller)
found <- CMScaller(x, rowNames = "symbol", seed = 1, doPlot = FALSE, verbose = FALSE)
data.frame(call = found$prediction, sure = !is.na(found$prediction))
"""
_CONSENSUS = """
found <- consensusMIBC::getConsensusClass(x, gene_id = "hgnc_symbol")
data.frame(call = found$consensusClass, sure = found$separationLevel >= 0.2)
"""
_PEERS = {
    "genefu": ("pam50_model.csv", "breast_signature", _GENEFU),
    "CMScaller": ("templates.CMS.rda", "crc", _CMSCALLER),
    "consensusMIBC": ("centroids.RData", "bladder", _CONSENSUS),
}


def _peer(code: str, study: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        prepared(study).to_df().T.to_csv(Path(folder, "x.csv"))
        Path(folder, "run.R").write_text(
            'x <- as.matrix(read.csv("x.csv", row.names = 1, check.names = FALSE))\n'
            f'write.csv(local({{{code}}}), "out.csv")\n'
        )
        subprocess.run(["Rscript", "run.R"], cwd=folder, check=True, capture_output=True)
        return pd.read_csv(Path(folder, "out.csv"))


def _rows(quick: bool):
    for package, (table, family, code) in _PEERS.items():
        studies = sorted(path.stem for path in (DATA / "families").glob(f"{family}__*"))
        counts = []
        for study in studies[: 1 if quick else None]:
            new = assigned(raw(study), DATA / "published" / table)
            row = {
                "Table": table,
                "Study": study,
                "Genes found": new.uns["assign"]["n_genes_found"],
            }
            if not quick and has_r_package(package):
                peer = _peer(code, study)
                is_same = peer["call"] == new.obs["assign"].astype(object).to_numpy()
                is_sure = peer["sure"].eq(True)
                counts.append((is_same[is_sure].sum(), is_sure.sum()))
                row["Same, of the peer's confident calls"] = "{} of {}".format(*counts[-1])
                row["Of all its calls"] = f"{is_same.sum()} of {peer['call'].count()}"
            yield row
        if counts:
            n_same, n_sure = map(sum, zip(*counts, strict=True))
            promise(f"{table}: {n_same} of {n_sure} agree with {package}", n_same >= 0.9 * n_sure)


def run(quick: bool):
    if (DATA / "published").is_dir():
        with warnings.catch_warnings(action="ignore"):
            yield "Published subtypes", list(_rows(quick))
