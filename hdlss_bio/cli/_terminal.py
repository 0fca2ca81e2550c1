"""How messages and errors reach the terminal."""

import io
import logging
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import click

from ._wording import reworded


def describe(error: Exception) -> str:
    """Put an error into a line or two, in the command's terms."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.strerror}: {error.filename}. Check the path, and that you may use it."
    if isinstance(error, MemoryError):
        return f"Out of memory. {error} Keep fewer genes, or use a larger machine."
    if isinstance(error, ValueError | OSError):
        return " ".join(reworded(str(error), _failed_command(error)).split())
    return (
        f"{type(error).__name__}: {' '.join(str(error).split())}\n"
        "This is unexpected. Set HDLSS_BIO_DEBUG=1 for a traceback to report."
    )


def _failed_command(error: Exception) -> click.Command | None:
    """Find the command that raised an error. Click has left its context by the time it is told."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    values = (value for frame in frames for value in frame.f_locals.values())
    contexts = [value for value in values if type(value) is click.Context]
    return contexts[-1].command if contexts else None


def _in_its_words(message: object) -> str:
    context = click.get_current_context(silent=True)
    return reworded(str(message), context.command if context else None)


def _show_warning(message: object, *_: object, **__: object) -> None:
    click.echo(f"Warning: {_in_its_words(message)}", err=True)


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(_in_its_words(record.getMessage()))


@contextmanager
def terminal() -> Iterator[None]:
    """Print the log and the warnings as plain lines, and treat termination as an interrupt."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that is not UTF-8 must not fail on a gene's name.
        sys.stdout.reconfigure(errors="replace")
    logger, handler = logging.getLogger("hdlss_bio"), _Echo()
    with ExitStack() as restore, warnings.catch_warnings():
        warnings.showwarning = _show_warning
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
