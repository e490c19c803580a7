"""Running the application on waitress, with its workers."""

import gc
import logging
import os
import secrets
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server

from revatlas.atlas import Atlas
from revatlas.server import supervisor
from revatlas.server.app import create_app
from revatlas.server.guards import Access, is_loopback
from revatlas.synth.model.errors import RevatlasError
from revatlas.synth.model.limits import HTTP

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class _CalmChannel(HTTPChannel):
    """A thread sends its own reply. waitress's main loop would spin meanwhile, and take the GIL from it."""

    def writable(self) -> bool:
        sending_itself = self.requests and self.total_outbufs_len <= self.adj.outbuf_high_watermark
        return bool(self.will_close or (not sending_itself and super().writable()))


@contextmanager
def _on_one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, on one core.

    The GIL lets only one run anyway, and passing it between cores nearly doubles the time of a lookup.
    """
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    with suppress(OSError):
        # By process id, so that several servers spread out.
        os.sched_setaffinity(0, [cores[os.getpid() % len(cores)]])
    try:
        yield
    finally:
        with suppress(OSError):
            os.sched_setaffinity(0, cores)


def settled(access: Access, host: str) -> Access:
    """A server that others can reach, directly or through a proxy, gets a token if it has none."""
    hosts = tuple(name.lower() for name in access.hosts)
    if not is_loopback(host):
        hosts += (host.lower(), socket.gethostname().lower())
    token = access.token or (secrets.token_urlsafe(18) if hosts and not access.read_only else None)
    return replace(access, hosts=hosts, token=token)


def serve(atlas: Atlas, address: tuple[str, int], access: Access, workers: int, say: Callable[[str], None]) -> None:
    """Serve until interrupted."""
    host, port = address
    rules = settled(access, host)
    app = create_app(atlas, rules)
    # waitress warns of every request that waits for a thread, which under load is all of them.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    listeners: dict[int, Any] = {}
    try:
        # waitress refuses a large body in plain text, so it is left some room for us to refuse it in JSON.
        with _on_one_core():
            server: Any = create_server(
                app, listeners, host=host, port=port, max_request_body_size=8 * HTTP.input_bytes, asyncore_use_poll=True
            )
    except (OSError, ValueError) as error:
        raise RevatlasError(f"cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}.") from None
    for listener in listeners.values():
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class = _CalmChannel
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if rules.token != (access.token or None):
        say(f"Other machines can reach this server, so starting a job needs this token: {rules.token}")
    with supervisor.workers(atlas.path, app.extensions["revatlas"].jobs, 0 if rules.read_only else workers):
        for name, bound in getattr(server, "effective_listen", None) or [
            (server.effective_host, server.effective_port)
        ]:
            say(f"Serving on http://{f'[{name}]' if ':' in name else name}:{bound}/ (Ctrl-C stops)")
        # Each garbage collection pauses every request, so they are made rare, and skip the libraries' objects.
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        with _on_one_core():
            server.run()
