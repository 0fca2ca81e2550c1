"""Find the matrices and data frames in an .rds or .RData file, without running R.

The file is parsed by ``rdata``. Its converter is not used: it would also convert every other
object of a workspace, and fail on any that it does not know.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._core.base.limits import MAX_DENSE_VALUES
from ..._messages import InputError
from .._request import cut_off
from .unpack import MAX_UNPACKED_BINARY, unpacked

_LATIN1 = 4  # the flag of a string that R has marked as Latin-1
_MAX_DEPTH = 4
# What parsing or using an object raises if its parts do not fit together.
DAMAGE = (ArithmeticError, AssertionError, AttributeError, IndexError, TypeError, UnboundLocalError)
# How saveRDS(ascii = NA) writes a double.
_HEXADECIMAL = re.compile(rb"^-?0x[01]\.?[0-9a-f]*p[-+]\d{1,4}(?=\r?$)", re.M)


@dataclass
class RValue:
    """An R object."""

    node: Any

    def __post_init__(self) -> None:
        self.node = self.node.referenced_object or self.node

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        """The result of ``attributes(x)``, which includes the slots."""
        return dict(_pairs(self.node.attributes))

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

    def members(self) -> list[tuple[str, "RValue"]]:
        """Return the elements of a list or an environment, with their names or numbers."""
        if self.type == "ENV":
            frames = [self.node.value.frame, *(self.node.value.hash_table.value or ())]
            return [pair for frame in frames for pair in _pairs(frame)]
        names = self.strings_of("names")
        return [((names and names[k]) or str(k + 1), item) for k, item in enumerate(self.items())]

    def slot(self, *names: str) -> "RValue | None":
        """Return ``x@a@b``, or None if there is no such slot or it holds NULL."""
        value = self.attributes.get(names[0])
        if value is None or value.type == "SYM":  # a slot stores NULL as a symbol
            return None
        return value.slot(*names[1:]) if names[1:] else value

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
    from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_data

    def sequence(state: Any) -> tuple[Any, np.ndarray]:
        # rdata 1.1 drops the last two numbers of a falling sequence, such as 4:1.
        count, start, step = state.value
        if not 0 <= count <= MAX_DENSE_VALUES // 10:
            raise NotImplementedError(f"a sequence of {count:g} numbers")
        info = replace(state.info, type=RObjectType.INT)
        return info, (start + step * np.arange(count)).astype(np.int32)

    def deferred(state: Any) -> tuple[Any, list[Any]]:
        # rdata 1.1 writes whole numbers as doubles, so that 100000 becomes "1e+05", and NA as text.
        source, penalty = RValue(state.value[0]), int(state.value[1].value[0])
        info = replace(state.info, type=RObjectType.STR, object=False, attributes=False, tag=False)
        char = replace(info, type=RObjectType.CHAR, gp=0)
        numbers = source.numbers().tolist()
        texts = (_as_character(x, source.type == "INT", penalty) for x in numbers)
        return info, [RObject(char, text, None, None, None) for text in texts]

    with unpacked(path, MAX_UNPACKED_BINARY) as (stream, _):
        content = stream.read()
    is_workspace = content.startswith(b"RD")
    if re.match(rb"(RDA\d\r?\n)?A\r?\n", content):
        content = _HEXADECIMAL.sub(lambda m: b"%r" % float.fromhex(m[0].decode()), content)
    own = {b"compact_intseq": sequence, b"deferred_string": deferred}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root = parse_data(
                content,
                extension=".rda" if is_workspace else ".rds",
                altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **own},
            ).object
    except (NotImplementedError, KeyError, RecursionError) as error:
        raise _needs_r(error) from error
    except (ValueError, EOFError, *DAMAGE) as error:
        # The codes from 238 up are R's own, for such things as a reference to a package.
        if re.match(r"2(3[89]|[45]\d) is not a valid", str(error)):
            raise _needs_r(error) from error
        raise damaged() from error
    top = _pairs(root) if is_workspace else [("", RValue(root))]
    return dict(pair for name, value in top for pair in _walk(name, value, 0))


def damaged() -> ValueError:
    """Build the error for objects that R could not have written."""
    return cut_off("its R objects end too early or are not valid")


def _needs_r(error: Exception) -> ValueError:
    return InputError(
        f"The file is damaged, or holds an R object that cannot be read without R ({error}).",
        'In R, save the matrix alone: saveRDS(as.matrix(x), "matrix.rds").',
    )


def _as_character(number: float, is_integer: bool, penalty: int) -> bytes | None:
    """Write a number as R's ``as.character`` does: the shorter form, to 15 digits."""
    if number != number:
        return None
    if is_integer:
        return b"%d" % number
    number = float(f"{number:.15g}")
    fixed = np.format_float_positional(number, trim="-")
    scientific = np.format_float_scientific(number, trim="-")
    return (scientific if len(fixed) > len(scientific) + penalty else fixed).encode()


def _walk(name: str, value: RValue, depth: int) -> Iterator[tuple[str, RValue]]:
    yield name, value
    if value.type == "VEC" and not value.is_table and depth < _MAX_DEPTH:
        for own, item in value.members():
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
