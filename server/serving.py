"""Running the application on waitress."""

import logging
from collections.abc import Callable
from typing import Any

from waitress.server import create_server

from revatlas.atlas import Atlas
from revatlas.server.app import create_app
from revatlas.synth.errors import RevatlasError
from revatlas.synth.limits import HTTP


def serve(atlas: Atlas, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the address once it accepts connections."""
    # waitress warns of every request that waits for a thread, which under load is all of them.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server: Any = create_server(create_app(atlas), host=host, port=port, max_request_body_size=HTTP.input_bytes)
    except (OSError, ValueError) as error:
        raise RevatlasError(f"cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}.") from None
    for address, bound in getattr(server, "effective_listen", None) or [(server.effective_host, server.effective_port)]:
        announce(f"http://{f'[{address}]' if ':' in address else address}:{bound}/")
    server.run()
