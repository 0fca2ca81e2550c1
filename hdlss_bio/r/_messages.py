"""What a call has to tell the R user, who sees it as R's messages."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

logger = logging.getLogger("hdlss_bio")


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextmanager
def logged() -> Iterator[list[str]]:
    """Collect what the package logs."""
    collector, level = _Collector(), logger.level
    logger.addHandler(collector)
    logger.setLevel(logging.INFO)
    try:
        yield collector.lines
    finally:
        logger.setLevel(level)
        logger.removeHandler(collector)


def headline(result: Mapping[str, Any]) -> None:
    """Log the answer of discover."""
    count, distinct = int((result["tree"]["split_order"] == 0).sum()), result["n_distinct"]
    is_given = result["params"]["n_clusters"] is not None
    if count == 1:
        logger.info("One cluster, as asked for." if is_given else "No evidence of subtypes.")
        return
    if distinct == 1:
        text = f"{count} overlapping clusters, which may be one gradient."
    elif distinct < count:
        text = f"{count} clusters, which form {distinct} distinct groups."
    else:
        text = f"{count} distinct groups."
    if is_given and result["tree"]["pvalue_adj"].iloc[0] > result["params"]["alpha"]:
        text = f"{count} clusters, as asked for, but no evidence of subtypes."
    logger.info(text)
