"""How messages and errors reach the terminal."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial

import click

from .._messages import HdlssError, listening, text_of, worded
from ._wording import command_words

# After so long a run says what it is doing: sooner to someone who waits than to a log file.
_SECONDS_WATCHED = 5
_SECONDS_LOGGED = 60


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


@dataclass
class Held:
    """What was said while the command worked, to be printed after its verdict."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_HELD: ContextVar[Held | None] = ContextVar("held", default=None)


def _show_warning(message: object, *_: object, **__: object) -> None:
    text = f"Warning: {_in_its_words(message)}"
    if held := _HELD.get():
        held.warnings.append(text)
    else:
        click.echo(text, err=True)


def _show_line(line: str) -> None:
    if _HELD.get() is None:
        click.echo(_in_its_words(line))


@contextmanager
def holding() -> Iterator[Held]:
    """Keep back the warnings, and the log's assumptions. A failure prints them before its error."""
    held = Held()
    token = _HELD.set(held)
    try:
        with listening(lambda line: held.assumptions.append(_in_its_words(line)), routine=False):
            yield held
    except BaseException:
        for line in held.assumptions:
            click.echo(line)
        for warning in held.warnings:
            click.echo(warning, err=True)
        raise
    finally:
        _HELD.reset(token)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Give a function to name the work in hand. Once the run is long, each piece gets a line."""
    current = [""]
    is_long = threading.Event()

    def show() -> None:
        is_long.set()
        if current[0]:
            click.echo(f"{current[0]}...", err=True)

    def announce(work: str) -> None:
        current[0] = work
        if is_long.is_set():
            show()

    timer = threading.Timer(_SECONDS_WATCHED if sys.stderr.isatty() else _SECONDS_LOGGED, show)
    timer.daemon = True
    timer.start()
    try:
        yield announce
    finally:
        timer.cancel()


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
        restore.enter_context(listening(_show_line))
        if threading.current_thread() is threading.main_thread():
            earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
            restore.callback(signal.signal, signal.SIGTERM, earlier)
        yield
