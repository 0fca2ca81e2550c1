"""Find the matrices and data frames in an .rds or .RData file, without running R.

The file is parsed by ``rdata``. Its converter is not used: it would also convert every other
object of a workspace, and fail on any that it does not know.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._request import cut_off
from .._unpack import MAX_UNPACKED_BINARY, unpacked

_LATIN1 = 4  # the flag of a string that R has marked as Latin-1
_MAX_DEPTH = 4


@dataclass
class RValue:
    """An R object."""

    node: Any

    def __post_init__(self) -> None:
        self.node = self.node.referenced_object or self.node
        self.attributes = dict(_pairs(self.node.attributes))

    @property
    def type(self) -> str:
        """R's internal type: "REAL", "INT", "STR", "VEC" and so on."""
        return str(self.node.info.type.name)

    @property
    def classes(self) -> list[str]:
        """The result of ``attr(x, "class")``."""
        return self.strings_of("class")

    @property
    def shape(self) -> tuple[int, ...]:
        """The result of ``dim(x)``."""
        if "data.frame" in self.classes:
            # Automatic row names are stored as NA and the negative count.
            rows = self.attributes["row.names"].node.value
            is_automatic = len(rows) == 2 and np.ma.is_masked(rows)
            return abs(int(rows[1])) if is_automatic else len(rows), len(self.node.value)
        dim = self.attributes.get("dim") or self.attributes.get("Dim")
        return tuple(map(int, dim.node.value)) if dim else ()

    @property
    def is_table(self) -> bool:
        """Whether this is a matrix or a data frame."""
        is_matrix = self.type in ("REAL", "INT", "STR") or "dgCMatrix" in self.classes
        return "data.frame" in self.classes or (is_matrix and len(self.shape) == 2)

    @property
    def is_numeric(self) -> bool:
        """The result of ``is.numeric(x)``."""
        special = {"factor", "Date", "POSIXct", "integer64"}.intersection(self.classes)
        return self.type in ("REAL", "INT") and not special

    def items(self) -> list["RValue"]:
        """Return the elements of a list."""
        return [RValue(node) for node in self.node.value] if self.type == "VEC" else []

    def numbers(self) -> np.ndarray:
        """Return a vector as doubles, with NaN for NA."""
        values = self.node.value
        if np.ma.isMaskedArray(values):
            return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        values = np.asarray(values, dtype=np.float64)
        # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
        values[np.isnan(values)] = np.nan
        return np.asarray(values)

    def strings(self) -> list[str]:
        """Return a vector as text, with "" for NA."""
        if self.type == "STR":
            return [_string(node) for node in self.node.value]
        if self.type not in ("REAL", "INT", "LGL"):
            return []
        if "integer64" in self.classes:
            return ["" if n == -(2**63) else str(n) for n in self.node.value.view("i8").tolist()]
        numbers = self.numbers().tolist()
        levels = self.strings_of("levels") if "factor" in self.classes else None
        return ["" if number != number else self._text(number, levels) for number in numbers]

    def strings_of(self, attribute: str) -> list[str]:
        """Return an attribute as text."""
        return self.attributes[attribute].strings() if attribute in self.attributes else []

    def _text(self, number: float, levels: list[str] | None) -> str:
        if levels is not None:
            return levels[int(number) - 1]
        if self.type == "LGL":
            return "TRUE" if number else "FALSE"
        if "class" in self.attributes and (
            unit := {"Date": "D", "POSIXct": "s"}.get(self.classes[0])
        ):
            return str(np.array(int(number)).astype(f"datetime64[{unit}]"))
        return repr(number).removesuffix(".0")


def load_objects(path: Path) -> dict[str, RValue]:
    """Return a file's objects, and those inside lists under names such as ``golub$x``."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def sequence(state: Any) -> tuple[Any, np.ndarray]:
        # rdata 1.1 drops the last two numbers of a falling sequence, such as 4:1.
        info, _ = DEFAULT_ALTREP_MAP[b"compact_intseq"](state)
        count, start, step = state.value
        return info, (start + step * np.arange(count)).astype(np.int32)

    with unpacked(path, MAX_UNPACKED_BINARY) as (stream, _):
        content = stream.read()
    is_workspace = content.startswith(b"RD")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root = parse_data(
                content,
                extension=".rda" if is_workspace else ".rds",
                altrep_constructor_dict={**DEFAULT_ALTREP_MAP, b"compact_intseq": sequence},
            ).object
    except (NotImplementedError, KeyError, RecursionError) as error:
        raise ValueError(
            f"The file holds an R object that cannot be read without R ({error}). In R, save the "
            'matrix alone: saveRDS(as.matrix(x), "matrix.rds").'
        ) from error
    except (ValueError, IndexError, AssertionError, EOFError) as error:
        raise cut_off("its R objects end too early or are not valid") from error
    top = _pairs(root) if is_workspace else [("", RValue(root))]
    return dict(pair for name, value in top for pair in _walk(name, value, 0))


def _walk(name: str, value: RValue, depth: int) -> Iterator[tuple[str, RValue]]:
    yield name, value
    if not value.is_table and depth < _MAX_DEPTH:
        names = value.strings_of("names")
        for k, item in enumerate(value.items()):
            own = names[k] if names and names[k] else str(k + 1)
            yield from _walk(f"{name}${own}" if name else own, item, depth + 1)


def _pairs(node: Any) -> Iterator[tuple[str, RValue]]:
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            yield _string((node.tag.referenced_object or node.tag).value), RValue(node.value[0])
        node = node.value[1]


def _string(node: Any) -> str:
    raw: bytes = node.value or b""
    try:
        return raw.decode("cp1252" if node.info.gp & _LATIN1 else "utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")
