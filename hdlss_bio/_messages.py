"""Errors and warnings: a cause, and cures that each front end words in its own terms.

A message is text joined by ``+`` with terms, such as an option or a function::

    raise InputError(f"Only {n} samples differ.", "Lower " + option("n_clusters", k))

The sum is a string in Python's wording that remembers its terms, so that the command can say
``--n-clusters 3``. Plain text, and so every name from a user's file, is never reworded. An
f-string or ``str.join`` forgets the terms: use ``+`` and :func:`joined`.
"""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from sys import _getframe
from typing import Self

ROUTINE = "hdlss_bio.routine"
"""The logger of work that rests on no assumption of its own, and that a summary can leave out."""


@dataclass(frozen=True, kw_only=True)
class Term:
    """Something that each front end has its own words for."""

    python: str


@dataclass(frozen=True)
class Option(Term):
    """An argument of a function. With no value, the value is ``...``."""

    name: str
    value: object
    sign: str = "="


@dataclass(frozen=True)
class Function(Term):
    """A public function, such as "tl.discover", its options, and the verb before it if any."""

    name: str
    options: dict[str, object]
    verb: str


@dataclass(frozen=True)
class Slot(Term):
    """A part of the data, such as "obs", or one entry of it."""

    name: str
    key: object


@dataclass(frozen=True)
class Phrase(Term):
    """Words that differ between the front ends."""

    command: str
    r: str


@dataclass(frozen=True)
class Cures:
    """Sentences of advice. A front end leaves out those that name something it lacks."""

    sentences: tuple[str, ...]
    python: str


# A front end's words for a term, or None if it has no such thing.
Wording = Callable[[Term], str | None]


class Text(str):
    """A string in Python's wording that remembers the terms it was made of."""

    parts: tuple[str | Term | Cures, ...]

    @classmethod
    def of(cls, *parts: str | Term | Cures) -> Self:
        text = cls("".join(part if isinstance(part, str) else part.python for part in parts))
        text.parts = tuple(
            each for part in parts if part for each in getattr(part, "parts", [part])
        )
        return text

    def __add__(self, other: str) -> "Text":
        return Text.of(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text.of(other, self)


def option(name: str, value: object = ...) -> str:
    """Name an argument: ``layer=`` or ``layer='raw'``, in the command ``--layer raw``."""
    return Text.of(Option(name, value, python=f"{name}={'' if value is ... else repr(value)}"))


def argument(name: str) -> str:
    """Name an argument with no equals sign, as in "alpha must be a number"."""
    return Text.of(Option(name, ..., sign="", python=name))


def function(name: str, **options: object) -> str:
    """Name a function: "tl.discover" is ``hb.tl.discover``, and in R ``tl_discover``."""
    return run(name, "", **options)


def run(name: str, verb: str = "Run", /, **options: object) -> str:
    """Write "Run hb.pp.impute", which in the command is "Give --impute"."""
    given = "".join(f", {key}={value!r}" for key, value in options.items())
    python = f"{verb} hb.{name}{f'(adata{given})' if given else ''}".lstrip()
    return Text.of(Function(name, options, verb, python=python))


def slot(name: str, key: object = None) -> str:
    """Name a part of the data: ``adata.obs`` or ``adata.obs['age']``, the sample sheet."""
    return Text.of(Slot(name, key, python=f"adata.{name}{'' if key is None else [key]}"))


def phrase(python: str, *, command: str, r: str) -> str:
    """Give each front end its own words, which may hold terms, or be empty."""
    return Text.of(Phrase(command, r, python=str(python)))


def joined(separator: str, texts: Iterable[str]) -> str:
    """Join texts as ``str.join`` does, and keep their terms."""
    return Text.of(*[part for text in texts for part in (separator, text)][1:])


def message(cause: str, *cures: str) -> str:
    """Follow a cause with its cures, all sentences. One that ends in a name gets a full stop."""
    cause, cures = _closed(cause), tuple(map(_closed, filter(None, cures)))
    return Text.of(cause, Cures(cures, "".join(f" {cure}" for cure in cures)))


def _closed(text: str) -> str:
    last = text.parts[-1] if isinstance(text, Text) and text else None
    return text + "." if isinstance(last, Option | Function | Slot) else text


def text_of(said: object) -> str:
    """Return what an error or a warning says, with its terms."""
    first = said.args[0] if isinstance(said, BaseException) and said.args else said
    return first if isinstance(first, Text) else str(said)


@contextmanager
def listening(hear: Callable[[str], object], *, routine: bool = True) -> Iterator[None]:
    """Pass on each line of the package's log, with its terms; those of `ROUTINE` only if asked."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if routine or record.name != ROUTINE:
                hear(record.getMessage() if record.args else text_of(record.msg))

    logger, handler = logging.getLogger("hdlss_bio"), Handler()
    logger.addHandler(handler)
    # A library may have given the root logger a handler, which would say each line again.
    propagates, logger.propagate = logger.propagate, False
    try:
        with log_level(logger.name, logging.INFO):
            yield
    finally:
        logger.removeHandler(handler)
        logger.propagate = propagates


@contextmanager
def log_level(name: str, level: int) -> Iterator[None]:
    """Set a logger's level for the length of a block."""
    logger = logging.getLogger(name)
    usual = logger.level
    logger.setLevel(level)
    try:
        yield
    finally:
        logger.setLevel(usual)


def worded(text: str, wording: Wording) -> str:
    """Put a text in a front end's terms. If it can follow no cure, Python's are offered."""
    words = ""
    for part in getattr(text, "parts", [text]):
        if isinstance(part, Cures):
            usable = [cure for cure in part.sentences if is_worded(cure, wording)]
            cures = [worded(cure, wording) for cure in usable]
            if part.sentences and not usable:
                cures = ["In Python:", *part.sentences]
            words += "".join(f" {cure}" for cure in cures if cure)
        elif isinstance(part, str):
            words += part
        else:
            own = wording(part)
            words += worded(part.python if own is None else own, wording)
    return words


def is_worded(text: str, wording: Wording) -> bool:
    """Tell whether a front end has words for every term of a text."""
    terms = [part for part in getattr(text, "parts", ()) if isinstance(part, Term)]
    return all((own := wording(term)) is not None and is_worded(own, wording) for term in terms)


class _Explained(Exception):
    def __init__(self, cause: str, *cures: str) -> None:
        super().__init__(message(cause, *cures))
        self.cause, self.cures = cause, cures

    def __str__(self) -> str:
        # KeyError would print the message in quotes.
        return str(self.args[0])


class HdlssError(_Explained):
    """The base of the package's errors. ``cause`` says what is wrong, ``cures`` what to do."""


class InputError(HdlssError, ValueError):
    """A file, the data or an option cannot be used as given."""


class InputTypeError(HdlssError, TypeError):
    """An argument is of the wrong type."""


class UnknownKeyError(InputError, KeyError):
    """A layer, column or result that the object does not have."""


class HdlssWarning(_Explained, UserWarning):
    """The base of the package's warnings."""


class DataWarning(HdlssWarning):
    """A file, the values or the sample sheet may not be what they are taken for."""


class ValidityWarning(HdlssWarning):
    """A p-value does not mean what it seems to, or has little power."""


class ResultWarning(HdlssWarning):
    """A result needs care: it is weak, incomplete or out of date."""


def warn(warning: Warning) -> None:
    """Issue a warning that points at the user's own line."""
    package = Path(__file__).parent
    frame, level = _getframe(), 1
    # A cached property puts a frame of functools between two of ours.
    while frame.f_back and (
        Path(frame.f_code.co_filename).is_relative_to(package)
        or frame.f_globals.get("__name__") == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
