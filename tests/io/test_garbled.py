"""Whatever is done to a file, the reader returns or gives an error of its own."""

import gzip
import io
import traceback
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pipeline_files import GENES, SAMPLE_FILES, TABLES, X, ods, write_samples

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = Path(__file__).parents[1] / "cases"
PIECES = [
    b"",
    b"\t",
    b"\n",
    b"\r",
    b",",
    b'"',
    b"#",
    b"x",
    b"0",
    b"-",
    b"\xff",
    b"\0",
    b"1e999",
    b"NA",
]
EDITS = st.lists(
    st.tuples(
        # The top of a file decides most, so half of the edits go there.
        st.floats(0, 1) | st.floats(0, 0.1),
        st.sampled_from([0, 1, 1, 7, 60, 10**6]),
        st.sampled_from(PIECES),
    ),
    min_size=1,
    max_size=3,
)


def xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def unpacked(path):
    content = path.read_bytes()
    return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content


ROWS = [["gene", *"abcd"], *([gene, *x] for gene, x in zip(GENES, X.T.tolist(), strict=True))]
STORED = ["geo/cr.txt", "geo/q.txt", "gct/x.gct", "workbooks/book.xls"]
FILES = {
    **{name: text.encode() for name, (text, _, _) in TABLES.items()},
    **{path.name: unpacked(path) for path in sorted((CASES / "r-objects").iterdir())},
    **{name: (CASES / name).read_bytes() for name in STORED},
    "ods": ods(ROWS),
    "xlsx": xlsx(ROWS),
}


def garbled(content, edits):
    for where, length, piece in edits:
        at = int(where * len(content))
        content = content[:at] + piece + content[at + length :]
    return content


def read_or_refuse(path):
    try:
        adata = hb.read(path)
    except ValueError as error:
        first = error
        # The reader puts the file's name in front of a message by raising it again.
        while first.__suppress_context__ and str(first).endswith(f": {first.__context__}"):
            first = first.__context__
        last = traceback.extract_tb(first.__traceback__)[-1]
        assert "hdlss_bio" in Path(last.filename).parts, first
        assert last.line.startswith("raise"), first
    else:
        assert adata.obs_names.is_unique
        assert adata.X.size


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=15)
@given(edits=EDITS)
def test_tables(tmp_path_factory, name, edits):
    path = tmp_path_factory.getbasetemp() / "garbled"
    path.write_bytes(garbled(FILES[name], edits))
    read_or_refuse(path)


@pytest.mark.parametrize("program", SAMPLE_FILES)
@settings(max_examples=10)
@given(edits=EDITS, which=st.integers(0, 3))
def test_one_file_of_a_folder(tmp_path_factory, program, edits, which):
    folder = tmp_path_factory.getbasetemp() / f"garbled {program}"
    path = write_samples(folder, *SAMPLE_FILES[program])[which]
    path.write_bytes(garbled(path.read_bytes(), edits))
    read_or_refuse(folder)
