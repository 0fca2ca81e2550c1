"""How messages and errors reach the terminal."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import click

from .._messages import HdlssError, listening, text_of, worded
from ._wording import command_words


def describe(error: Exception, command: click.Command | None) -> str:
    """Put an error into a line or two, in the command's terms."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.strerror}: {error.filename}. Check the path, and that you may use it."
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    if isinstance(error, MemoryError):
        return f"Out of memory. {error} Keep fewer genes, or use a larger machine."
    if isinstance(error, HdlssError | ValueError | OSError):
        return " ".join(worded(text_of(error), partial(command_words, command)).split())
    return (
        f"{type(error).__name__}: {' '.join(str(error).split())}\n"
        "This is unexpected. Set HDLSS_BIO_DEBUG=1 for a traceback to report."
    )


def _in_its_words(message: object) -> str:
    context = click.get_current_context(silent=True)
    return worded(text_of(message), partial(command_words, context.command if context else None))


def _show_warning(message: object, *_: object, **__: object) -> None:
    click.echo(f"Warning: {_in_its_words(message)}", err=True)


@contextmanager
def terminal() -> Iterator[None]:
    """Print the log and the warnings as plain lines, and treat termination as an interrupt."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that is not UTF-8 must not fail on a gene's name.
        sys.stdout.reconfigure(errors="replace")
    with ExitStack() as restore, warnings.catch_warnings():
        warnings.showwarning = _show_warning
        # Repeated gene names are merged, and that is reported; AnnData's advice does not apply.
        warnings.filterwarnings("ignore", "Variable names are not unique")
        restore.enter_context(listening(lambda line: click.echo(_in_its_words(line))))
        if threading.current_thread() is threading.main_thread():
            earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
            restore.callback(signal.signal, signal.SIGTERM, earlier)
        yield
