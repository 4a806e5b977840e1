"""A store on a local or mounted disk."""

import ctypes
import errno
import fcntl
import os
import shutil
import sys
import threading
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from hubsweep.storage.store.errors import StoreError
from hubsweep.storage.store.files.base import WORK
from hubsweep.storage.store.files.private_file import open_privately

T = TypeVar("T")

_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)
_AT_FDCWD = -100
_SWAP = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS
_THREADS = threading.Lock()  # on NFS a file lock belongs to the whole process


class LocalFiles:
    """`Files` in a folder."""

    def __init__(self, root: Path) -> None:
        self.root, self.uri = root, str(root)
        self._staging = root / WORK / "staging"

    def sizes(self, folder: str) -> dict[str, int]:
        return _again_if_stale(lambda: self._sizes(folder))

    def _sizes(self, folder: str) -> dict[str, int]:
        while True:
            entries = self._entries(folder)
            with suppress(FileNotFoundError):  # a file went between the listing and its size: list again
                return {entry.name: entry.stat().st_size for entry in entries if entry.is_file()}

    def folders(self, folder: str) -> list[str]:
        return sorted(entry.name for entry in self._entries(folder) if entry.is_dir())

    def _entries(self, folder: str) -> list[os.DirEntry[str]]:
        try:
            return list(os.scandir(self.root / folder))
        except (FileNotFoundError, NotADirectoryError):
            return []

    def get(self, path: str) -> bytes:
        return _again_if_stale(lambda: (self.root / path).read_bytes())

    def tail(self, path: str, size: int) -> bytes:
        return _again_if_stale(lambda: self._tail(path, size))

    def _tail(self, path: str, size: int) -> bytes:
        with (self.root / path).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - size))
            return file.read()

    def pin(self, path: str) -> IO[bytes]:
        return _again_if_stale(lambda: open_privately(self.root / path))

    def put(self, path: str, content: bytes) -> None:
        staged = self._staging / uuid.uuid4().hex
        try:
            _write(staged, content)
            self._rename(staged, self.root / path)
        finally:
            staged.unlink(missing_ok=True)

    def delete(self, path: str) -> None:
        (self.root / path).unlink(missing_ok=True)

    def move(self, path: str, target: str) -> None:
        self._rename(self.root / path, self.root / target)

    def _rename(self, source: Path, target: Path) -> None:
        if not target.parent.is_dir():
            target.parent.mkdir(parents=True)
            _sync(target.parent.parent)
        source.replace(target)
        _sync(target.parent)

    def exchange(self, folder: str, add: Mapping[str, bytes], remove: Collection[str]) -> bool:
        """Build the folder's next state beside it, from hard links, and let the two change places."""
        current, twin = (self.root / folder).resolve(), self._staging / uuid.uuid4().hex
        twin.mkdir()
        try:
            kept = set(os.listdir(current)).difference(remove)
            try:
                shutil.copymode(current, twin)
                for name in kept:
                    os.link(current / name, twin / name)
            except OSError:
                return False
            for name, content in add.items():
                _write(twin / name, content)
            _sync(twin)
            if not _swap(current, twin):
                return False
            _sync(current.parent)
            # A reader that is still listing the old folder must not find just the kept files there,
            # and take them for the whole table. So these go first.
            for name in kept:
                (twin / name).unlink()
            return True
        finally:
            shutil.rmtree(twin, ignore_errors=True)

    @contextmanager
    def lock(self) -> Iterator[None]:
        self._staging.mkdir(parents=True, exist_ok=True)
        with _THREADS, (self.root / WORK / "lock").open("ab") as file:
            self._flock(file)
            for left in self._staging.iterdir():  # by a writer that was killed
                if left.is_dir():
                    shutil.rmtree(left, ignore_errors=True)
                else:
                    left.unlink()
            yield

    def _flock(self, file: IO[bytes]) -> None:
        try:
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in _NO_FLOCK:
                raise
            raise StoreError(
                f"cannot write to the store {self.uri}: its file system gives no file locks (flock: "
                f"{error.strerror}), and writers need one to take turns. Put the store on a local disk or "
                "on S3 with --store; workers need no access to it. Or have locks turned on: the mount "
                'option "flock" on Lustre, the lock service on NFS.'
            ) from error


def _again_if_stale(read: Callable[[], T]) -> T:
    """On NFS a file that another machine replaced or deleted is stale. Opening it by name again finds the
    new file, or that there is none."""
    try:
        return read()
    except OSError as error:
        if error.errno != errno.ESTALE:
            raise
    return read()


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _swap(a: Path, b: Path) -> bool:
    """Exchange two folders atomically. False if the system or the file system (NFS, for one) cannot."""
    libc = ctypes.CDLL(None)
    if sys.platform == "darwin":
        return bool(libc.renamex_np(bytes(a), bytes(b), _SWAP) == 0)
    return hasattr(libc, "renameat2") and libc.renameat2(_AT_FDCWD, bytes(a), _AT_FDCWD, bytes(b), _SWAP) == 0
