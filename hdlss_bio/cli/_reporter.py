"""The report, drawn by a second process while the first writes the other results.

On a cohort of ordinary size, loading matplotlib and drawing take a third of the command's time.
The second process only saves time: unless it ends well and in silence, the first draws the report
itself, so that warnings and errors reach the user by the usual way.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from anndata import AnnData

# With more data, a second copy costs memory, and the drawing is a small part of the time.
_MOST_BYTES = 100_000_000


class Reporter:
    """A second process that waits to draw one report; or, without arguments, the lack of one."""

    def __init__(
        self, process: "subprocess.Popen[bytes] | None" = None, messages: IO[bytes] | None = None
    ) -> None:
        self._process, self._messages = process, messages

    def start(self, adata: "AnnData", path: Path, **options: Any) -> bool:
        """Hand over the arguments of ``report.write``, and tell whether they were taken."""
        import numpy as np

        if self._process is None or self._process.stdin is None:
            return False
        # If its input ends early, for whatever reason, the process fails.
        with suppress(Exception), self._process.stdin as pipe:
            if isinstance(adata.X, np.ndarray) and adata.X.nbytes <= _MOST_BYTES:
                pickle.dump((adata, path, options), pipe, pickle.HIGHEST_PROTOCOL)
                return True
        return False

    def succeeded(self) -> bool:
        """Wait, and tell whether the report was written without any message."""
        if self._process is None or self._messages is None:
            return False
        return self._process.wait() == 0 and self._messages.seek(0, os.SEEK_END) == 0


@contextmanager
def waiting_reporter(files: Sequence[Path], n_jobs: int | None) -> Iterator[Reporter]:
    """Start the second process where it saves time, and see that it does not outlive the block."""
    with ExitStack() as stack:
        reporter = Reporter()
        with suppress(OSError):
            if _pays(files, n_jobs):
                messages = stack.enter_context(tempfile.TemporaryFile())
                process = subprocess.Popen(
                    [sys.executable, "-P", "-u", "-c", f"import {__name__} as it; it.draw()"],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.PIPE,
                    stdout=messages,
                    stderr=messages,
                )
                stack.enter_context(process)
                stack.callback(process.kill)
                reporter = Reporter(process, messages)
        yield reporter


def _pays(files: Sequence[Path], n_jobs: int | None) -> bool:
    # If the libraries are loaded here already, this process would have to wait for the other.
    if "anndata" in sys.modules or not sys.executable:
        return False
    from .._core.base.parallel import count_workers

    is_small = all(map(Path.is_file, files)) and sum(map(os.path.getsize, files)) <= _MOST_BYTES
    return is_small and count_workers(n_jobs) > 1


def draw() -> None:
    """Be the second process: load the libraries, wait for the data, and write the report."""
    # It is too short-lived for collecting garbage, now or at its end, to be worth the time.
    gc.disable()
    from .. import report

    adata, path, options = pickle.load(sys.stdin.buffer)
    report.write(adata, path, **options)
    os._exit(0)
