"""Serves the page on the loopback address until it is interrupted."""

from __future__ import annotations

import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from functools import partial
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui

import invtol
from invtol.editing import confined_to
from invtol.workbench.guard import LOOPBACK, Guard
from invtol.workbench.page import page
from invtol.workbench.store import Store
from invtol.workbench.workspace import Workspace

_SECONDS_TO_STOP = 1


def serve(file: Path | None, port: int, *, browser: bool) -> None:
    """Print the page's address, and serve it. Only files in the current folder are read and written."""
    folder = Path.cwd().resolve()
    file = file and file.parent.resolve() / file.name  # the user may have come to the folder by a link
    with confined_to(folder), _listening(port) as listener:
        space = Workspace(Store(folder), file)
        tempfile.tempdir = str(space.store.scratch)  # where large uploads wait
        app.on_startup(space.serve)
        # Pyomo makes a lock in each worker. Python removes those of ended workers, and need not warn of it.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
        host = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
        ui.run_with(
            host,
            root=partial(page, space),
            title="invtol",
            favicon="±",
            language="en-US",
            tailwind=False,
            show_welcome_message=False,
            gzip_middleware_factory=None,
        )
        port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        print(address, flush=True)
        if browser:
            app.on_startup(partial(_show, address))
        config = uvicorn.Config(
            Guard(host, port, token), log_level="warning", timeout_graceful_shutdown=_SECONDS_TO_STOP
        )
        uvicorn.Server(config).run([listener])


def _show(address: str) -> None:
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()  # some browsers do not return


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        raise invtol.InputError(f"--port: {port} is in use, or is not allowed; give another, or none") from None
