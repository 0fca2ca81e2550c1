"""Work spread over threads, with results in order, and progress bars for long loops."""

import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import joblib

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_worker = threading.local()


def count_workers(n_jobs: int | None) -> int:
    """Resolve ``n_jobs``: None and -1 are every core, -2 all but one. Pools do not nest."""
    if getattr(_worker, "busy", False):
        return 1
    n_jobs = -1 if n_jobs is None else n_jobs
    return n_jobs if n_jobs > 0 else max(1, _cores() + 1 + n_jobs)


def map_threads(
    function: Callable[[_Task], _Result], tasks: Iterable[_Task], n_jobs: int | None
) -> Generator[_Result, None, None]:
    """Yield ``function(task)`` in order, running only a few tasks ahead of the consumer.

    BLAS is held to one thread, so that sums round the same way for any ``n_jobs``. Closing the
    generator, as an interrupt does, drops the tasks that have not started.
    """
    workers = count_workers(n_jobs)
    with single_threaded_blas():
        if workers == 1:
            yield from map(function, tasks)
            return
        pool = ThreadPoolExecutor(workers, initializer=setattr, initargs=(_worker, "busy", True))
        pending: deque[Future[_Result]] = deque()
        try:
            for task in tasks:
                pending.append(pool.submit(function, task))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def map_workers(
    function: Callable[[_Task], _Result], tasks: Iterable[_Task], n_jobs: int | None
) -> Generator[_Result, None, None]:
    """Do as `map_threads`, but on the joblib backend (such as Dask) if the user has set one."""
    backend = joblib.parallel.get_active_backend(prefer="threads")[0]
    # Asked with a preference, joblib answers 1 where the user has set no number.
    configured_jobs = joblib.parallel.get_active_backend()[1]
    if getattr(backend, "uses_threads", False):
        yield from map_threads(function, tasks, configured_jobs if n_jobs is None else n_jobs)
        return
    n_jobs = n_jobs or configured_jobs or -1
    remaining = iter(tasks)
    with joblib.Parallel(n_jobs=n_jobs) as parallel:
        while wave := list(islice(remaining, 4 * joblib.effective_n_jobs(n_jobs))):
            yield from parallel(joblib.delayed(run_remotely)(function, task) for task in wave)


def run_remotely(function: Callable[[_Task], _Result], task: _Task) -> _Result:
    """Run one task in another process under the same BLAS limit as here."""
    with single_threaded_blas():
        return function(task)


class _BlasLimit:
    """A limit on BLAS threads that several threads can hold at once; the last out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limiter: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._holders == 0:
                self._limiter = _thread_pools().limit(limits=1, user_api="blas")
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._limiter.restore_original_limits()


_blas_limit = _BlasLimit()


def single_threaded_blas() -> _BlasLimit:
    """Return a context in which BLAS runs on one thread, which is faster on small matrices."""
    return _blas_limit


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found too)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _cores() -> int:
    return int(joblib.cpu_count())


@contextmanager
def progress(total: int, label: str) -> Iterator[Callable[[int], object]]:
    """Give a function that advances a bar. It shows after a second, on a terminal or notebook."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not watched or getattr(_worker, "busy", False):
        yield lambda _: None
        return
    with warnings.catch_warnings():
        # Without ipywidgets tqdm warns, then falls back to a text bar, which is fine.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    with tqdm(total=total, desc=label, delay=1, leave=False) as bar:
        yield bar.update


def collect(results: Generator[_Result, None, None], total: int, label: str) -> list[_Result]:
    """Gather all of ``results`` under a progress bar."""
    gathered = []
    with closing(results), progress(total, label) as advance:
        for result in results:
            gathered.append(result)
            advance(1)
    return gathered
