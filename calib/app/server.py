"""The server: one folder, on loopback, until it is stopped."""

import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from filelock import FileLock, Timeout
from nicegui import app, ui

from calib.app import screens
from calib.app.entry.drafts import Drafts
from calib.app.folder.runner import Runner
from calib.app.folder.site_folder import OWN, Site
from calib.app.guard import HOST, Guard
from calib.app.widgets.page import Shared
from calib.errors import CalibError, system_reason
from calib.phrases import phrase, translate
from calib.readings.files.sources import confined_to

# A busy machine may keep a page waiting for a while, and what is typed meanwhile should still arrive.
_RECONNECT_S = 30.0


def serve(folder: Path, port: int, open_browser: bool, language: str) -> None:
    site = Site(folder)
    with _alone_in(site), _listening(port) as listener, confined_to(site.root):
        runner, pages = Runner(site), FastAPI(openapi_url=None)
        screens.register(Shared(site, Drafts(site), runner, language))
        guard = Guard(pages, listener.getsockname()[1])

        def announce() -> None:
            print(guard.address, flush=True)
            said = phrase("Serving {folder}. Keep this window open; Ctrl+C stops the app.", folder=str(site.root))
            print(translate(said, language), file=sys.stderr)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(guard.address,), daemon=True).start()

        app.on_startup(announce)
        ui.run_with(
            pages,
            title="calib",
            binding_refresh_interval=None,
            reconnect_timeout=_RECONNECT_S,
            gzip_middleware_factory=None,
            tailwind=False,
            show_welcome_message=False,
        )
        config = uvicorn.Config(
            guard, log_level="warning", ws="wsproto", proxy_headers=False, timeout_graceful_shutdown=2
        )
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(config).run([listener])
        finally:
            runner.cancel()


@contextmanager
def _alone_in(site: Site) -> Iterator[None]:
    """Two apps would each overwrite the other's drafts."""
    try:
        site.path(OWN).mkdir(parents=True, exist_ok=True)
        lock = FileLock(site.path(OWN, "lock")).acquire(timeout=0)
    except Timeout:
        raise CalibError(
            phrase(
                "{folder} is open in another `calib app`. Use the address that it printed, or stop it.",
                folder=str(site.root),
            )
        ) from None
    except OSError as error:
        raise CalibError(
            phrase(
                "{folder}: cannot be used as a folder ({why}). Name another.",
                folder=str(site.root),
                why=system_reason(error),
            )
        ) from None
    with lock:
        yield


def _listening(port: int) -> socket.socket:
    listener = socket.socket()
    # On Windows, reuse would let another program take the port from under us.
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        listener.bind((HOST, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise CalibError(
            phrase(
                "Port {port} cannot be used ({why}). Leave out --port to take any free one.",
                port=port,
                why=system_reason(error),
            )
        ) from None
    return listener
