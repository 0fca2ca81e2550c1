"""What a call has to tell the R user, who sees it as R's messages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from .._messages import logged_text

logger = logging.getLogger("hdlss_bio")


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(logged_text(record))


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
