"""Serves the viewer beside whatever else the process does."""

import os
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import uvicorn

from skybid.run_folder import RunFolder
from skybid.runtime import VIEW_PORT
from skybid.runtime.requests import token_of
from skybid.support.errors import InputError
from skybid.web.app import make_app
from skybid.web.content import NO_EXTRAS, Extras

_TILE_URL = re.compile(r"https?://[\w.:-]+/\S*\{z\}\S*", re.ASCII)


@contextmanager
def serving(
    folder: RunFolder,
    port: int | None = None,
    tiles: str | None = None,
    host: str = "127.0.0.1",
    opens_browser: bool = True,
    extras: Extras = NO_EXTRAS,
    published_port: str | None = None,
) -> Iterator[str]:
    """Serve the run from a thread until the block ends. Prints its address, and gives it.

    The run's token is in the address's fragment, which no request carries. Without a `port` it
    takes the usual one, or any that is free. Raises InputError if `port` is taken or `tiles` is no
    URL pattern. In a container, the address has the `published_port` instead.
    """
    if tiles and not _TILE_URL.fullmatch(tiles):
        raise InputError(
            f"--tile-url {tiles}: expected one like https://host/{{z}}/{{x}}/{{y}}.png"
        )
    with folder.log(), _listening(host, port) as listener:
        config = uvicorn.Config(
            make_app(folder, tiles, extras),
            log_level="error",
            lifespan="off",
            timeout_graceful_shutdown=1,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        token = token_of(folder)
        shown_port = published_port or listener.getsockname()[1]
        url = f"http://127.0.0.1:{shown_port}/" + (f"#{token}" if token else "")
        print(f"Watch it at {url}", flush=True)
        if token:
            print(f"Its API is at {url.replace('/#', '/docs#')}", file=sys.stderr)
        has_screen = sys.platform == "darwin" or os.environ.get("DISPLAY")
        if opens_browser and has_screen and sys.stdout.isatty():
            webbrowser.open(url)
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join(3)


def _listening(host: str, port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, VIEW_PORT))
    try:
        return socket.create_server((host, port or 0))
    except OSError as error:
        raise InputError(f"--port {port}: {os.strerror(error.errno or 0)}") from error
