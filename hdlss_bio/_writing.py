"""Files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def drafts(folder: Path) -> Iterator[Path]:
    """Give a scratch folder, whose files move into ``folder`` if the block ends without an error.

    Missing folders are made, and removed again if nothing was written.
    """
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
            yield Path(scratch)
            written = sorted(Path(scratch).iterdir())
            # A full disk may show only now, so nothing moves until every file is on it.
            for path in written:
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
            for path in written:
                path.replace(folder / path.name)
    finally:
        for path in created:
            if not any(path.iterdir()):
                path.rmdir()
