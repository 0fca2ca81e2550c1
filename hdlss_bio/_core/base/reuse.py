"""Work that several steps of one analysis need, such as the Gram matrix, done only once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")
_DONE: ContextVar[dict[Hashable, Any] | None] = ContextVar("done", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    """Let `once` remember its results to the end of a block, in which no values may change."""
    token = _DONE.set({} if _DONE.get() is None else _DONE.get())
    try:
        yield
    finally:
        _DONE.reset(token)


def once(key: Hashable, compute: Callable[[], _Value]) -> _Value:
    """Call ``compute``. Within `reusing`, return or raise what the first call with this key did."""
    if (done := _DONE.get()) is None:
        return compute()
    if key not in done:
        # Keeping the function keeps its arrays alive, so an ``id`` in the key stays theirs.
        try:
            done[key] = compute(), None, compute
        except Exception as error:
            done[key] = None, error, compute
    value, failure, _ = done[key]
    if failure is not None:
        raise failure
    return cast(_Value, value)
