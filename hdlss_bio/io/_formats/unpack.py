"""Open a file that may be compressed, and refuse one that unpacks past the limit."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._core.base.limits import format_bytes
from ..._messages import InputError
from .._request import cut_off

MAX_UNPACKED_TEXT = 8 * 10**9
# Workbooks and R files cost several times their size in memory or time.
MAX_UNPACKED_BINARY = 4 * 10**9
# Real tables shrink 2 to 100 times. Any ratio is allowed up to ALWAYS_ALLOWED bytes.
MAX_RATIO = 200
ALWAYS_ALLOWED = 250 * 10**6

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_WINDOW = 2**21
_WINDOWS = 12
# The estimate fails if the start packs worse than the rest. So once this much has been read, a
# file is measured, if that takes only seconds.
_MEASURED_AFTER = 20 * 10**6
_MOST_MEASURED = 2 * 10**9


def is_compressed(path: Path) -> bool:
    """Tell whether a file is gzip, bzip2 or xz."""
    return _opener(path) is not None


def first_bytes(path: Path) -> bytes:
    """Return the start of a file's unpacked content."""
    with (_opener(path) or io.FileIO)(path) as stream, _damage_explained():
        return bytes(stream.read(4096))


@contextmanager
def unpacked(path: Path, limit: int, *, estimate: bool = True) -> Iterator[tuple[Any, float]]:
    """Give a file's content as a stream, with its size, which is an estimate if compressed.

    A look at only the first lines can do without the estimate.
    """
    opener, packed = _opener(path), path.stat().st_size
    if opener is None:
        with path.open("rb") as stream:
            yield stream, packed
        return
    with _damage_explained():
        size = _estimate_size(path, opener, _allowance(packed, limit)) if estimate else 0
    check_unpacked_size(size, packed, limit)
    buffer = 2**20 if estimate else 2**13
    with opener(path) as inner, io.BufferedReader(_Metered(inner, path, limit), buffer) as metered:
        yield metered, size


def check_unpacked_size(size: float, packed: int, limit: int, bound: str = "about") -> None:
    """Refuse a file of ``packed`` bytes that unpacks to ``size``."""
    if size > _allowance(packed, limit):
        raise InputError(
            f"The file unpacks from {format_bytes(packed)} to {bound} {format_bytes(size)}, and "
            "would take as much memory.",
            f"The limit is {format_bytes(limit)}, and above {format_bytes(ALWAYS_ALLOWED)} also "
            f"{MAX_RATIO} times the packed size.",
            "If these are single cells, aggregate them first (pseudobulk); otherwise save the "
            "data uncompressed, or as h5ad.",
        )


def _allowance(packed: int, limit: int) -> int:
    return min(limit, max(ALWAYS_ALLOWED, MAX_RATIO * packed))


def _opener(path: Path) -> Callable[[Any], Any] | None:
    with path.open("rb") as stream:
        start = stream.read(8)
    return next((opener for magic, opener in _OPENERS.items() if start.startswith(magic)), None)


def _estimate_size(path: Path, opener: Callable[[Any], Any], allowance: int) -> float:
    """Extrapolate the unpacked size from the first megabytes.

    The size in a gzip trailer is of no use: it wraps at 4 GB and covers only the last member.
    A preamble may pack far better than the table, so one ordinary window clears the file.
    """
    packed, total = path.stat().st_size, 0
    with _Trickle(path) as raw, opener(raw) as stream:
        for _ in range(_WINDOWS):
            before, got = raw.tell(), len(stream.read(_WINDOW))
            total += got
            if got < _WINDOW:
                return total
            size = total + (packed - raw.tell()) * got / max(raw.tell() - before, 1)
            if size <= allowance:
                return float(size)
        return total * packed / raw.tell()


def _check_exact_size(path: Path, limit: int) -> None:
    """Unpack a small file once without reading it, which is far faster than to parse it."""
    packed = path.stat().st_size
    opener = _opener(path)
    if opener is None or _allowance(packed, limit) > _MOST_MEASURED:
        return
    total = 0
    with _damage_explained(), opener(path) as stream:
        while chunk := stream.read(_WINDOW):
            total += len(chunk)
            if total > _allowance(packed, limit):
                break
    check_unpacked_size(total, packed, limit, "more than")


class _Trickle(io.FileIO):
    """A file read in small pieces, so that its position shows what the decoder has used."""

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(256 if size is None or size < 0 else min(size, 256))


class _Metered(io.RawIOBase):
    """An unpacking stream that stops at the limit, whatever the estimate said."""

    def __init__(self, inner: Any, path: Path, limit: int) -> None:
        self.inner = inner
        self.path = path
        self.limit = limit
        self.packed = path.stat().st_size
        self.total = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        with _damage_explained():
            count = int(self.inner.readinto(buffer))
        if self.total <= _MEASURED_AFTER < self.total + count:
            _check_exact_size(self.path, self.limit)
        self.total += count
        check_unpacked_size(self.total, self.packed, self.limit, "more than")
        return count


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise cut_off(f"it cannot be unpacked to its end ({error})") from error
