"""How messages and errors reach the terminal."""

import io
import logging
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import click


def describe(error: Exception) -> str:
    """Put an error into a line or two, in the command's terms."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.strerror}: {error.filename}. Check the path, and that you may use it."
    if isinstance(error, MemoryError):
        return f"Out of memory. {error} Keep fewer genes, or use a larger machine."
    if isinstance(error, ValueError | OSError):
        # The tools name their arguments as Python does; these three are flags here.
        text = re.sub(r"\b(min_size|n_clusters|alpha)=", _as_flag, str(error))
        return " ".join(text.split())
    return (
        f"{type(error).__name__}: {' '.join(str(error).split())}\n"
        "This is unexpected. Set HDLSS_BIO_DEBUG=1 for a traceback to report."
    )


def _as_flag(argument: re.Match[str]) -> str:
    return f"--{argument[1].replace('_', '-')} "


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage())


@contextmanager
def terminal() -> Iterator[None]:
    """Print the log and the warnings as plain lines, and treat termination as an interrupt."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that is not UTF-8 must not fail on a gene's name.
        sys.stdout.reconfigure(errors="replace")
    logger, handler = logging.getLogger("hdlss_bio"), _Echo()
    with ExitStack() as restore, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
        # Repeated gene names are merged, and that is reported; AnnData's advice does not apply.
        warnings.filterwarnings("ignore", "Variable names are not unique")
        restore.callback(logger.setLevel, logger.level)
        restore.callback(logger.removeHandler, handler)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        if threading.current_thread() is threading.main_thread():
            earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
            restore.callback(signal.signal, signal.SIGTERM, earlier)
        yield
