"""A store in an S3 bucket, through PyArrow."""

import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO

from pyarrow import fs

from hubsweep.storage.store.files.base import WORK
from hubsweep.storage.store.files.lease import Lease


class S3Files:
    """`Files` under a prefix. An object appears whole or not at all, so nothing is staged."""

    def __init__(self, system: fs.FileSystem, root: str, uri: str) -> None:
        self.system, self.root, self.uri = system, root, uri
        self._threads = threading.Lock()
        self._lease = Lease(system, f"{root}/{WORK}/locks")

    def sizes(self, folder: str) -> dict[str, int]:
        return {entry.base_name: entry.size for entry in self._entries(folder) if entry.is_file}

    def folders(self, folder: str) -> list[str]:
        return sorted(entry.base_name for entry in self._entries(folder) if not entry.is_file)

    def _entries(self, folder: str) -> list[fs.FileInfo]:
        selector = fs.FileSelector(f"{self.root}/{folder}".rstrip("/"), allow_not_found=True)
        return list(self.system.get_file_info(selector))

    def get(self, path: str) -> bytes:
        return self.tail(path, 2**62)

    def tail(self, path: str, size: int) -> bytes:
        with self.system.open_input_file(f"{self.root}/{path}") as file:
            try:
                size = min(size, file.size())
                return bytes(file.read_at(size, file.size() - size))
            except OSError as error:
                if "NO_SUCH_KEY" in str(error):  # deleted since it was opened
                    raise FileNotFoundError(path) from error
                raise

    def pin(self, path: str) -> IO[bytes]:
        content = self.get(path)
        file = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
        file.write(content)
        file.flush()
        return file

    def put(self, path: str, content: bytes) -> None:
        self._lease.require()
        with self.system.open_output_stream(f"{self.root}/{path}", compression=None) as stream:
            stream.write(content)

    def delete(self, path: str) -> None:
        self._lease.require()
        with suppress(FileNotFoundError):
            self.system.delete_file(f"{self.root}/{path}")

    def move(self, path: str, target: str) -> None:
        self.put(target, self.get(path))
        self.delete(path)

    def exchange(self, folder: str, add: Mapping[str, bytes], remove: Collection[str]) -> bool:
        return False

    @contextmanager
    def lock(self) -> Iterator[None]:
        with self._threads, self._lease.held():
            yield
