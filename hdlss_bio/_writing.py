"""Files that appear whole or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# HDF5 ends the process if the disk fills under it. Its own records take less than this.
_SPARE_BYTES = 5 * 10**6
_FULL = (errno.ENOSPC, errno.EDQUOT)


def check_room(folder: Path, n_bytes: int = 0) -> None:
    """Stop before writing if the disk has no room for ``n_bytes``."""
    usage = shutil.disk_usage(folder)
    # Some network drives report no sizes at all.
    if usage.total and usage.free < n_bytes + _SPARE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def drafts(folder: Path) -> Iterator[Path]:
    """Give a scratch folder, whose files move into ``folder`` if the block ends without an error.

    Missing folders are made, and removed again if nothing was written.
    """
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        check_room(folder)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
            yield Path(scratch)
            written = sorted(Path(scratch).iterdir())
            # A full disk may show only now, so nothing moves until every file is on it.
            for path in written:
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
            for path in written:
                path.replace(folder / path.name)
    except OSError as error:
        if error.errno not in _FULL:
            raise
        raise OSError(
            error.errno,
            f"The disk is full, or your quota on it is, so nothing was written to {folder}. "
            "Free some space, or write to another disk.",
        ) from None
    finally:
        for path in created:
            if not any(path.iterdir()):
                path.rmdir()
