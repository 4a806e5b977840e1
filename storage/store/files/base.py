"""What the store needs from the place that holds it."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from typing import IO, Protocol

WORK = ".hubsweep"
"""The folder of locks, journals and half-written files, which readers of the tables never enter."""


class Files(Protocol):
    """Paths are relative to the store. Every change is made under `lock`."""

    uri: str

    def sizes(self, folder: str) -> dict[str, int]:
        """The files in `folder` by name; none if it does not exist."""

    def folders(self, folder: str) -> list[str]: ...

    def get(self, path: str) -> bytes: ...

    def tail(self, path: str, size: int) -> bytes:
        """The last `size` bytes, or all of a shorter file."""

    def pin(self, path: str) -> IO[bytes]:
        """A local open file that keeps its content and its own name when `path` is moved or deleted."""

    def put(self, path: str, content: bytes) -> None:
        """Write durably, and all or nothing."""

    def delete(self, path: str) -> None: ...

    def move(self, path: str, target: str) -> None: ...

    def exchange(self, folder: str, add: Mapping[str, bytes], remove: Collection[str]) -> bool:
        """Add and remove files in one step; or do nothing and return False, where there is no such step."""

    def lock(self) -> AbstractContextManager[None]:
        """Keep other writers out. The lock does not outlive its process."""
