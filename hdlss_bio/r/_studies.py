"""Several of R's experiments, combined."""

import importlib
from collections.abc import Mapping
from typing import Any

from ._experiments import from_parts, to_parts


def combined_parts(studies: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parts of the experiment that hb.pp.combine makes."""
    combine = importlib.import_module("hdlss_bio.pp").combine
    return to_parts(combine({name: from_parts(**one) for name, one in studies.items()}, **options))
