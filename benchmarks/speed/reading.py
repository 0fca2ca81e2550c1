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
import json, os, resource, sys, time
from pathlib import Path
# The cap is on address space, of which pyarrow's own allocator reserves 1 GB without using it.
os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP}, {MEMORY_CAP}))
from hdlss_bio.io import read, read_gene_sets
small, *paths = sys.argv[1:]
for path in paths:
    # A side table's file is named after its option.
    role = Path(path).name.partition(".")[0]
    start = time.perf_counter()
    try:
        if role == "sets":
            read_gene_sets(path)
        elif role in ("obs", "var", "tx2gene"):
            read(small, **{{role: path}})
        else:
            read(path)
    except ValueError as error:
        print(json.dumps([time.perf_counter() - start, "limit" in str(error)]))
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
    files |= oversized_tables(folder)
    if not quick:
        files |= misleading_starts(folder)
    command = [sys.executable, "-c", REFUSE, write_table(folder, "rows", 200), *files.values()]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    results = map(json.loads, done.stdout.splitlines())
    return [
        {"file": what, "seconds": f"{time:.2f}", "names the limit": "yes" if told else "no"}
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


# The name of each kind's file, its header, and a row.
TABLES = {
    "gene sets": ("sets.csv", "pathway,gene", "A,G1"),
    "GMT": ("sets.gmt", "A\tna\tG1", "A\tna" + "\tG1" * 100),
    "sample sheet": ("obs.csv", "sample,age", "S1,40"),
    "gene annotation": ("var.csv", "id,symbol", "G1,TP53"),
    "GTF": ("var.gtf", "##gtf", 'c\tx\texon\t1\t2\t.\t+\t.\tgene_id "G";'),
    "tx2gene": ("tx2gene.csv", "transcript,gene", "T1,G1"),
    "MAF": ("a.maf", "Hugo_Symbol,Variant_Classification,Tumor_Sample_Barcode", "G,Silent,S"),
    "segments": ("a.seg", "ID,chrom,start,end,seg.mean", "S,1,1,9,0"),
    "long table": ("long.csv", "sample,gene,value", "S1,G1,1"),
}


def oversized_tables(folder: Path) -> dict[str, Path]:
    """Write each kind of table under the limit on unpacked text, and over that on cells."""
    files = {}
    for kind, (name, header, row) in TABLES.items():
        megabyte = gzip.compress(f"{row}\n".encode() * (10**6 // (len(row) + 1)))
        path = files[f"{kind}, gzip that unpacks to 240 MB"] = folder / f"{name}.gz"
        path.write_bytes(gzip.compress(f"{header}\n".encode()) + megabyte * 240)
    return files


def misleading_starts(folder: Path) -> dict[str, Path]:
    """Write long tables whose first rows do not show that they are too large."""
    values = np.random.default_rng(0).integers(1000, size=600_000).tolist()
    header = "sample,gene,value\n"
    start = header + "".join(f"S{i % 50},G{i // 50},{x}\n" for i, x in enumerate(values))
    late = folder / "late.csv.gz"
    late.write_bytes(gzip.compress(start.encode()) + gzip.compress(b"S1,G1,1\n" * 10**6) * 500)
    cells = folder / "cells.parquet"
    rows = np.arange(10**7)
    pd.DataFrame({"sample": rows // 100, "gene": rows % 100, "count": 1}).to_parquet(cells)
    return {
        "long table, gzip with an ordinary start and 4 GB after it": late,
        "long table of 100,000 cells, Parquet": cells,
    }
