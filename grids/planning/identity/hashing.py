"""The hashes that ids, seeds and versions are made of. A change here would orphan every stored run."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

_CANONICAL = json.JSONEncoder(sort_keys=True, ensure_ascii=False, separators=(",", ":"))


def digest(*parts: str, length: int = 32) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:length]


def canonical(values: Mapping[str, Any]) -> str:
    return _CANONICAL.encode(values)
