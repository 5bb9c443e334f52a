"""Serves the page, from a thread of its own, to its own origin alone."""

import asyncio
import ipaddress
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, OutputTransform

from secure_uav.errors import InputError
from secure_uav.view.page import build_page
from secure_uav.view.snapshot import Edits, Snapshot

_UNUSED_SESSION_MS = 3000


@contextmanager
def serving(host: str, port: int, latest: Callable[[], Snapshot], edits: Edits) -> Iterator[str]:
    """Serve the page within the block, and yield its address. Port 0 takes a free one. Raises InputError."""
    try:
        sockets = bind_sockets(port, host)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot serve the page on {host}, port {port}: {error}; choose another") from None
    settings.resources.set_value("server")  # whatever the environment says, nothing comes from the internet
    loop = asyncio.new_event_loop()
    page = Application(FunctionHandler(partial(build_page, latest, edits)))
    task = loop.create_task(_serve(page, sockets, host))
    thread = threading.Thread(target=loop.run_until_complete, args=(asyncio.wait([task]),), daemon=True)
    thread.start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{sockets[0].getsockname()[1]}/"
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()


async def _serve(page: Application, sockets: list[socket.socket], host: str) -> None:
    application = _OwnOriginOnly(
        page,
        extra_websocket_origins=["*"],  # `find_handler` is stricter, and covers plain requests too
        transforms=[_NeverFramed],
        check_unused_sessions_milliseconds=_UNUSED_SESSION_MS,
        unused_session_lifetime_milliseconds=10 * _UNUSED_SESSION_MS,
    )
    application.names = {host.lower(), "localhost", socket.gethostname().lower()}
    http = HTTPServer(application)
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    try:
        await asyncio.Event().wait()
    finally:
        application.stop(wait=False)
        http.stop()


class _OwnOriginOnly(BokehTornado):
    names: set[str]

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site", "none")
        is_visit = request.headers.get("Sec-Fetch-Dest") == "document"  # a person follows a link
        is_own = origin in (None, f"http://{request.host}") and (site in ("none", "same-origin") or is_visit)
        if is_own and self._is_own_name(request.host):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})

    def _is_own_name(self, host: str) -> bool:
        """Whether the Host header is an IP address or one of our names. That stops DNS rebinding."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self.names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False


class _NeverFramed(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers["X-Frame-Options"] = "DENY"
        return status_code, headers, chunk
