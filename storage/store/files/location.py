"""From what a user gives as `--store` to the files behind it."""

import os
import re
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlencode

from hubsweep.solvers.core.errors import suggest
from hubsweep.storage.store.errors import StoreError, StoreUnavailable, is_outage
from hubsweep.storage.store.files.base import Files
from hubsweep.storage.store.files.local import LocalFiles

_S3_OPTIONS = ("region", "endpoint_override", "scheme", "allow_bucket_creation", "tls_ca_file_path")
_KEYS: dict[str, dict[str, str]] = {}
"""Keys that came in a URI, by that URI without them, so that only the latter need be passed around."""


def public_uri(uri: str | os.PathLike[str]) -> str:
    """An absolute path, or an S3 URI without its keys. It opens the same store anywhere in this process."""
    text = os.fspath(uri)
    if not text or "\0" in text:
        raise StoreError("the store needs a location: a folder, or s3://BUCKET/PREFIX.")
    match = re.fullmatch(r"([A-Za-z][A-Za-z0-9+.-]*)://(.*)", text, flags=re.DOTALL)
    if match is None:
        return os.path.abspath(os.path.expanduser(text))
    scheme, rest = match[1].lower(), match[2]
    if scheme == "file":
        return os.path.abspath(unquote(rest))
    if scheme != "s3":
        raise StoreError(f"a store cannot be at {scheme}://. Give a folder, or s3://BUCKET/PREFIX.")
    keys = re.fullmatch(r"([^/:?]*):(.*)@([^@]*)", rest, flags=re.DOTALL)
    root, _, query = (keys[3] if keys else rest).partition("?")
    options = dict(parse_qsl(query))
    if not re.match(r"[\w.-]+(/|$)", root):
        raise StoreError("an S3 store is written s3://BUCKET/PREFIX, and this one names no valid bucket.")
    for option in options:
        if option not in _S3_OPTIONS:
            raise StoreError(f'unknown option "{option}" in the S3 address. {suggest(option, _S3_OPTIONS)}')
    public = f"s3://{root.rstrip('/')}" + (f"?{urlencode(options, safe=':/')}" if options else "")
    if keys:
        _KEYS[public] = {"access_key": unquote(keys[1]), "secret_key": unquote(keys[2])}
    return public


def has_keys(public: str) -> bool:
    """Whether this store's keys came in its URI, so that another process would lack them."""
    return public in _KEYS


def open_files(uri: str | os.PathLike[str]) -> Files:
    public = public_uri(uri)
    if not public.startswith("s3://"):
        return LocalFiles(Path(public))
    from pyarrow import fs

    from hubsweep.storage.store.files.s3 import S3Files

    root, _, query = public.removeprefix("s3://").partition("?")
    options = dict(parse_qsl(query))
    create = options.pop("allow_bucket_creation", "").lower() in ("1", "true")
    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
    settings = {"endpoint_override": endpoint, "region": region, **options, **_KEYS.get(public, {})}
    try:
        if not settings["region"] and not settings["endpoint_override"]:
            settings["region"] = fs.resolve_s3_region(root.partition("/")[0])
        system = fs.S3FileSystem(**settings, allow_bucket_creation=create)
        if create:
            system.create_dir(root.partition("/")[0])
    except (OSError, ValueError) as error:
        if is_outage(error):
            raise StoreUnavailable(f"cannot reach the store {public}: {error}") from error
        raise StoreError(f"cannot reach the store {public}: {error}. Check its address.") from error
    return S3Files(system, unquote(root), public)
