"""The options that name covariates and subjects."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])


def design_options(command: _Command) -> _Command:
    """Add --adjust, which gives a tuple of columns, and --subject."""
    adjust = click.option(
        "--adjust",
        multiple=True,
        metavar="COLUMN",
        help="A sample-sheet column to adjust for, such as a batch, sex or age. Repeat for more.",
    )
    subject = click.option(
        "--subject",
        metavar="COLUMN",
        help="The sample-sheet column of patients, donors or animals. Samples of one count as one.",
    )
    return adjust(subject(command))
