import logging

import pytest

from hubsweep import InputError
from hubsweep.flows.deployments import notices
from tests.flows.operations.services import mail_receiver, receiver

SECRET = "dummy-secret-0451"


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_notice_reaches_a_webhook_and_its_address_no_log(caplog, monkeypatch, scheme):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with receiver() as (address, posted):
        url = f"{address.replace('http', scheme)}/{SECRET}"
        notices.require_valid(url)
        assert notices.send(url, "nightly: Failed", "1 run failed.")
    assert [(notice["title"], notice["message"]) for notice in posted] == [
        ("nightly: Failed", "1 run failed.")
    ]
    assert not notices.send(url, "to a receiver", "that has gone")
    assert SECRET not in caplog.text


def test_a_notice_reaches_a_mail_server():
    with mail_receiver() as (port, messages):
        url = f"mailto://127.0.0.1:{port}?from=hubsweep@example.org&to=ops@example.org"
        assert notices.send(url, "nightly · 1: Failed", "1 run failed.")
    (message,) = messages
    assert (message["To"], message["Subject"]) == ("ops@example.org", "nightly · 1: Failed")
    assert (message.get_content_type(), message.get_content().strip()) == ("text/plain", "1 run failed.")


@pytest.mark.parametrize("url", ["", f"pigeon://{SECRET}", f"http:///{SECRET}"])
def test_an_unknown_address_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="--notify needs") as error:
        notices.require_valid(url)
    assert SECRET not in str(error.value)
