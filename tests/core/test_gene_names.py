import pytest
from hypothesis import given
from hypothesis import strategies as st

from hdlss_bio._core.genes.names import find_genes

SYMBOLS = ["TP53", "HLA-A", "NKX2-1", "C1orf43", "ESR1", "GATA3"]
ENTREZ = [7157, 3105, 7080, 25912, 100287102, 2625]
FORMS = {
    "symbol": ["{s}", "{lower}", "{dotted}", "{s}|{n}", "{s} ({n})", "{e}.4_{s}", "{s}:{e}"],
    "entrez": ["{n}", "{n}.0", "{s}|{n}", "OLD{n}|{n}"],
    "ensembl": ["{e}", "{e}.12", "{e}.3_2", "{e}.1|{s}|1657|protein_coding|", "{s}_{e}"],
}


def spelled(form):
    return [
        form.format(s=s, lower=s.lower(), dotted=s.replace("-", "."), n=n, e=f"ENSG{n:011}")
        for s, n in zip(SYMBOLS, ENTREZ, strict=True)
    ]


@given(st.sampled_from(list(FORMS)), st.permutations(range(6)), st.data())
def test_any_two_spellings_find_each_other(kind, order, data):
    ours, theirs = (spelled(data.draw(st.sampled_from(FORMS[kind]))) for _ in range(2))
    assert find_genes([ours[at] for at in order], theirs) == [[at] for at in order]


@pytest.mark.parametrize(
    ("wanted", "known", "places"),
    [
        (["dl", "Dl"], ["Dl", "w"], [[], [0]]),
        (["AC008268.1"], ["AC008268.2"], [[]]),
        (["A|1", "B|2"], ["0", "1", "2"], [[], []]),
        (["?|100130426", "NA", None], ["?|100133144", "na", ""], [[], [], []]),
        (["sp|P1|A_HUMAN"], ["sp|P2|B_HUMAN", "sp|P3|C_HUMAN", "sp|P4|D_HUMAN"], [[]]),
        (["TP53"], ["TP53|1", "EGFR|2", "tp53"], [[0, 2]]),
        (["SLC35E2|9906"], ["SLC35E2|728661", "SLC35E2A|9906"], [[1]]),
    ],
)
def test_different_genes_stay_apart(wanted, known, places):
    assert find_genes(wanted, known) == places
