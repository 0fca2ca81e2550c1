"""Reading text: speed against pandas, growth with the genes, and how fast the limits refuse."""

import gzip
import json
import subprocess
import sys
import tempfile
import tracemalloc
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
from scipy import sparse

import hdlss_bio as hb

from .._tools import seconds

N_SAMPLES = 50
MEMORY_CAP = 2 * 10**9
# The clock starts after the imports, which are the same for every file.
REFUSE = f"""
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP}, {MEMORY_CAP}))
from hdlss_bio import read
for path in sys.argv[1:]:
    start = time.perf_counter()
    try:
        read(path)
    except ValueError as error:
        print(json.dumps([time.perf_counter() - start, "aggregate" in str(error)]))
"""


def run(quick: bool) -> Iterator[tuple[str, list[dict[str, object]]]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few, many = (200, 2_000) if quick else (20_000, 200_000)
        yield (
            f"Reading a CSV file of {N_SAMPLES} samples, from {few:,} to {many:,} genes",
            [growth(folder, side, few, many) for side in ("rows", "columns")],
        )
        if sys.platform == "linux":  # elsewhere the cap is not enforced
            yield "Refusals under a 2 GB memory cap", refusals(folder, quick)


def growth(folder: Path, genes_in: str, few: int, many: int) -> dict[str, object]:
    times, peaks = [], []
    for n_genes in (few, many):
        path = write_table(folder, genes_in, n_genes)
        times.append(seconds(partial(hb.read, path), repeats=3 if n_genes == few else 2))
        tracemalloc.start()
        size = hb.read(path).X.nbytes
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # pandas is far slower on a wide file, so its time on the tall one is the yardstick for both.
    tall = write_table(folder, "rows", many)
    pandas = seconds(partial(pd.read_csv, tall, index_col=0), repeats=2)
    return {
        "genes in": genes_in,
        "seconds": f"{times[1]:.2f}",
        "× pandas on the tall file": f"{times[1] / pandas:.1f}",
        "growth of time": f"{times[1] / times[0]:.1f}×",
        "growth of memory": f"{peaks[1] / peaks[0]:.1f}×",
        "peak memory / matrix": f"{peaks[1] / size:.1f}",
    }


def write_table(folder: Path, genes_in: str, n_genes: int) -> Path:
    path = folder / f"{genes_in}_{n_genes}.csv"
    if not path.exists():
        x = np.random.default_rng(0).normal(8, 2, size=(N_SAMPLES, n_genes))
        rows, columns = [f"S{i}" for i in range(N_SAMPLES)], [f"G{j}" for j in range(n_genes)]
        if genes_in == "rows":
            x, rows, columns = x.T, columns, rows
        pattern = "%s" + ",%.4f" * len(columns) + "\n"
        with path.open("w") as file:
            file.write(",".join(["id", *columns]) + "\n")
            file.writelines(pattern % (row, *v.tolist()) for row, v in zip(rows, x, strict=True))
    return path


def refusals(folder: Path, quick: bool) -> list[dict[str, object]]:
    files = oversized_files(folder, 10_000 if quick else 100_000)
    done = subprocess.run(
        [sys.executable, "-c", REFUSE, *files.values()], capture_output=True, text=True, check=True
    )
    results = map(json.loads, done.stdout.splitlines())
    return [
        {"file": what, "seconds": f"{time:.2f}", "advises to aggregate": "yes" if told else "no"}
        for what, (time, told) in zip(files, results, strict=True)
    ]


def oversized_files(folder: Path, n_cells: int) -> dict[str, Path]:
    """Write files that are over a limit; they take little room, being holes or repeats."""
    paths = [folder / name for name in ("a.h5ad", "a.csv", "a.csv.gz", "b.gz", "a.rds", "a.xlsx")]
    h5ad, text, packed, repeats, rds, xlsx = paths
    ad.AnnData(sparse.csr_matrix((n_cells, 20_000), dtype="f4")).write_h5ad(h5ad)
    header = ("gene," + ",".join(f"c{i}" for i in range(n_cells)) + "\n").encode()
    counts = np.random.default_rng(0).poisson(0.1, size=(100, n_cells))
    rows = "".join(f"G{i},{','.join(map(str, row))}\n" for i, row in enumerate(counts.tolist()))
    with text.open("wb") as file:
        file.write(header + rows.encode())
        file.truncate(200 * len(rows))
    packed.write_bytes(gzip.compress(header) + gzip.compress(rows.encode(), 1) * 200)
    repeats.write_bytes(gzip.compress(b"g,0,0\n" * 2_000_000) * 1000)
    rds.write_bytes(gzip.compress(b"X\n\0\0\0\3") + gzip.compress(bytes(12_000_000)) * 1000)
    with zipfile.ZipFile(xlsx, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 12 * 10**9
    cells = [f"{n_cells:,} cells × 20,000 genes, {kind}" for kind in ("h5ad", "CSV", "gzipped CSV")]
    large = [f"{kind} that unpacks to 12 GB" for kind in ("gzip", "rds", "xlsx")]
    counts_folder = folder / "cells"
    counts_folder.mkdir()
    for i in range(n_cells):
        (counts_folder / f"c{i}.htseq.counts").touch()
    one_each = {f"a folder with {n_cells:,} cells' files": counts_folder}
    return dict(zip(cells + large, paths, strict=True)) | one_each
