"""The folder that a report is written to."""

import hashlib
import os
import re
import uuid
from collections.abc import Mapping
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.store import Store

PAGE = "report.html"
_LINK = re.compile(r'<a href="((?:tables|figures)/[\w-]+\.(?:csv|tex|svg|pdf))"')


def file_name(name: str) -> str:
    """A user's name as a file's: itself if it is plain, and otherwise made plain and told apart by a hash."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:60]
    if plain == name and name:
        return plain
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip("-")


def default_folder(store: Store, study: str) -> Path:
    """`reports/STUDY` in the store's folder; for a store on S3, in the current one."""
    return Path("" if store.uri.startswith("s3://") else store.uri, "reports", file_name(study)).absolute()


def is_current(out: Path, fingerprint: str) -> bool:
    """Whether the report in `out` was made from the same runs by the same code, and has all its files."""
    try:
        page = (out / PAGE).read_text("utf-8", "replace")
    except OSError:
        return False
    return f'content="{fingerprint}"' in page and all((out / name).is_file() for name in _LINK.findall(page))


def publish(out: Path, page: str, files: Mapping[str, bytes]) -> Path:
    """Write the page last, then remove what only the earlier page linked to. Other files are left alone."""
    try:
        earlier = (out / PAGE).read_text("utf-8", "replace") if (out / PAGE).is_file() else ""
        for name, content in {**files, PAGE: page.encode()}.items():
            _replace(out / name, content)
        for name in set(_LINK.findall(earlier)).difference(files):
            (out / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write the report to {out}: {error.strerror}. Choose another folder with --out."
        ) from None
    return out / PAGE


def _replace(path: Path, content: bytes) -> None:
    """A reader, or a second sweep of the same study, never meets half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f".{uuid.uuid4().hex}")
    try:
        staged.write_bytes(content)
        os.replace(staged, path)
    finally:
        staged.unlink(missing_ok=True)
