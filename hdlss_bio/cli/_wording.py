"""The library's messages, reworded for someone who uses the command."""

import ast
import re
import shlex
from collections.abc import Mapping

import click

# Python's arguments whose flag has another name.
_RENAMED = {"covariates": "adjust", "rng": "seed", "max_fraction": "max_missing"}
# What the command has in place of a function.
_FLAGS_FOR = {
    "hb.pp.clip": "clip",
    "hb.pp.filter_missing": "max_missing",
    "hb.pp.impute": "impute",
    "hb.pp.select_variable": "top_genes",
    "hb.pp.standardize": "standardize",
}
_COMMANDS_FOR = {
    "hb.tl.assign": "assign",
    "hb.tl.diproperm": "test",
    "hb.tl.discover": "discover",
    "hb.tl.ppclust": "genes",
}
# Names from the user's files stand in quotation marks, and are never reworded.
_QUOTED = r"""(?<![\w'"])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"{_QUOTED}|[(\[](?:{_QUOTED}|[^()\[\]])*[)\]]|[-+]?\w(?:[\w.+-]*\w)?"
_ARGUMENT = re.compile(rf"{_QUOTED}|(?<![\w(/-])(?P<name>[a-z_]+)=(?P<value>{_VALUE})?")
_BARE = re.compile(rf"{_QUOTED}|(?<![\w./-])[a-z]+(?:_[a-z]+)+(?![\w/]|\.\w)")
_FUNCTION = re.compile(rf"{_QUOTED}|(?P<verb>\b[Rr]un )?(?P<name>hb\.\w+\.\w+)(?:\([^()]*\))?")
_SLOTS = {"adata.obs": "the sample sheet", "adata.layers": "the file's layers", "adata.X": "X"}
_SLOT = re.compile(rf"{_QUOTED}|\badata\.\w+\b(?![\[(])")
_ADVICE = re.compile(r"(?i:\b(?:pass|give|use|set|try|with))\b[^=]*?(?<![\w-])([a-z_]{3,})=")
_PYTHON = re.compile(r"\b(hb|scanpy|sc)\.\w+\.\w|\badata\b|\bmask_var\b|\bIn Python\b")
# Words that can go while their sentence stays.
_ASIDES = (
    r",? (?:for example )?with scanpy[\w.]+\w| or (?:mask_var|use_rep)=?|"
    r" (?:in|of|to) hb\.pp\.prepare\b"
)


def reworded(text: str, command: click.Command | None) -> str:
    """Turn ``name=value`` into the command's flag, and drop advice that only Python can follow."""
    options = _options(command)

    def function(match: re.Match[str]) -> str:
        if _FLAGS_FOR.get(match["name"]) in options:
            verb = {None: "", "run ": "give ", "Run ": "Give "}[match["verb"]]
            return verb + options[_FLAGS_FOR[match["name"]]].opts[0]
        if name := _COMMANDS_FOR.get(match["name"]):
            return f"{match['verb'] or ''}hdlss-bio {name}"
        return match[0]

    text = _SLOT.sub(lambda match: _SLOTS.get(match[0], match[0]), _FUNCTION.sub(function, text))
    text = _without_python(text, options)
    text = _ARGUMENT.sub(lambda match: _as_flag(match, options), text)
    return _BARE.sub(lambda m: options[m[0]].opts[0] if m[0] in options else m[0], text)


def _options(command: click.Command | None) -> dict[str, click.Option]:
    """Return the options by their own names, their flags' names and Python's names for them."""
    options = {
        name.lstrip("-").replace("-", "_"): option
        for option in (command.params if command else ())
        if isinstance(option, click.Option)
        for name in (option.name or "", *option.opts)
    }
    return {name: options[flag] for name, flag in _RENAMED.items() if flag in options} | options


def _as_flag(match: re.Match[str], options: Mapping[str, click.Option]) -> str:
    if (option := options.get(match["name"])) is None:
        return match[0]
    flag = max(option.opts, key=len)
    if match["value"] is None:
        return flag
    try:
        value = ast.literal_eval(match["value"])
    except (ValueError, SyntaxError):
        return f"{flag} {match['value']}"
    if value is None or (option.is_flag and not value):
        return option.secondary_opts[0] if option.secondary_opts else f"no {flag}"
    if option.is_flag:
        return flag
    many = isinstance(value, tuple | list)
    words = [shlex.quote(str(each)) for each in (value if many else [value])]
    return f"{flag} " + (f" {flag} " if option.multiple else " ").join(words)


def _without_python(text: str, options: Mapping[str, click.Option]) -> str:
    """Drop the sentences, and parts of them, that name a function or an argument with no flag."""

    def is_python(part: str) -> bool:
        lacks_flag = bool(options) and any(name not in options for name in _ADVICE.findall(part))
        return lacks_flag or _PYTHON.search(part) is not None

    quoted = re.findall(_QUOTED, text)
    masked = re.sub(_QUOTED, lambda match: f"\0{quoted.index(match[0])}\0", text)
    if not is_python(masked) and not re.search(_ASIDES, masked):
        return text
    masked = re.sub(_ASIDES, "", masked)
    sentences = []
    for k, sentence in enumerate(re.split(r"(?<=\.) (?=[A-Z])", masked)):
        # Odd parts are what joins the others. The very first part is the cause, and always stays.
        first, *rest = re.split(r"(; (?:or )?|, or )", sentence.removesuffix("."))
        parts = [("", first), *zip(rest[::2], rest[1::2], strict=True)]
        kept = [pair for i, pair in enumerate(parts) if not is_python(pair[1]) or i == k == 0]
        if kept:
            start = kept[0][1]
            if kept[0] is not parts[0]:
                has_verb = not start.startswith(("hdlss-bio", "--"))
                start = start[:1].upper() + start[1:] if has_verb else f"Use {start}"
            sentences.append(start + "".join(joint + part for joint, part in kept[1:]) + ".")
    return re.sub(r"\0(\d+)\0", lambda match: quoted[int(match[1])], " ".join(sentences))
