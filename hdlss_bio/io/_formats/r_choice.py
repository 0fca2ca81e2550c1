"""Which of an R file's objects to read."""

import math
from itertools import chain

import numpy as np

from ..._checks import listing
from ..._messages import InputError, UnknownKeyError, option
from .._request import Request
from .bioconductor import Experiment, as_experiment
from .r_objects import RValue

_SAVE_ALONE = 'In R, save the values alone, as in saveRDS(as.matrix(x), "matrix.rds").'


def choose_object(objects: dict[str, RValue], request: Request) -> tuple[RValue, Experiment | None]:
    """Return the table that was asked for or is the only likely one, and its container if any."""
    tables = {key: value for key, value in objects.items() if value.is_table}
    owners: dict[str, Experiment] = {}
    # The name of each container's usual assay, by the container's own name.
    usual: dict[str, str] = {}
    for key, value in objects.items():
        if (experiment := as_experiment(value)) is not None:
            for assay, matrix in experiment.assays.items():
                name = f"{key}${assay}" if key else assay
                usual.setdefault(key, name)
                tables[name], owners[name] = matrix, experiment
    name = _asked_for(tables, usual, request) or _likely(objects, tables, usual, request)
    if name not in owners:
        return tables[name], None
    if not tables[name].is_table or tables[name].type == "STR":
        kind = next(iter(tables[name].classes), "table that is no matrix of numbers")
        raise InputError(
            f"The values of this {owners[name].kind} are a {kind}, which cannot be read without R.",
            "In R, convert them first: assay(x) <- as.matrix(assay(x)).",
        )
    others = [key for key in owners if owners[key] is owners[name] and key != name]
    hint = ("; for another, give " + option("r_object", others[0])) if others else ""
    request.note(f"Read the values {name!r} of the {owners[name].kind}" + hint + ".")
    return tables[name], owners[name]


def _asked_for(tables: dict[str, RValue], usual: dict[str, str], request: Request) -> str | None:
    if request.r_object is None:
        return None
    name = usual.get(request.r_object, request.r_object)
    if name not in tables:
        raise UnknownKeyError(
            _option(request.r_object, request) + " is not a matrix or data frame of this file.",
            f"Available: {_shapes(tables)}.",
        )
    return name


def _likely(
    objects: dict[str, RValue], tables: dict[str, RValue], usual: dict[str, str], request: Request
) -> str:
    loose = {
        key: value
        for key, value in tables.items()
        # model.matrix marks a design with the attribute "assign".
        if "assign" not in value.attributes
        and not any(not owner or key.startswith(f"{owner}$") for owner in usual)
    }
    likely = [key for key, value in loose.items() if _is_likely(value, request)]
    assays = list(usual.values())
    if assays and not request.is_sample_sheet:
        likely = assays + [k for k in likely if all(_is_rival(loose[k], tables[a]) for a in assays)]
    likely = likely or assays or list(loose)
    if not likely:
        kinds = dict.fromkeys(chain.from_iterable(v.classes[:1] for v in objects.values()))
        only = f", only {listing(kinds)}" if kinds else ""
        raise InputError(f"The file holds no matrix or data frame of values{only}.", _SAVE_ALONE)
    if len(likely) > 1:
        raise InputError(
            f"The file holds several tables: {_shapes(tables)}.",
            "Choose one, as in " + _option(likely[0], request) + ".",
        )
    chosen = next((owner for owner, name in usual.items() if name == likely[0]), likely[0])
    others = [
        key
        for key in objects
        if key
        and chosen
        and not (f"{chosen}$".startswith(f"{key}$") or key.startswith(f"{chosen}$"))
    ]
    if others:
        request.note(f"Read the R object {chosen!r}, and not {listing(others)}.")
    unread = [key for key in others if objects[key].type == "S4" and key not in tables | usual]
    if unread and not assays and not request.is_sample_sheet:
        request.warn(
            f"Read {chosen!r}; {listing(unread)} cannot be read without R.",
            f"If the data are there: {_SAVE_ALONE}",
        )
    return likely[0]


def _is_likely(value: RValue, request: Request) -> bool:
    """Tell a table of measurements from one of annotation, and return whether it is wanted."""
    if "data.frame" not in value.classes:
        return not request.is_sample_sheet and value.type != "STR"
    is_numbers = 2 * sum(item.is_numeric for item in value.items()) > value.shape[1]
    return is_numbers != request.is_sample_sheet


def _is_rival(table: RValue, assay: RValue) -> bool:
    """Tell whether a table beside a container could be the data: as large, and not a copy."""
    if table.is_numeric and assay.is_numeric and table.shape == assay.shape:
        return not np.array_equal(table.numbers(), assay.numbers(), equal_nan=True)
    return math.prod(table.shape) >= math.prod(assay.shape)


def _option(value: str, request: Request) -> str:
    return option("obs_sheet" if request.is_sample_sheet else "r_object", value)


def _shapes(tables: dict[str, RValue]) -> str:
    return ", ".join(
        f"{key!r} ({' × '.join(f'{n:,}' for n in value.shape)})"
        for key, value in list(tables.items())[:20]
    )
