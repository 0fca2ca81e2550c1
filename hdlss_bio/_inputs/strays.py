"""Samples and genes that are not data: totals, controls, lengths, the order of injection.

One such row or column can make a cluster. A well-known name is sure evidence. Values unlike the
rest, or a name that could also be a real one, are only doubtful: these stay, with a warning. A name
that the sample sheet lists is a sample's, whatever it looks like.
"""

import re
import string
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.matrix import Matrix
from .._core.base.missing import quieted
from .._core.base.types import Bools, Floats, Ints
from .._core.preparation import strays as evidence
from .._core.preparation.recognition import find_code
from .._core.preparation.strays import FEWEST, Traits
from .._core.preparation.survey import survey
from .headings import is_annotation_heading, letters, looks_like_sample, series_of
from .measures import several_measures

SAMPLES, GENES = 0, 1

# HTSeq's had no underscores before version 0.5.4, and R puts an X in front of them.
COUNTER_SUMMARY = re.compile(
    r"(?:X?__)?(?:no_feature|too_low_aQual|not_aligned|alignment_not_unique|ambiguous)|"
    r"N_(?:unmapped|multimapping|noFeature|ambiguous)"
)
_MARKED = re.compile(
    rf"(?P<summary_rows>{COUNTER_SUMMARY.pattern}|__\w+)|"
    r"(?P<controls>ERCC[-.]\d{5}|(?:POS|NEG)_[A-H](?: ?\([\d.]+\))?|"
    r"(?:Incubation|Extension|Amplification|Inc|Ext|Det) (?:control|Ctrl)(?: \d)?)|"
    r"(?P<decoys>(?:REV__|rev_(?:sp|tr|contam)[|_]|DECOY_).*)|"
    r"(?P<contaminants>(?:CON__|contam_|cRAP-|(?:sp\|)?Cont_).*)"
)
# The patterns below are for names in lower case, without punctuation.
_SUMMARY = re.compile(
    r"(grand|row|col|column)?(totals?|sums?|means?|average|medians?|stdev|stddev|variance)|"
    r"total(reads|counts?|intensity|signal)"
)
_LIMIT = r"lod|[lu]?loq|(detectionlimit|limitofdetection)"
_ABOUT_GENES = re.compile(rf"{_LIMIT}|refint.*|referenceintensity|mol(ecular)?weight|qvalue")
_ABOUT_SAMPLES = re.compile(
    rf"{_LIMIT}|age(atdiagnosis|years)?|sex|gender|batch|class|label|group|stage|grade|condition|"
    r"replicate|subtype|cluster|subarray|.*normscale.*|lib(rary)?size|(size|norm)factors?|"
    r"(injection|run|slide|plate|well|batch|sample|patient|subject)(order|number|id|position)"
)
_MAYBE_ABOUT_SAMPLES = re.compile(
    r"bmi|rin|pmi|weight|height|dose|days?|time(point)?|visit|plate|lane|order|injection|depth|"
    r"(tumou?r)?purity|treatment|response|status|event|diagnosis|(os|pfs|dfs)(time|months|days)"
)
_CONTROL = re.compile(r"qc|blank|buffer|calibrator|(plate|negative|sample)control|ntc|pool")
# These head a column of names, and are also what a true sample may be called.
_MAYBE_A_SAMPLE = re.compile(r"(sample|patient|subject|donor|individual|cell)s?")
# Words in a sample's name. "Control" is not among them: controls are samples too.
_MAYBE_NO_SAMPLE = re.compile(
    r"p?qc|blank|buffer|calibrator|ntc|pool(ed)?|ref(erence)?|bridge|mean|avg|average|median|sum"
)
_MAYBE_A_STATISTIC = ("sd", "se", "var", "cv", "min", "max")
_WORD = re.compile(r"[a-z]{6}|[a-z]{3}[ ._][a-z]{3}")
_SHAPES = str.maketrans(string.ascii_letters + string.digits, "a" * 26 + "A" * 26 + "0" * 10)
# Strays stand at either end of a table, as a rule. Enough other genes to know what is usual.
_END, _USUAL_GENES, _USUAL_VALUES = 20, 1000, 200_000


class Stray(NamedTuple):
    """A sample or a gene that is not data, or may not be."""

    axis: int
    at: int
    kind: str = "annotation"
    doubt: str = ""  # the evidence, if it is not sure


def marked_genes(names: Sequence[str]) -> dict[int, str]:
    """Return the kind of each gene that a pipeline marks in its name, such as a decoy."""
    # Each such name has one of these parts, and a plain search for them usually finds nothing.
    text = "\n".join(names)
    if not any(part in text for part in ("_", "ERCC", "cRAP", "ambiguous", "Ctrl", "control")):
        return {}
    return {i: str(m.lastgroup) for i, m in enumerate(map(_MARKED.fullmatch, names)) if m}


def control_samples(obs: pd.DataFrame) -> Bools:
    """Tell the controls that a column such as SomaScan's SampleType sets against the samples."""
    for heading, column in obs.items():
        if letters(str(heading)) == "sampletype":
            kinds = {cell: letters(str(cell)) for cell in column.unique()}
            if "sample" in kinds.values():
                controls = [cell for cell, kind in kinds.items() if _CONTROL.fullmatch(kind)]
                # "CONTROL" is Olink's word. Spelled otherwise, it is a group of true samples.
                return column.isin([*controls, "CONTROL"]).to_numpy()
    return np.zeros(len(obs), dtype=bool)


def listed_in(sheet: pd.DataFrame) -> frozenset[str]:
    """Return the names of the samples for which a sample sheet has any entry.

    A column that only numbers the rows from 0, or repeats their names, says nothing of them.
    """
    names = list(map(str, sheet.index))
    numbers = list(map(str, range(len(sheet))))
    has_entry = np.zeros(len(sheet), dtype=bool)
    for _, column in sheet.items():
        if list(map(str, column)) not in (names, numbers):
            has_entry |= column.notna().to_numpy()
    return frozenset(compress(names, has_entry))


def _names_no_sample(name: str) -> bool:
    """Tell whether a name is a well-known heading of something else, such as "Total"."""
    word = letters(name)
    # A short heading, such as "ID", may be somebody's initials.
    if len(word) > 3 and is_annotation_heading(name):
        return not _MAYBE_A_SAMPLE.fullmatch(word)
    return bool(_SUMMARY.fullmatch(word) or _ABOUT_GENES.fullmatch(word))


def named_strays(adata: AnnData, listed: Collection[str]) -> list[Stray]:
    """Return the strays that their names leave in no doubt. The ``listed`` names are samples."""
    samples, genes = names_of(adata)
    found = [Stray(SAMPLES, int(i), "controls") for i in np.flatnonzero(control_samples(adata.obs))]
    for i, name in enumerate(samples):
        if name not in listed and _names_no_sample(name):
            found.append(Stray(SAMPLES, i))
    found = found if len(found) < len(samples) else []
    found += [Stray(GENES, *pair) for pair in marked_genes(genes).items()]
    for j, name in enumerate(genes):
        if not name[-1:].isdigit() or j < _END or j >= len(genes) - _END:
            if _SUMMARY.fullmatch(word := letters(name)):
                found.append(Stray(GENES, j, "summary_rows"))
            elif _ABOUT_SAMPLES.fullmatch(word):
                found.append(Stray(GENES, j))
    return found


def doubtful_strays(
    adata: AnnData, matrix: Matrix, totals: Floats, sure: Sequence[Stray], listed: Collection[str]
) -> list[Stray]:
    """Return the doubtful ones among the rest. ``totals`` are the samples' sums over all genes."""
    samples, genes = names_of(adata)
    rows, columns = (
        np.setdiff1d(np.arange(count), [stray.at for stray in sure if stray.axis == axis])
        for axis, count in enumerate(adata.shape)
    )
    if len(rows) < 3 or len(columns) < FEWEST:
        return []
    suspects, has_odd_name, usual = _choose_genes(genes, columns, len(rows))
    worded = _words_beside_numbers(genes, columns, usual)
    gone = np.setdiff1d(np.arange(adata.n_vars), columns)
    chosen = np.union1d(np.union1d(suspects, usual), gone)
    values = quieted(matrix.take_genes(chosen).to_array("Checking the values"))
    values[np.isinf(values)] = np.nan

    def part(some: Ints) -> Floats:
        return values[np.ix_(rows, np.searchsorted(chosen, some))]

    if (code := find_code(survey(Matrix(part(usual), n_jobs=1)))) is not None:
        values[values == code] = np.nan
        totals = totals - code * sum(matrix.map(lambda block: (block == code).sum(axis=1)))
    with np.errstate(all="ignore"):
        rest = totals[rows] - np.nansum(part(gone), axis=1)
        reasons = evidence.unlike_genes(part(suspects), part(usual), has_odd_name)
        doubts: dict[tuple[int, int], str] = {}
        for j, gene, reason in zip(suspects, part(suspects).T, reasons, strict=True):
            if evidence.is_total(gene, rest - gene, len(columns) - 1):
                reason = "the sum or the mean of the others"
            elif _MAYBE_ABOUT_SAMPLES.fullmatch(letters(genes[j])):
                reason = reason or "named like a fact about the samples"
            elif j in worded:
                reason = reason or "named unlike the genes"
            if reason:
                doubts[GENES, j] = reason
        ordinary = np.setdiff1d(np.union1d(suspects, usual), [j for _, j in doubts])
        for i, reason in _odd_samples([samples[i] for i in rows], part(ordinary), listed):
            doubts.setdefault((SAMPLES, rows[i]), reason)
    return [Stray(axis, int(at), doubt=reason) for (axis, at), reason in sorted(doubts.items())]


def names_of(adata: AnnData) -> tuple[list[str], list[str]]:
    """Return the names of the samples, and of the genes."""
    return list(map(str, adata.obs_names.tolist())), list(map(str, adata.var_names.tolist()))


def _choose_genes(names: list[str], genes: Ints, n_samples: int) -> tuple[Ints, Bools, Ints]:
    """Return the suspects, whether each is a word among symbols, and some usual genes."""
    end = min(_END, len(genes) // 4)
    forms = "\0".join(names).translate(_SHAPES).split("\0")
    counts = Counter(forms)
    # The kinds of character in a name, such as capitals, digits and spaces.
    kinds = Counter[frozenset[str]]()
    for form, count in counts.items():
        kinds[frozenset(form)] += count
    rare = {form for form in counts if kinds[frozenset(form)] <= min(_END, max(1, end // 2))}
    odd = np.intersect1d([j for j, form in enumerate(forms) if form in rare] if rare else [], genes)
    ends = np.r_[genes[:end], genes[-end:]]
    suspects = np.union1d(ends, odd if len(odd) <= _END else []).astype(np.int64)
    inner = np.setdiff1d(genes, suspects) if len(suspects) < len(genes) else genes
    usual = inner[:: -(-len(inner) // min(_USUAL_GENES, max(100, _USUAL_VALUES // n_samples)))]
    # "G1" is a gene if "G500" is.
    series = {series_of(names[j]) for j in usual}
    suspects = suspects[[series_of(names[j]) not in series for j in suspects]]
    is_word = np.array(["aaa" in forms[j] for j in suspects], dtype=bool)
    return (
        suspects,
        is_word & np.isin(suspects, odd),
        np.union1d(usual, np.setdiff1d(ends, suspects)),
    )


def _words_beside_numbers(names: list[str], genes: Ints, usual: Ints) -> set[int]:
    """Return the genes such as "Tumour size" at either end of ones that are all numbered."""
    if len({series_of(names[j]) for j in usual}) > 1:
        return set()
    ends = (genes[:_END], genes[::-1][:_END])
    return {j for end in ends for j in takewhile(lambda j: _WORD.search(names[j]), end)} - {*usual}


def _odd_samples(
    names: list[str], values: Floats, listed: Collection[str]
) -> Iterator[tuple[int, str]]:
    """Yield the samples that may be none, with the reason. Only values count against ``listed``."""
    # The letters in a TCGA barcode, which may be "QC", mean nothing.
    plain = ["0" if looks_like_sample(name) else name for name in names]
    words = (re.findall(r"[a-z]+", name.lower()) for name in plain)
    named = [i for i, its in enumerate(words) if any(map(_MAYBE_NO_SAMPLE.fullmatch, its))]
    named += [i for i, name in enumerate(names) if name.lower() in _MAYBE_A_STATISTIC]
    # In a larger share of the names, such a word describes the design.
    for i in named if 3 * len(named) <= len(names) else ():
        if names[i] not in listed:
            yield i, "named like a control or a summary"
    # A sheet that was made from the table's own headings lists "Total" too.
    for i, name in enumerate(names):
        if _names_no_sample(name):
            yield i, "named like a total or annotation"
    if values.shape[1] < FEWEST:
        return
    traits = Traits(values)
    if families := several_measures(names, traits, doubtful=True):
        first, second = families if families[1].affix else families[::-1]
        for i in second.columns:
            if names[i] not in listed:
                yield i, f"perhaps another measure of {first.pattern!r}"
    series = pd.factorize(np.array([series_of(name) for name in plain], dtype=object))[0]
    is_other = evidence.other_quantities(traits, series)
    for i in np.flatnonzero(is_other).tolist():
        yield i, "another kind of numbers than the rest"
    for i in np.flatnonzero(evidence.summary_samples(values)).tolist() if len(names) > 3 else ():
        yield i, "the sum or the mean of the others"
    nearest, distance = evidence.nearest_samples(values)
    for i, (j, is_copy) in enumerate(zip(nearest, evidence.is_copy(distance), strict=True)):
        # Of two samples, the copy is the one with the longer name, or else the later one.
        if (len(names[i]), i) > (len(names[j]), j) and not is_other[j]:
            is_rerun = re.fullmatch(re.escape(names[j]) + r"[\W_a-zA-Z].*", names[i])
            # The tools name identical samples themselves.
            is_rescaled = is_copy and not np.array_equal(values[i], values[j], equal_nan=True)
            if is_rescaled or (is_rerun and distance[i] < 0.5):
                yield i, f"{names[j]!r} again"
