"""The group of commands, and their exit status."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from .._version import __version__
from ._assign import assign
from ._discover import demo, discover
from ._doctor import doctor
from ._genes import genes
from ._terminal import describe, terminal
from ._test import significance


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
        with terminal():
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


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
