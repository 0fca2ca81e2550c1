"""The limits refuse before the data are read."""

import gzip
import zipfile

import numpy as np
import pytest

import hdlss_bio as hb
from hdlss_bio.io._formats import unpack
from hdlss_bio.io._formats.text import body
from hdlss_bio.io._tables import orientation


@pytest.fixture
def no_rows_parsed(monkeypatch):
    monkeypatch.delattr(body._Body, "add")


def zeros(columns, rows):
    row = ",0" * len(columns) + "\n"
    return "id," + ",".join(columns) + "\n" + "".join(name + row for name in rows)


def named(stem, count):
    return [f"{stem}{i}" for i in range(count)]


@pytest.mark.usefixtures("no_rows_parsed")
@pytest.mark.parametrize(
    ("columns", "rows", "samples"),
    [
        (("AAACCTGAGAAACCAT-", 100_000), ("G", 8), "auto"),
        (("G", 8), ("AAACCTGAGAAACCAT-", 100_000), "auto"),
        (("c", 100_000), ("ENSG0", 8), "auto"),
        (("c", 100_000), ("G", 8), "columns"),
        (("G", 8), ("c", 100_000), "rows"),
    ],
)
def test_single_cells(read, columns, rows, samples):
    with pytest.raises(ValueError, match=r"samples are over the limit.*GB.*aggregate"):
        read(zeros(named(*columns), named(*rows)), samples=samples)


@pytest.mark.usefixtures("no_rows_parsed")
def test_both_sides_too_long_is_seen_from_the_size(write):
    path = write(zeros(named("c", 100_000), named("G", 8)))
    with path.open("ab") as file:
        file.truncate(20_000 * 200_000)  # a hole, which takes no room on disk
    with pytest.raises(ValueError, match=r"aggregate.*100,000 columns and about [\d,]+ rows"):
        hb.read(path)


def test_gct_is_refused_from_its_second_line(read):
    with pytest.raises(ValueError, match="100,000 samples"):
        read("#1.2\n20000\t100000\nName\tDescription\n")


def test_many_genes_are_welcome_on_either_side(read):
    assert read(zeros(named("S", 3), named("G", 30_000))).shape == (3, 30_000)
    assert read(zeros(named("G", 30_000), named("S", 3))).shape == (3, 30_000)


def test_too_many_values(clean, read, monkeypatch):
    monkeypatch.setattr(orientation, "MAX_DENSE_VALUES", 79)
    with pytest.raises(ValueError, match=r"limit of 79 values.*h5ad"):
        read(clean.text())


@pytest.mark.usefixtures("no_rows_parsed")
@pytest.mark.parametrize("start", [b"gene,a,b\n", b"X\n\0\0\0\3"], ids=["text", "rds"])
def test_gzip_that_unpacks_past_the_limit(read, start):
    member = gzip.compress(b"g,0,0\n" * 2_000_000)
    # The trailer of the last member claims 6 bytes for these 10 GB.
    with pytest.raises(ValueError, match=r"unpacks from .* to about [\d.]+ GB.*aggregate"):
        read(gzip.compress(start) + member * 850 + gzip.compress(b"g,0,0\n"))


def test_limit_holds_when_the_start_is_ordinary(read, monkeypatch):
    monkeypatch.setattr(unpack, "_WINDOW", 1000)
    monkeypatch.setattr(unpack, "ALWAYS_ALLOWED", 0)
    start = b"X\n\0\0\0\3" + np.random.default_rng(0).bytes(5000)
    with pytest.raises(ValueError, match="to more than"):
        read(gzip.compress(start + bytes(10**7)))


def test_workbook_that_unpacks_past_the_limit(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 5 * 10**9
    with pytest.raises(ValueError, match=r"about 5 GB.*limit is 4 GB"):
        hb.read(tmp_path / "big.xlsx")
