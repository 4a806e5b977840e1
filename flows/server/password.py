"""The password of the server of `hubsweep serve`, as USER:PASSWORD: the user's own, or a generated one."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from prefect.settings import get_current_settings

from hubsweep.flows.server.state_dir import state_dir
from hubsweep.solvers.core.errors import InputError


def password_file() -> Path:
    return state_dir() / "password"


def new_password() -> str:
    return f"hubsweep:{secrets.token_urlsafe(24)}"


def chosen_password() -> str | None:
    """That of `PREFECT_SERVER_API_AUTH_STRING` or of the user's Prefect profile."""
    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret else None


def stored_password() -> str | None:
    """The generated password. A file that another user could have read or written does not count."""
    with suppress(OSError, UnicodeError), open(password_file(), encoding="ascii") as file:
        status = os.fstat(file.fileno())
        if status.st_uid == os.geteuid() and not status.st_mode & 0o077:
            return file.read().strip() or None
    return None


def is_generated() -> bool:
    """Whether the server that `settle_password` prepared asks for a generated password."""
    return password_file().exists()


def settle_password() -> str:
    """The password for a server that is about to start. The caller holds the lock of `serving`.

    A generated one is kept, so that a browser stays signed in over a restart. A chosen one is never
    written, and the file is removed, so that clients find a file only if the server asks for its content.
    """
    try:
        if chosen := chosen_password():
            password_file().unlink(missing_ok=True)
            return chosen
        if stored := stored_password():
            return stored
        password = new_password()
        descriptor, draft = tempfile.mkstemp(dir=state_dir(), prefix="password-")  # made with mode 600
        with open(descriptor, "w", encoding="ascii") as file:
            print(password, file=file)
        os.replace(draft, password_file())
    except OSError as error:
        raise InputError(f"cannot write {password_file()}: {error.strerror}. Set HUBSWEEP_HOME.") from None
    if stored_password() != password:
        password_file().unlink()
        raise InputError(
            f"the file system of {state_dir()} cannot keep a password from other users. "
            "Set HUBSWEEP_HOME to a folder on a local disk."
        )
    return password
