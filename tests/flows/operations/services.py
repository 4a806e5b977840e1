"""Servers that the tests start on loopback, and stop again."""

import email.policy
import fcntl
import json
import os
import select
import shutil
import signal
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import httpx

HUBSWEEP = Path(sys.executable).with_name("hubsweep")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, seconds=240, pause=0.1):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(pause)
    return value


@contextmanager
def running(command, log, **keywords):
    """A process with its output in the file `log`. At the end it is asked to stop, then killed."""
    with open(log, "ab") as output:
        process = subprocess.Popen(
            [str(part) for part in command],
            **{"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output, **keywords},
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def dask_scheduler(port):
    return [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", port, *LOOPBACK]


def dask_worker(address):
    return [
        sys.executable,
        "-m",
        "distributed.cli.dask_worker",
        address,
        "--no-nanny",
        "--nthreads",
        "1",
        *LOOPBACK,
    ]


@contextmanager
def shared_prefect_server(folder):
    """The URL of one server for all processes that give the same folder.

    The first starts it, and stops it once the others have left: each holds a shared lock until then.
    """
    from hubsweep.flows.server.connection import send_queued, temporary_server
    from hubsweep.flows.server.proxies import without_proxy

    url_file = folder / "prefect.url"
    with (
        open(folder / "prefect-start.lock", "w") as start,
        open(folder / "prefect-users.lock", "w") as users,
        without_proxy("127.0.0.1"),
        ExitStack() as stack,
    ):
        fcntl.flock(start, fcntl.LOCK_EX)
        fcntl.flock(users, fcntl.LOCK_SH)
        if owner := not url_file.exists():
            url_file.write_text(stack.enter_context(temporary_server()))
        url = url_file.read_text()
        fcntl.flock(start, fcntl.LOCK_UN)
        try:
            yield url
        finally:
            send_queued()
            if owner:
                fcntl.flock(users, fcntl.LOCK_EX)
                url_file.unlink()


@contextmanager
def relayed(url):
    """A second URL for a server on loopback. On leaving, its connections drop and its port closes."""
    port, closed = urlsplit(url).port, threading.Event()

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as server:
                other = {self.request: server, server: self.request}
                while not closed.is_set():
                    for source in select.select([*other], [], [], 0.1)[0]:
                        if not (data := source.recv(65536)):
                            return
                        other[source].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield url.replace(f":{port}", f":{relay.server_address[1]}")
        finally:
            closed.set()
            relay.shutdown()


@contextmanager
def receiver():
    """A webhook's address, and the list of the JSON that is posted to it."""
    posted = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", posted
        finally:
            server.shutdown()


@contextmanager
def mail_receiver():
    """An SMTP server's port, and the list of the messages that it is given."""
    messages = []

    class Session(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    content = b"".join(iter(self.rfile.readline, b".\r\n"))
                    messages.append(email.message_from_bytes(content, policy=email.policy.default))
                self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Session) as server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield server.server_address[1], messages
        finally:
            server.shutdown()


class Api:
    """The REST API of a `hubsweep serve`. Without `auth` it sends the generated password, if there is one."""

    def __init__(self, port, auth=None):
        self.address, self.auth = f"http://127.0.0.1:{port}", auth

    def post(self, path, **body):
        from hubsweep.flows.server.password import stored_password  # loads Prefect

        auth = self.auth or (tuple(stored.split(":")) if (stored := stored_password()) else None)
        answer = httpx.post(f"{self.address}/api/{path}", json=body, auth=auth, timeout=60, trust_env=False)
        return answer.raise_for_status().json()

    def sweeps(self, *states):
        """The runs of the sweep flow that are in one of the named states, oldest first."""
        runs = self.post(
            "flow_runs/filter", flows={"name": {"any_": ["sweep"]}}, sort="EXPECTED_START_TIME_ASC"
        )
        return [run for run in runs if run["state_name"] in states]

    def start(self, flow, **parameters):
        (deployment,) = self.post("deployments/filter", flows={"name": {"any_": [flow]}})
        run = self.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)
        return run["id"]

    def ended(self, run_id):
        """The state of a flow run once it has ended."""
        (run,) = self.post("flow_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        return run["state_type"] in ("COMPLETED", "FAILED", "CANCELLED", "CRASHED") and run["state_name"]

    def cancel(self, run_id):
        self.post(f"flow_runs/{run_id}/set_state", state={"type": "CANCELLING"})


@contextmanager
def serving(log, *arguments, **keywords):
    """`hubsweep serve`, once it is ready."""
    Path(log).write_text("")
    with running([HUBSWEEP, "serve", *arguments], log, **keywords) as process:
        wait_for(lambda: process.poll() is not None or "Serving the flows" in Path(log).read_text(), 400)
        assert process.poll() is None, Path(log).read_text()
        yield process


@contextmanager
def postgresql(password):
    """Debian's PostgreSQL with a cluster of its own, and its URL. Needs root, to become `postgres`."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, "postgres")
        Path(folder, "password").write_text(password)
        owner = {"user": "postgres", "cwd": folder}
        setup = [programs / "initdb", "-D", "data", "--no-sync", "--auth=scram-sha-256", "--pwfile=password"]
        subprocess.run([*setup, "--encoding=UTF8"], check=True, stdout=subprocess.DEVNULL, **owner)
        port = free_port()
        start = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder]
        with running(start, Path(folder, "log"), **owner):
            wait_for(lambda: "ready to accept" in Path(folder, "log").read_text())
            yield f"postgresql://postgres:{password}@127.0.0.1:{port}/postgres"
