"""The page's template."""

import shlex
from functools import cache

import jinja2

from .._checks import counted
from .._presentation.hazards import ratio_text
from .._version import __version__
from .._wording import p_text, short


@cache
def page_template(name: str = "page.html") -> jinja2.Template:
    """Return the template, in which every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hdlss_bio.report"),
        autoescape=True,
        optimized=False,
        bytecode_cache=_compiled_templates(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "short": short, "percent": _percent}
    environment.filters |= {"shell": shlex.quote, "python": repr}
    environment.filters |= {"p_text": p_text, "ratio_text": ratio_text}
    return environment.get_template(name)


def _compiled_templates() -> jinja2.BytecodeCache | None:
    """Keep the compiled templates in the user's temporary folder, if there is one to write to."""
    try:
        return jinja2.FileSystemBytecodeCache(pattern=f"hdlss-bio-{__version__}-%s.cache")
    except (OSError, RuntimeError):
        return None


def _percent(share: float) -> str:
    """Round down, so that a confidence below 80% never reads as 80%."""
    return f"{int(100 * share + 1e-6)}%"
