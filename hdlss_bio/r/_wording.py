"""R's words for the options, functions and parts of the data that messages name."""

from collections.abc import Mapping

from .._messages import Function, Option, Phrase, Slot, Term

_WRAPPED = ("tl.", "pp.", "pl.", "report.")
# An object in R is always copied, and is never left on disk.
_LACKING = ("copy", "backed")
_SLOTS = {
    "X": "the assay",
    "layers": "assays(x)",
    "obs_names": "colnames(x)",
    "var_names": "rownames(x)",
    **dict.fromkeys(("obs", "obsm"), "colData(x)"),
    **dict.fromkeys(("var", "varm"), "rowData(x)"),
}


def r_words(term: Term) -> str | None:
    """Return the R package's words for a term, or None if it has no such thing."""
    match term:
        case Option(name, value, sign) if name not in _LACKING:
            return name + sign + ("" if value is ... else _literal(value))
        case Function(name, options, verb) if name.startswith(_WRAPPED):
            given = "".join(f", {key}={_literal(value)}" for key, value in options.items())
            return f"{verb} {name.replace('.', '_')}{f'(x{given})' if given else ''}".lstrip()
        case Slot(name, key):
            return _SLOTS.get(name, "metadata(x)") + ("" if key is None else f"[[{key!r}]]")
        case Phrase():
            return term.r
    return None


def _literal(value: object) -> str:
    if value is None or isinstance(value, bool):
        return "NULL" if value is None else str(value).upper()
    if isinstance(value, Mapping):
        return f"c({', '.join(f'{key!r} = {_literal(item)}' for key, item in value.items())})"
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(_literal, value))})" if value else "character()"
    return repr(value)
