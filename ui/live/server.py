"""Serve the page on the loopback address, with nothing fetched from or sent to anywhere else."""

from __future__ import annotations

import errno
import os
import socket
import warnings
import webbrowser
from threading import Thread
from typing import TYPE_CHECKING

from ...scenarios.errors import InputError

if TYPE_CHECKING:
    from ..replay.replay import Recording
    from .launch import Launch

_HOST, _USUAL_PORT = "127.0.0.1", 8765
# Solara reads these when it is imported.
_SOLARA_SETTINGS = {
    "SOLARA_APP": f"{__package__}.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "offline:",  # no such scheme: a missing asset is a 404, not a download
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "padd",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",  # for a tab that vanished without saying so
}


def listen(port: int | None) -> socket.socket:
    """None is the usual port or, if that is taken, any free one."""
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        cause = (
            "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        )
        raise InputError(
            f"Port {port} {cause}; choose another with --port, or leave that out."
        ) from error


def serve(subject: Launch | Recording, listener: socket.socket, *, open_browser: bool) -> None:
    """Until interrupted."""
    os.environ.update(_SOLARA_SETTINGS)
    # Solara's remarks on Mesa's hooks and on cookies without https are nothing a viewer can mend.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"solara\.")
    import uvicorn
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    from . import page

    page.subject = subject
    # Another name for this address would be a web site's, trying to read the page.
    guarded = TrustedHostMiddleware(app, allowed_hosts=[_HOST, "localhost"])
    config = uvicorn.Config(
        guarded, log_level="warning", ws_per_message_deflate=False, timeout_graceful_shutdown=2
    )
    address = f"http://{_HOST}:{listener.getsockname()[1]}/"
    print(f"Serving {address} (Ctrl-C stops it)", flush=True)
    if open_browser:  # its request waits at the listener until the server is up
        Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    uvicorn.Server(config).run([listener])
