"""Running the site: granian's front processes, each with its backs, and the workers for jobs."""

import contextlib
import functools
import multiprocessing
import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from granian import Granian
from granian.constants import HTTPModes, Interfaces, RuntimeModes
from granian.log import LogLevels

from revatlas.atlas import Atlas
from revatlas.server import front, supervisor
from revatlas.server.access_log import AccessLog
from revatlas.server.guards import Access, is_loopback
from revatlas.server.service import Service
from revatlas.synth.model.errors import RevatlasError
from revatlas.synth.runtime.cores import available_cores

# Each front takes about 400 MB with its backs.
_MOST_FRONTS = 4
# For each front. One that sends nothing is closed after 30 s.
_MOST_CONNECTIONS = 8000
_STOP_SECONDS = 3
_TO_STANDARD_ERROR = {
    "formatters": {"dated": {"format": "%(asctime)s %(levelname)s %(message)s"}},
    "handlers": {"log": {"class": "logging.StreamHandler", "formatter": "dated"}},
    "loggers": {name: {"handlers": ["log"], "propagate": False} for name in ("_granian", "revatlas")},
}


class Setup(NamedTuple):
    """`workers` run jobs, and `processes` answer requests."""

    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    processes: int | None = None
    access_log: str | None = None


def settled(access: Access, host: str) -> Access:
    """A server that others can reach, directly or through a proxy, gets a token if it has none."""
    hosts = tuple(name.lower() for name in access.hosts)
    if not is_loopback(host):
        hosts += (host.lower(), socket.gethostname().lower())
    token = access.token or (secrets.token_urlsafe(18) if (hosts or access.proxies) and not access.read_only else None)
    return replace(access, hosts=hosts, token=token)


def serve(atlas: Atlas, setup: Setup, access: Access, say: Callable[[str], None]) -> None:
    """Serve until interrupted."""
    site = Service(atlas)
    if not access.read_only and not site.engine.tables.database.may_write():
        say("The store or its folder cannot be written, so the server is read-only and starts no jobs.")
        access = replace(access, read_only=True)
    rules, (host, port) = settled(access, setup.host), _free_address(setup.host, setup.port)
    if setup.access_log:
        AccessLog(setup.access_log).close()
    if rules.token != (access.token or None):
        say(f"Other machines can reach this server, so starting a job needs this token: {rules.token}")
    # A copy of this process would inherit its connections to the store, and SQLite forbids that.
    multiprocessing.set_start_method("spawn", force=True)
    # The processes fill the cores already, and each of BLAS's threads would take memory from a request.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    fronts = 1 if sys.platform == "win32" else setup.processes or min(available_cores(), _MOST_FRONTS)
    server = Granian(
        "revatlas",
        host,
        port,
        interface=Interfaces.ASGI,
        workers=fronts,
        runtime_mode=RuntimeModes.st,
        http=HTTPModes.http1,
        websockets=False,
        backpressure=_connections_allowed(),
        log_level=LogLevels.error,
        log_dictconfig=_TO_STANDARD_ERROR,
        respawn_failed_workers=True,
        workers_kill_timeout=_STOP_SECONDS,
    )
    threading.Thread(target=_announce, args=(host, port, say), daemon=True).start()
    with supervisor.workers(atlas.path, site.jobs, 0 if rules.read_only else setup.workers):
        start = functools.partial(front.start, atlas.path, rules, setup.access_log)
        server.serve(target_loader=start, wrap_loader=False)


def _free_address(host: str, port: int) -> tuple[str, int]:
    """Return a name's address, and a port for 0. granian shares its port, and would join another server unnoticed."""
    try:
        found = socket.getaddrinfo(
            None if host == "*" else host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        with socket.create_server(address, family=family) as trial:
            return str(address[0]), trial.getsockname()[1]
    except (OSError, ValueError) as error:
        raise RevatlasError(f"cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}.") from None


def _connections_allowed() -> int:
    """Raise this process's limit on open files, which is often 1,024, as far as is needed and allowed."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    spare = 192
    wanted = _MOST_CONNECTIONS + spare if hard == resource.RLIM_INFINITY else min(_MOST_CONNECTIONS + spare, hard)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return max(16, wanted - spare)


def _announce(host: str, port: int, say: Callable[[str], None]) -> None:
    """Say where the site is, once it answers."""
    own = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while True:
        with contextlib.suppress(OSError), socket.create_connection((own, port)) as connection:
            connection.sendall(b"GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n")
            if connection.recv(1):
                break
        time.sleep(0.05)
    say(f"Serving on http://{f'[{host}]' if ':' in host else host}:{port}/ (Ctrl-C stops)")
