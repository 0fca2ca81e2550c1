"""The group of commands, and their exit status."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import click

from .._version import __version__
from ._assign import assign
from ._discover import demo, discover
from ._doctor import doctor
from ._genes import genes
from ._terminal import describe, terminal
from ._test import significance

# More objects than the libraries make as they load.
_YOUNG_OBJECTS = 1_000_000


@click.group(
    commands=[discover, assign, significance, genes, demo, doctor],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="hdlss-bio")
def command() -> None:
    """Find and test subtypes in data with few samples and many genes."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. A failure is a line or two and a non-zero exit status."""
    try:
        with terminal(), _fewer_collections():
            command.main(arguments, prog_name="hdlss-bio", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.ClickException as error:
        _fail(f"{error.format_message()}\nSee the options with --help.", error.exit_code)
    except click.Abort:
        _fail("Interrupted. No result was written.", 130)
    except Exception as error:
        if os.environ.get("HDLSS_BIO_DEBUG"):
            raise
        _fail(describe(error), 1)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Spare the garbage collector its searches through the libraries' objects, which all stay."""
    usual = gc.get_threshold()
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        # This counts them all as old. Otherwise the next allocation would set off the search.
        gc.freeze()
        gc.unfreeze()
        gc.set_threshold(*usual)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
