"""The page's template."""

import shlex
from functools import cache

import jinja2

from .._checks import counted
from .._presentation.hazards import ratio_text
from .._wording import p_text, short


@cache
def page_template(name: str = "page.html") -> jinja2.Template:
    """Return the template, in which every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hdlss_bio.report"),
        autoescape=True,
        optimized=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "short": short, "percent": _percent}
    environment.filters |= {"shell": shlex.quote, "python": repr}
    environment.filters |= {"p_text": p_text, "ratio_text": ratio_text}
    return environment.get_template(name)


def _percent(share: float) -> str:
    """Round down, so that a confidence below 80% never reads as 80%."""
    return f"{int(100 * share + 1e-6)}%"
