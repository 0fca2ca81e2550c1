"""The command ``doctor``."""

import platform
import sys
from importlib import metadata

import click

from .._version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "anndata", "scanpy", "numba", "dask")


@click.command()
def doctor() -> None:
    """Show what is installed, and how to get what is missing."""
    from ..r import status

    rows = [("hdlss-bio", __version__, ""), ("Python", platform.python_version(), sys.executable)]
    for name in _LIBRARIES:
        try:
            rows.append((name, metadata.version(name), ""))
        except metadata.PackageNotFoundError:
            extra = "'dask[array,distributed]'" if name == "dask" else name
            rows.append((name, "missing", f"pip install {extra}"))
    rows += status()
    widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
    for name, version, cure in rows:
        click.echo(f"{name:{widths[0]}}  {version:{widths[1]}}  {cure}".rstrip())
    click.echo("\nDask, R and the R packages are optional: the command needs none of them.")
