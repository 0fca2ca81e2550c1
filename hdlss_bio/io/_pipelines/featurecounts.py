"""The table of Subread's featureCounts."""

import re
from itertools import takewhile

from .._tables.plan import Plan, TableHead

_HEADINGS = ["geneid", "chr", "start", "end", "strand", "length"]
_EXTRA = re.compile(r'--extraAttributes["\s=]+([^"\s]+)')
_ALIGNMENTS = re.compile(r".*\.(bam|sam|cram)|STDIN", re.I)
_GTF_ATTRIBUTE = re.compile(r"(gene|transcript|exon|protein|havana|hgnc)_[a-z_]+|level|tag")


def has_its_headings(header: list[str]) -> bool:
    """Tell whether a header starts as that of featureCounts does."""
    return [heading.lower() for heading in header[:6]] == _HEADINGS


def plan_featurecounts(top: TableHead) -> Plan | None:
    """Take the columns after Length and after the attributes that --extraAttributes added."""
    if not has_its_headings(top.header):
        return None
    rest = top.header[6:]
    asked = {
        name for line in top.titles for names in _EXTRA.findall(line) for name in names.split(",")
    }
    files = [k for k, heading in enumerate(rest) if _ALIGNMENTS.fullmatch(heading)]
    extra = len(list(takewhile(lambda h: h in asked or _GTF_ATTRIBUTE.fullmatch(h.lower()), rest)))
    # Without the line that records the command, the files' endings show where the samples start.
    if len(files) > 1 and not top.titles and not any(re.search(r"\d", h) for h in rest[: files[0]]):
        extra = files[0]
    samples = dict(list(enumerate(top.header))[6 + extra :])
    return Plan(
        "featureCounts", samples, scale="counts", columns_are_known=len(files) == len(samples)
    )
