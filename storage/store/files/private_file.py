"""Open a file under a name that no writer can change.

DuckDB resolves /dev/fd/N to the name that the file was opened by: once when the path is allowed, and again
at each read, which it refuses if the two differ. A compaction moves and deletes the store's names. A name of
our own that is already deleted never changes again.
"""

import errno
import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.ENOENT)


def open_privately(path: Path) -> IO[bytes]:
    """A hard link in the temporary folder, or else a copy there. If that takes neither, the file itself.

    On NFS the copy also outlives a deletion by another machine, which an open file does not.
    """
    with suppress(OSError), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        link = Path(folder, "pinned")
        os.link(path.resolve(), link)
        return link.open("rb")
    try:
        return _copy(path)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
    return path.open("rb")


def _copy(path: Path) -> IO[bytes]:
    with path.open("rb") as source, ExitStack() as on_failure:
        copy = on_failure.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(source, copy, 2**20)
        copy.flush()
        on_failure.pop_all()
        return copy
