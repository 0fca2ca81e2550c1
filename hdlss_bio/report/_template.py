"""The page's template, compiled once for each installation."""

import shlex
from contextlib import suppress
from functools import cache
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from .._checks import counted
from .._version import __version__
from .._wording import short

_COMPILED = Path(__file__).with_name("__pycache__")


class _Cache(jinja2.FileSystemBytecodeCache):
    """A cache that may be read-only, as an installation shared by many users is."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def page_template() -> jinja2.Template:
    """Return the template, in which every value is escaped."""
    # Jinja notices a change in a template, but not in these options or in itself.
    pattern = f"%s-{__version__}-{jinja2.__version__}.jinja"
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hdlss_bio.report"),
        bytecode_cache=_Cache(str(_COMPILED), pattern),
        autoescape=True,
        optimized=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "short": short, "percent": _percent}
    environment.filters |= {"shell": shlex.quote, "python": repr}
    return environment.get_template("page.html")


def _percent(share: float) -> str:
    """Round down, so that a confidence below 80% never reads as 80%."""
    return f"{int(100 * share + 1e-6)}%"
