"""A certificate and key that last for one sweep."""

from pathlib import Path

from distributed import Security


def one_time_keys(folder: Path) -> Security:
    """A scheduler runs any code that it is sent, and a batch system has other users."""
    made = Security.temporary()
    cert, key = folder / "cert.pem", folder / "key.pem"
    cert.write_text(made.tls_ca_file)
    key.touch(mode=0o600)
    key.write_text(made.tls_worker_key)
    files = {"cert": str(cert), "key": str(key)}
    roles = {
        f"tls_{role}_{kind}": files[kind] for role in ("client", "scheduler", "worker") for kind in files
    }
    return Security(require_encryption=True, tls_ca_file=str(cert), **roles)
