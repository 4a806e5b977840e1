"""Send a notice of each scheduled sweep that failed, crashed or regressed.

A schedule's URL is in a Secret block, which the server keeps encrypted, and in no parameter and no log.
`hubsweep serve` sends the notices, and not the sweeps, so that a sweep that crashed has one too.
"""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import httpx
from prefect.blocks.system import Secret
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import BlockDocument
from prefect.exceptions import ObjectNotFound

from hubsweep.flows.server.proxies import is_loopback
from hubsweep.solvers.core.errors import InputError

SEND_SECONDS = 20


def require_valid(url: str) -> None:
    if _apprise(url) is None and not _is_webhook(url):
        raise InputError(
            "--notify needs a webhook's http(s):// address, or a URL that Apprise knows, such as "
            "mailtos://USER:PASSWORD@HOST or slack://TOKEN/CHANNEL."
        )


def save_url(schedule: str, url: str) -> None:
    secret: Any = Secret.model_validate({"value": url})
    secret.save(_block_name(schedule), overwrite=True, _sync=True)


def saved_url(client: SyncPrefectClient, schedule: str) -> BlockDocument | None:
    """The URL is its `data["value"]`."""
    with suppress(ObjectNotFound):
        return client.read_block_document_by_name(_block_name(schedule), "secret")
    return None


def forget_url(client: SyncPrefectClient, schedule: str) -> None:
    if block := saved_url(client, schedule):
        client.delete_block_document(block.id)


def _block_name(schedule: str) -> str:
    return f"hubsweep-notify-{hashlib.sha256(schedule.encode()).hexdigest()[:16]}"


def send(url: str, title: str, body: str) -> bool:
    """Whether the notice was taken. An error is not passed on, since it would quote the URL."""
    with suppress(Exception), _unlogged():
        if service := _apprise(url):
            return bool(service.notify(title=title, body=body, notify_type="failure", body_format="text"))
        content = {"title": title, "message": body, "text": f"{title}\n{body}"}
        by_proxy = not is_loopback(urlsplit(url).hostname or "")
        return httpx.post(url, json=content, timeout=SEND_SECONDS, trust_env=by_proxy).is_success
    return False


def _apprise(url: str) -> Any:
    from apprise import Apprise

    with suppress(ValueError), _unlogged():
        service = Apprise()
        return service if service.add(url) else None
    return None


def _is_webhook(url: str) -> bool:
    with suppress(httpx.InvalidURL):
        parsed = httpx.URL(url)
        return parsed.scheme in ("http", "https") and bool(parsed.host)
    return False


@contextmanager
def _unlogged() -> Iterator[None]:
    """These libraries log the addresses that they call."""
    loggers = [logging.getLogger(name) for name in ("apprise", "httpx", "urllib3.connectionpool")]
    before = [logger.disabled for logger in loggers]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, disabled in zip(loggers, before, strict=True):
            logger.disabled = disabled
