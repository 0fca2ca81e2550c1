"""The line that tells a figure's reader what the data were adjusted for."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from .._inputs.covariates import covariate_names
from .._wording import short
from ._text import PLAIN

# As many characters of names as fit under the narrowest panel.
_ROOM = 22


def say_adjusted(ax: Axes, params: Mapping[str, Any], *, in_title: bool = False) -> None:
    """Add a line to the label of the x axis, or to the title, if ``params`` name covariates."""
    names = covariate_names(params.get("covariates"))
    if not names:
        return
    listed = ", ".join(short(name, _ROOM) for name in names)
    if len(listed) > _ROOM:
        listed = f"{short(names[0], _ROOM // 2)} and {len(names) - 1} more"
    label = ax.title if in_title else ax.xaxis.label
    label.set(text=f"{label.get_text()}\nAdjusted for {listed}".lstrip(), **PLAIN)
