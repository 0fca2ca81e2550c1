"""What the caller asked for, and the record of what the reader decided."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._checks import as_count, check_choice
from .._inputs.set_aside import as_words
from .._messages import (
    DataWarning,
    InputError,
    InputTypeError,
    UnknownKeyError,
    argument,
    message,
    option,
    text_of,
    warn,
)

logger = logging.getLogger("hdlss_bio")


@dataclass(frozen=True)
class Request:
    """The options of one call of :func:`read`, and the notes gathered on the way."""

    samples: str = "auto"
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    columns: tuple[str, ...] = ()
    name_column: str | None = None
    annotation: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    r_object: str | None = None
    backed: bool | None = None
    sums_transcripts: bool = False
    is_listed: bool = False  # true for a list of files, in which one sample's file may be alone
    is_sample_sheet: bool = False
    is_quiet: bool = False  # true for one of many files, whose notes would repeat
    # Lists of samples' names from elsewhere, which show the side of a table that samples are on.
    known_samples: tuple[list[str], ...] = ()
    in_sheets: frozenset[str] = frozenset()  # the names that the sample sheets list
    notes: list[str] = field(default_factory=list)

    @classmethod
    def from_options(cls, options: Mapping[str, Any], is_listed: bool = False) -> "Request":
        """Check the options of :func:`read`."""
        check_choice("samples", options["samples"], ("auto", "rows", "columns"))
        if options["decimal"] is not None:
            check_choice("decimal", options["decimal"], (".", ","))
        backed = options["backed"]
        if backed not in (None, True, False):
            raise InputError(argument("backed") + f" must be True, False or None, not {backed!r}.")
        header = options["header"]
        return cls(
            samples=options["samples"],
            sep=_as_separator(options["sep"]),
            decimal=options["decimal"],
            encoding=_as_encoding(options["encoding"]),
            header=None if header is None else as_count("header", header, 0),
            columns=as_words(options["columns"]),
            name_column=options["name_column"],
            annotation=as_words(options["annotation"]),
            keep=as_words(options["keep"]),
            missing=as_words(options["missing"]),
            sheet=options["sheet"],
            r_object=options["r_object"],
            backed=backed,
            sums_transcripts=options["tx2gene"] is not None,
            is_listed=is_listed,
        )

    def note(self, sentence: str) -> None:
        """Record a decision."""
        if not self.is_quiet:
            logger.info(self._record(sentence))

    def warn(self, cause: str, *cures: str) -> None:
        """Record something that may be wrong."""
        if not self.is_quiet:
            warn(DataWarning(self._record(cause, *cures), *cures))

    def _record(self, cause: str, *cures: str) -> str:
        cause = "Sample sheet: " + cause if self.is_sample_sheet else cause
        self.notes.append(str(message(cause, *cures)))
        return cause


@contextmanager
def errors_name(name: str) -> Iterator[None]:
    """Start each message with the file's name, since a call may read several."""
    try:
        yield
    except ValueError as error:
        kind = UnknownKeyError if isinstance(error, UnknownKeyError) else InputError
        cause, cures = getattr(error, "cause", text_of(error)), getattr(error, "cures", ())
        raise kind(f"{name}: " + cause, *cures) from error.__cause__


def existing_file(name: str, path: object) -> Path:
    """Return the path that the argument ``name`` gives, if there is such a file."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(
            argument(name) + f" must be the path of a file, not a {type(path).__name__}."
        )
    file = Path(path).expanduser()
    if not file.exists():
        cure = "Download it first" if "://" in str(path) else "Check the name and the folder"
        raise FileNotFoundError(message(f"There is no file {str(path)!r}.", cure + "."))
    return file


def excerpt(text: str) -> str:
    """Quote the start of a cell or a line."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def cut_off(evidence: str) -> ValueError:
    """Build the error for a file that ends too early."""
    return InputError(f"The file is cut off or damaged: {evidence}.", "Copy or download it again.")


def _as_separator(sep: str | None) -> str | None:
    if sep is None:
        return None
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r':
        raise InputError(
            argument("sep") + f' must be one character, "tab" or "space", not {sep!r}.'
        )
    return sep


def _as_encoding(encoding: str | None) -> str | None:
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InputError(
            option("encoding", encoding) + " is not known.",
            'Give a name such as "utf-8" or "cp1252".',
        ) from None
    return encoding
