"""Sentences on combined studies, from the table ``studies`` that discover stores."""

import pandas as pd

from .._core.subtypes.studies import FEWEST_HELD, GOOD_AGREEMENT
from .._messages import message
from .._wording import series


def about_unlike_mix(table: pd.DataFrame, study: str) -> str:
    """Say how one study's mix of subtypes differs from the others', and what follows from that."""
    own = table[table["study"] == study]
    others = table[table["study"] != study].groupby("group", sort=False)["n"].sum()
    if own["holds"].sum() < 2:
        how = "it does not show the clusters apart, and may hold only one subtype"
    else:
        how = f"the clusters make up {_shares(own['n'])} of it, and {_shares(others)} of the rest"
    return message(
        f"The mix of subtypes in the study {study!r} is unlike the others': {how}. Each study was "
        "centred on its own mean, so this one's labels may be wrong.",
        "Find the subtypes without this study, and assign its samples to them.",
    )


def about_other_genes(table: pd.DataFrame) -> list[str]:
    """Name the studies in which a cluster stands out in partly other genes than in the rest."""
    weak = _agreeing_in_part(table).groupby("study", sort=False)["agreement"].min()
    if not len(weak):
        return []
    each = series(f"{study!r} (r = {agreement:.2f})" for study, agreement in weak.items())
    return [
        message(
            f"In {each}, the genes that part the clusters agree only in part with the other "
            "studies'. A mix of subtypes unlike theirs does that, since one cluster can then join "
            "different subtypes; so does a very different platform.",
            "Compare the clusters with those of each study alone.",
        )
    ]


def _agreeing_in_part(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["n"] >= FEWEST_HELD) & (table["agreement"] < GOOD_AGREEMENT)]


def about_each_subtype(table: pd.DataFrame) -> list[str]:
    """Say for each subtype which studies hold it, and whether it is found again without each."""
    return [
        f"Cluster {group} {_where_held(rows)}, and {_whether_found(rows)}."
        for group, rows in table.groupby("group", sort=False)
    ]


def _where_held(rows: pd.DataFrame) -> str:
    held = rows[rows["holds"]]
    if not len(held):
        return "stands out alike in no two studies"
    text = "is in every study" if len(held) == len(rows) else f"is only in {series(held['study'])}"
    remarks = []
    if len(faint := rows.loc[~rows["holds"] & (rows["n"] >= FEWEST_HELD), "study"]):
        remarks.append(f"its samples in {series(faint)} do not stand out in the same way")
    if len(partly := _agreeing_in_part(held)["study"]):
        remarks.append(f"its genes agree only in part in {series(partly)}")
    return f"{text} ({'; '.join(remarks)})" if remarks else text


def _whether_found(rows: pd.DataFrame) -> str:
    needed = rows.loc[~rows["found_without"], "study"]
    if not len(needed):
        return "is found again whichever study is left out"
    return f"is not found again without {' or '.join(needed)}"


def _shares(counts: "pd.Series[int]") -> str:
    return series(f"{count / counts.sum():.0%}" for count in counts)
