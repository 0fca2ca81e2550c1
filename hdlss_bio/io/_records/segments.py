"""Copy-number segments, as the mean of each sample in each megabase of the genome.

Fixed bins weigh every part of the genome alike, and are the same in any cohort. The samples' own
breakpoints would give the most features to the noisiest sample.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.types import Bools, Floats, Ints
from ..._messages import InputError, option
from .._formats.side_table import Header
from .._request import Request
from .._tables.orientation import check_size
from .._tables.table import Column, Table
from .records import SAMPLE_HEADINGS, Fields, RecordKind, Records, present

_BIN = 10**6
# No chromosome of an animal is as long.
_LONGEST = 5 * 10**9
# As DNAcopy, the GDC, CNVkit, GATK, FACETS, ichorCNA, ASCAT and Sequenza head them.
_VALUES = (
    *("seg.mean", "Segment_Mean", "log2", "log2ratio", "MEAN_LOG2_COPY_RATIO", "cnlr.median"),
    *("seg.median.logR", "logR", "seg.CN", "Copy_Number", "total_cn", "tcn", "CNt"),
)
_STARTS = ("loc.start", "start", "start_position", "start.pos", "chromStart", "Start.bp")
_ENDS = ("loc.end", "end", "end_position", "end.pos", "chromEnd", "End.bp", "stop")
_SEX = ("X", "Y", "23", "24")


def _fields(header: Header, rows: Iterable[list[str]], request: Request) -> Fields | None:
    fields = present(
        chromosome=header.find("chrom", "chromosome", "chr", "contig", "seqnames"),
        start=header.find(*_STARTS),
        end=header.find(*_ENDS),
        value=header.find(*_VALUES, *["value"] * (len(header.headings) == 5)),
    )
    # CNVkit lists the genes in each segment. Other tables with genes have a row for each.
    has_genes = header.find("gene", "gene_id", "gene_name") is not None
    if len(fields) < 4 or (has_genes and header.find("probes") is None):
        return None
    asked = header.find(*request.columns)
    return fields | present(sample=header.find(*SAMPLE_HEADINGS, "ID"), value=asked)


def _to_table(records: Records, request: Request) -> Table:
    starts, ends, values = (records.numbers(field, request) for field in ("start", "end", "value"))
    if (wrong := ~((starts >= 0) & (starts <= ends) & (ends <= _LONGEST))).any():
        row = records.cells[wrong].iloc[0]
        raise InputError(
            f"A segment of {row['sample']!r} runs from {row['start']!r} to {row['end']!r}.",
            "Correct its start and its end.",
        )
    names = records.cells["chromosome"].str.replace(r"(?i)^chr", "", regex=True).str.upper()
    used = _on_autosomes(names, request) & np.isfinite(values)
    if not used.any():
        raise InputError("No segment has a value.")
    rows = np.flatnonzero(used)
    on_each = names[used].groupby(names[used]).indices
    chromosomes = sorted(map(str, on_each), key=lambda name: (not name.isdecimal(), name.zfill(3)))
    neutral = _neutral(values[used])
    blocks = []
    places: list[tuple[str, int, int]] = []
    for chromosome in chromosomes:
        own = rows[on_each[chromosome]]
        samples = records.sample_numbers[own]
        bins, means = _in_bins(records, samples, starts[own], ends[own], values[own] - neutral)
        check_size(len(places) + len(bins), len(records.samples), request, side="columns")
        blocks.append(means + neutral)
        places += [(f"chr{chromosome}", k * _BIN + 1, (k + 1) * _BIN) for k in bins]
    request.note(
        f"Averaged {records.headings['value']!r} of {counted(int(used.sum()), 'segment')} in bins "
        f"of one megabase. Where a sample has no segment, it has the normal value of {neutral}."
    )
    labels = [Column("region", ["{}:{}-{}".format(*place) for place in places])]
    for j, heading in enumerate(("chromosome", "start", "end")):
        labels.append(Column(heading, [str(place[j]) for place in places], j + 1))
    return records.table(np.concatenate(blocks), labels, "segments", "copy-number")


def _on_autosomes(names: "pd.Series[str]", request: Request) -> Bools:
    """Leave out the sex chromosomes, whose copies would divide the samples by sex."""
    found = set(names)
    kept = {re.sub(r"(?i)^chr", "", name).upper() for name in request.keep}
    # Dogs have autosomes 23 and 24, and yeast's tenth chromosome is X.
    candidates = () if "IX" in found else _SEX[:2] if "25" in found else _SEX
    left_out = [name for name in candidates if name in found - kept and "*" not in kept]
    if not left_out or found <= set(left_out):
        return np.ones(len(names), dtype=bool)
    request.note(
        f"Left out the sex chromosomes ({listing(left_out)}); to use one, give "
        + option("keep", f"chr{left_out[0]}")
        + "."
    )
    return ~names.isin(left_out).to_numpy()


def _neutral(values: Floats) -> int:
    """Return what two copies read as: 0 as a log ratio, 1 as a ratio, or 2."""
    middle = np.median(values)
    if values.min() < 0 or middle < 0.75:
        return 0
    return 2 if middle > 1.5 or (values == np.rint(values)).all() else 1


def _in_bins(
    records: Records, samples: Ints, starts: Floats, ends: Floats, changes: Floats
) -> tuple[list[int], Floats]:
    """Return the bins of one chromosome that have a segment, and their bins × samples means."""
    low = np.maximum(starts - 1, 0)
    high = np.maximum(ends, low + 1)
    n_bins = int(high.max() // _BIN) + 1

    def totals(heights: Floats) -> Floats:
        """Sum each bin's bases, each at the height of the segment that it lies in."""
        steps = np.r_[heights, -heights]
        bins, within = np.divmod(np.r_[low, high], _BIN)
        at = bins.astype(np.int64), np.tile(samples, 2)
        whole = np.cumsum(records.sums(*at, steps, n_bins), axis=0) * _BIN
        return whole - records.sums(*at, steps * within, n_bins)

    covered = totals(np.ones(len(low)))
    # What no sample covers, such as a centromere, is no part of the bin.
    measurable = np.minimum(covered.max(axis=1, keepdims=True), _BIN)
    bins = np.flatnonzero(measurable > 0)
    means = totals(changes)[bins] / np.maximum(covered, measurable)[bins]
    # Rounding makes the bins of one segment equal again.
    return bins.tolist(), means.round(6) + 0.0


SEGMENTS = RecordKind(
    "a copy-number caller", _fields, _to_table, ("sample", "chromosome", "start", "end")
)
