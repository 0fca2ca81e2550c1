"""The group of commands, and their exit status."""

import atexit
import gc
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from .._version import __version__
from ._assign import assign
from ._discover import demo, discover
from ._doctor import doctor
from ._genes import genes
from ._markers import markers
from ._terminal import describe, terminal
from ._test import significance

# More objects than the libraries make as they load.
_YOUNG_OBJECTS = 1_000_000


class _Commands(click.Group):
    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Refuse an option that is given twice, of which click would keep the last in silence."""
        name, chosen, rest = super().resolve_command(ctx, args)
        if chosen is not None:
            lenient = click.Context(chosen, ctx, resilient_parsing=True)
            given = chosen.make_parser(lenient).parse_args(list(rest))[2]
            for one, times in Counter(given).items():
                is_switch = isinstance(one, click.Option) and one.is_flag and not one.secondary_opts
                if times > 1 and not (one.multiple or is_switch):
                    flags = " or ".join([*one.opts, *one.secondary_opts])
                    raise click.UsageError(f"{flags} was given {times} times. Give it once.")
        return name, chosen, rest

    def invoke(self, ctx: click.Context) -> Any:
        """Word an error in the terms of the command that met it."""
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("HDLSS_BIO_DEBUG"):
                raise
            _fail(describe(error, self.commands.get(ctx.invoked_subcommand or "")), 1)


@click.group(
    cls=_Commands,
    commands=[discover, assign, markers, significance, genes, demo, doctor],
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
