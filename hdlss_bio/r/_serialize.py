"""Plain R vectors and lists, to and from the bytes of R's ``serialize``.

All values cross between the languages this way. rpy2 and reticulate then only carry bytes, so their
converters, which depend on their versions, NumPy's and the user's settings, play no part. The
format is that of ``serialize(x, NULL, xdr = FALSE, version = 2)``; see R Internals, section 1.8.
The library rdata knows it too, but would make every R session import xarray.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from .._messages import InputError

NA_INTEGER = -(2**31)

_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040000, 0x020300)
_SYMBOL, _PAIR, _CHARS, _NULL, _REFERENCE = 1, 2, 9, 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_LATIN1, _UTF8 = 4 << 12, 8 << 12


class Kind(IntEnum):
    """R's codes for its types of vector."""

    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    CHARACTER = 16
    LIST = 19


_DTYPES = {Kind.LOGICAL: np.int32, Kind.INTEGER: np.int32, Kind.DOUBLE: np.float64}


@dataclass
class Vector:
    """An R vector: a flat array of numbers, or a list of strings or vectors. None is NA or NULL."""

    kind: Kind
    values: Any
    attributes: dict[str, "Vector"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """Return the elements of an attribute; none if it is not set."""
        return list(self.attributes[name].values) if name in self.attributes else []

    def items(self) -> list[tuple[str, Any]]:
        """Return the names and elements of a list."""
        return list(zip(self.attribute("names"), self.values, strict=False))


def serialize(vector: Vector | None) -> bytearray:
    """Return the bytes that R's ``unserialize`` reads."""
    return bytearray().join([_HEADER, *_write(vector)])


def unserialize(data: Any) -> Vector | None:
    """Read the bytes that R's ``serialize`` wrote."""
    return _Reader(memoryview(data).cast("B")[len(_HEADER) :]).vector()


def _integers(*numbers: int) -> bytes:
    return struct.pack(f"={len(numbers)}i", *numbers)


def _write(vector: Vector | None) -> Iterator[Any]:
    if vector is None:
        yield _integers(_NULL)
        return
    flags = _HAS_ATTRIBUTES * bool(vector.attributes) | _IS_OBJECT * ("class" in vector.attributes)
    yield _integers(vector.kind | flags, len(vector.values))
    if vector.kind == Kind.LIST:
        for item in vector.values:
            yield from _write(item)
    elif vector.kind == Kind.CHARACTER:
        yield from map(_write_text, vector.values)
    else:
        yield np.ascontiguousarray(vector.values, _DTYPES[vector.kind]).data
    for name, value in vector.attributes.items():
        yield _integers(_PAIR | _HAS_TAG, _SYMBOL) + _write_text(name)
        yield from _write(value)
    if vector.attributes:
        yield _integers(_NULL)


def _write_text(text: str | None) -> bytes:
    if text is None:
        return _integers(_CHARS, -1)
    if "\0" in text:
        raise InputError(f"R cannot hold the NUL character in {text!r}.", "Remove it.")
    encoded = text.encode(errors="replace")
    return _integers(_CHARS | _UTF8, len(encoded)) + encoded


class _Reader:
    def __init__(self, data: memoryview) -> None:
        self._data, self._position = data, 0
        self._symbols: list[str] = []

    def vector(self) -> Vector | None:
        flags = self._integer()
        if flags & 255 == _NULL:
            return None
        kind, length = Kind(flags & 255), self._integer()
        values: Any
        if kind in _DTYPES:
            dtype = np.dtype(_DTYPES[kind])
            values = np.frombuffer(self._take(length * dtype.itemsize), dtype).copy()
        else:
            read = self.vector if kind == Kind.LIST else self._text
            values = [read() for _ in range(length)]
        vector = Vector(kind, values)
        while flags & _HAS_ATTRIBUTES and self._integer() & 255 == _PAIR:
            name, value = self._symbol(), self.vector()
            if value is not None:
                vector.attributes[name] = value
        return vector

    def _symbol(self) -> str:
        flags = self._integer()
        if flags & 255 == _REFERENCE:
            return self._symbols[(flags >> 8) - 1]
        self._symbols.append(self._text() or "")
        return self._symbols[-1]

    def _text(self) -> str | None:
        flags, length = struct.unpack("=2i", self._take(8))
        if length < 0:
            return None
        raw = self._take(length)
        try:
            return str(raw, "cp1252" if flags & _LATIN1 else "utf-8")
        except UnicodeDecodeError:
            return str(raw, "latin-1")

    def _integer(self) -> int:
        return int(struct.unpack("=i", self._take(4))[0])

    def _take(self, size: int) -> memoryview:
        self._position += size
        return self._data[self._position - size : self._position]
