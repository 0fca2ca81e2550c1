"""Bytes to numbered lines, and lines to fields."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice, repeat
from pathlib import Path

from ...._messages import InputError, option
from ..._request import Request, cut_off, excerpt
from ..unpack import MAX_UNPACKED_TEXT, unpacked

Line = tuple[int, str]

MAX_LINE = 100 * 10**6
QUOTED = re.compile(r'"[^"]*"')
_BLANKS = " \t\n\r\xa0\u2007\u2009\u202f\u3000\u200b\ufeff"
_CLOSED_FIELD = re.compile(r'(?<![^\t,;| ])"(?:[^"]|"")*+"')
_OPEN_FIELD = re.compile(r'(?:^|[\t,;|])"')
_LINES_IN_A_FIELD = 50
_MOST_PEEKED = 10**6
_ODD_SPACES = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\u200b\ufeff")
# UTF-32 comes first, because its mark starts like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass
class Text:
    """Lines that can be read once, without their line breaks."""

    lines: Iterator[Line]
    size: float = 0  # in characters, roughly; 0 if unknown
    unit: str = "line"  # what the user's program calls a line
    ends_mid_line: bool = False  # known once the last line has been read
    sep: str = ""  # if the lines were written from cells, as a worksheet's are
    packed: int = 0  # the size of the file in bytes; 0 if unknown

    def peek(self, count: int) -> list[Line]:
        """Return the next lines, or fewer if they are very long, and put them back."""
        head: list[Line] = []
        characters = 0
        for line in islice(self.lines, count):
            head.append(line)
            characters += len(line[1])
            if characters > _MOST_PEEKED and len(head) > 1:
                break
        self.lines = chain(head, self.lines)
        return head

    def preview(self, count: int) -> Iterator[Line]:
        """Yield what :meth:`peek` returns, but read only a few lines unless more are asked for."""
        few = self.peek(min(count, 20))
        yield from few
        yield from self.peek(count)[len(few) :]


@contextmanager
def open_text(path: Path, request: Request, *, estimate: bool = True) -> Iterator[Text]:
    """Open a text file, compressed or not, in whatever encoding it has."""
    with unpacked(path, MAX_UNPACKED_TEXT, estimate=estimate) as (stream, size):
        encoding = _marked_encoding(stream.peek(4096)[:4096])
        if encoding and encoding != "utf-8":
            request.note(f"The text is encoded as {encoding.upper()}.")
        # A sample sheet need not share the encoding of the matrix: it gets UTF-8 tried first.
        if encoding is None and not request.is_sample_sheet:
            encoding = request.encoding
        text = Text(iter(()), size / len("ab".encode(encoding or "ascii")) * 2)
        text.packed = path.stat().st_size
        # Latin-1 keeps every byte, so that each line can be decoded again on its own.
        with io.TextIOWrapper(stream, encoding or "latin-1") as decoded:
            lines = _numbered(decoded, text)
            text.lines = lines if encoding else _decoded_again(lines, request)
            yield text


def trim(cell: str) -> str:
    """Remove the spaces around a name, invisible ones included."""
    return cell.strip(_BLANKS)


def visible(name: str) -> str:
    """Drop differences that nobody can see: two-part accented letters, and odd spaces."""
    if name.isascii():
        return name.strip()
    return unicodedata.normalize("NFC", trim(name)).translate(_ODD_SPACES)


def trim_all(cells: Iterable[str]) -> list[str]:
    """Trim many cells."""
    return list(map(str.strip, cells, repeat(_BLANKS)))


def records(lines: Iterable[Line]) -> Iterator[Line]:
    """Join the lines of a row that has a line break inside a quoted field."""
    lines = iter(lines)
    for number, line in lines:
        if '"' in line and line.count('"') % 2 and line[0] != "#" and _is_open(line):
            line = _close_quote(number, line, lines)
        yield number, line


def split(line: str, sep: str) -> list[str]:
    """Split a line into fields, as a spreadsheet would."""
    if '"' not in line:
        return line.split(None if sep == " " else sep)
    if '\\"' in line:  # R's write.table escapes a quote this way
        line = re.sub(rf'\\"(?!{re.escape(sep)}|$)', '""', line)
    line = line.replace("\t", " ").strip() if sep == " " else line
    try:
        return next(csv.reader([line], delimiter=sep, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(
            f"The line that starts {excerpt(line)} cannot be split into fields ({error}).",
            "Check its quotation marks.",
        ) from error


def join(cells: Iterable[str]) -> str:
    """Write fields as one tab-separated line that :func:`split` takes apart again."""
    return "\t".join(
        '"' + cell.replace('"', '""') + '"' if '"' in cell or not cell.isprintable() else cell
        for cell in cells
    )


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _numbered(stream: io.TextIOWrapper, text: Text) -> Iterator[Line]:
    number = 0
    try:
        while line := stream.readline(MAX_LINE):
            number += 1
            if "\0" in line:
                raise InputError(
                    f"Line {number:,} holds zero bytes, so the file is damaged or is not text.",
                    "Give a CSV, TSV, xlsx, h5ad, zarr, GCT, GEO, rds or RData file.",
                )
            if line[-1] != "\n":
                if len(line) == MAX_LINE:
                    raise InputError(
                        f"Line {number:,} is over the limit of {MAX_LINE:,} characters.",
                        "Save the table with genes in rows, or as h5ad.",
                    )
                line = line.rstrip("\x1a")  # the end-of-file mark of DOS
                text.ends_mid_line = bool(line.strip())
            yield number, line.rstrip("\n").lstrip("\ufeff")
    except UnicodeError as error:
        if "truncated" in str(error) or "end of data" in str(error):
            raise cut_off("it ends in the middle of a character") from error
        raise _wrong_encoding(f"The text is not valid {stream.encoding}") from error


def _decoded_again(lines: Iterator[Line], request: Request) -> Iterator[Line]:
    fallback, told = request.encoding or "cp1252", request.encoding is not None
    for number, line in lines:
        if not line.isascii():
            raw = line.encode("latin-1")
            try:
                line = raw.decode()
            except UnicodeDecodeError:
                try:
                    line = raw.decode(fallback) if request.encoding else _mixed(raw)
                except UnicodeDecodeError as error:
                    cause = f"Line {number:,} is neither UTF-8 nor {fallback}"
                    raise _wrong_encoding(cause) from error
                if not told:
                    _warn_of_code_page(number, line, request)
                    told = True
        yield number, line


def _mixed(raw: bytes) -> str:
    """Decode as Windows-1252 only the bytes that are not UTF-8, as in text pasted together."""
    text = raw.decode(errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text
    )


def _warn_of_code_page(number: int, line: str, request: Request) -> None:
    word = next(word for word in re.split(r"[\t,; ]", line) if not word.isascii())
    request.warn(
        f"The text is not UTF-8 and was read as Windows-1252, which gives {excerpt(word)} in "
        f"line {number:,}.",
        "If that is wrong, name the code page, as in " + option("encoding", "cp1251") + ".",
    )


def _wrong_encoding(cause: str) -> ValueError:
    return InputError(
        f"{cause}.",
        "Save it as UTF-8, or name its encoding, as in " + option("encoding", "cp932") + ".",
    )


def _is_open(line: str) -> bool:
    return _OPEN_FIELD.search(_CLOSED_FIELD.sub("_", line)) is not None


def _close_quote(number: int, line: str, lines: Iterator[Line]) -> str:
    for _, more in islice(lines, _LINES_IN_A_FIELD):
        line += "\n" + more
        if not _is_open(line):
            return line
    raise InputError(
        f"Line {number:,} opens a quotation mark that is never closed: {excerpt(line)}.",
        "Either the file is cut off, or the mark must be removed.",
    )
