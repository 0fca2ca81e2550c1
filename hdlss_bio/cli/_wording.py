"""The command's words for the options, functions and parts of the data that messages name."""

import shlex

import click

from .._messages import Function, Option, Phrase, Slot, Term

# Python's arguments whose flag has another name.
_RENAMED = {"covariates": "adjust", "rng": "seed", "n_perm": "n_sim", "max_fraction": "max_missing"}
_RENAMED |= {"per_modality": "for"}
_RENAMED |= {"survival_covariates": "survival_adjust", "weights": "weight"}
# The flags and the commands that stand for functions.
_FLAGS: dict[str, tuple[str, object]] = {
    "pp.clip": ("clip", ...),
    "pp.filter_missing": ("max_missing", ...),
    "pp.impute": ("impute", ...),
    "pp.prepare": ("scale", "auto"),
    "pp.select_variable": ("top_genes", ...),
    "pp.standardize": ("standardize", ...),
}
COMMANDS = {
    "tl.assign": "assign",
    "tl.discover": "discover",
    "tl.ppclust": "genes",
    "tl.diproperm": "test --method diproperm",
    "tl.rotation_test": "test --method rotation_test",
    "tl.sigclust": "test --method sigclust",
    "tl.sigpal": "test --method sigpal",
}
_VERBS = {"Run": "Give", "run": "give"}
_SLOTS = {
    "X": "the matrix",
    "obs": "the sample sheet",
    "var": "the gene annotation",
    "obs_names": "the samples' names",
    "var_names": "the genes' names",
}


def command_words(command: click.Command | None, term: Term) -> str | None:
    """Return a command's words for a term, or None if it has no such thing."""
    match term:
        case Option(name, value):
            return _flag(command, name, value)
        case Function(name, options, verb) if name in _FLAGS:
            flag = _flag(command, *next(iter(options.items()), _FLAGS[name]))
            return flag and f"{_VERBS.get(verb, verb)} {flag}".lstrip()
        case Function(name, options, verb) if name in COMMANDS:
            flags = [_flag(command, *each) for each in options.items()]
            words = [verb, "hdlss-bio", COMMANDS[name], *flags]
            return None if None in flags else " ".join(filter(None, words))
        case Slot(name, None):
            return _SLOTS.get(name, f"the file's {name}")
        case Slot("obs" | "var" as name, key):
            return f"{_SLOTS[name]}'s column {key!r}"
        case Slot(name, key):
            return f"the file's {name}[{key!r}]"
        case Phrase():
            return term.command
    return None


def _flag(command: click.Command | None, name: str, value: object) -> str | None:
    flag = f"--{_RENAMED.get(name, name).replace('_', '-')}"
    option = next((one for one in (command.params if command else ()) if flag in one.opts), None)
    if not isinstance(option, click.Option):
        return None
    if value is ... or (option.is_flag and value):
        return flag
    if option.is_flag and value is not None and option.secondary_opts:
        return option.secondary_opts[0]
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, each in value.items()]
    values = list(value) if isinstance(value, tuple | list) else [value]
    if option.is_flag or value is None or not values:
        return f"no {flag}"
    words = (shlex.quote(str(each)) for each in values)
    return f"{flag} " + (f" {flag} " if option.multiple else " ").join(words)
