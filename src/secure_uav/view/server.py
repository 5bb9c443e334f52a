"""Serves the page from a thread of its own, to its own origin alone. Tabs poll, so a stalled one costs nothing."""

import asyncio
import ipaddress
import json
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.netutil import bind_sockets
from tornado.web import Application, ErrorHandler, HTTPError, OutputTransform, RequestHandler

from secure_uav.errors import InputError
from secure_uav.model.checks import check_point
from secure_uav.model.geometry import as_point
from secure_uav.view.feed import Feed
from secure_uav.view.snapshot import Edits, Snapshot

MOST_TABS = 12
_MOST_CONNECTIONS, _MOST_BODY_BYTES = 8 * MOST_TABS, 4096
_TAB_GONE_S, _IDLE_S = 3.0, 10.0
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "html", ".css": "css", ".js": "javascript"}
_HEADERS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:",
}


@contextmanager
def serving(host: str, port: int, latest: Callable[[], Snapshot], edits: Edits) -> Iterator[str]:
    """Serve the page within the block, and yield its address. Port 0 takes a free one. Raises InputError."""
    try:
        sockets = bind_sockets(port, host)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot serve the page on {host}, port {port}: {error}; choose another") from None
    loop = asyncio.new_event_loop()
    task = loop.create_task(_serve(sockets, host, latest, edits))
    thread = threading.Thread(target=loop.run_until_complete, args=(asyncio.wait([task]),), daemon=True)
    thread.start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{sockets[0].getsockname()[1]}/"
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()


async def _serve(sockets: list[socket.socket], host: str, latest: Callable[[], Snapshot], edits: Edits) -> None:
    routes = [
        ("/state", _State),
        ("/edit", _Edit),
        ("/report", _Report),
        (r"/(\w{1,40}\.(?:js|css)|)", _File),
    ]
    shared = {"feed": Feed(latest), "tabs": {}, "latest": latest, "edits": edits}
    application = _OwnOriginOnly(routes, transforms=[_Guarded], log_function=lambda _: None, **shared)
    application.names = {host.lower(), "localhost", socket.gethostname().lower()}
    http = _Bounded(application, max_body_size=_MOST_BODY_BYTES, idle_connection_timeout=_IDLE_S, body_timeout=_IDLE_S)
    http.add_sockets(sockets)
    try:
        await asyncio.Event().wait()
    finally:
        http.stop()
        await http.close_all_connections()


class _State(RequestHandler):
    def get(self) -> None:
        now, tab, tabs = time.monotonic(), self.get_argument("tab", "")[:40], self.settings["tabs"]
        for gone in [other for other, asked_at in tabs.items() if now - asked_at > _TAB_GONE_S]:
            del tabs[gone]
        if tab not in tabs and len(tabs) >= MOST_TABS:
            raise HTTPError(429)
        tabs[tab] = now
        self.set_header("Content-Type", "application/json")
        self.write(self.settings["feed"].answer(self.get_argument("have", "").split(".")))


class _Edit(RequestHandler):
    def post(self) -> None:
        edits: Edits = self.settings["edits"]
        if not self.settings["latest"]().may_edit:
            raise HTTPError(403)
        try:
            edit = json.loads(self.request.body)
            if "remove" in edit:
                edits.remove_zone(str(edit["remove"]))
                return
            check_point("at", place := as_point(edit["at"]))
            if "move" in edit:
                edits.move(str(edit["move"]), place)
            else:
                edits.add_zone(place)
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
            raise HTTPError(400) from None


class _Report(RequestHandler):
    def get(self) -> None:
        if not ((result := self.settings["latest"]().result) and result.report):
            raise HTTPError(404)
        self.set_header("Content-Disposition", 'attachment; filename="report.html"')
        self.write(result.report.read_bytes())


class _File(RequestHandler):
    def get(self, name: str) -> None:
        if not (path := _STATIC / (name or "index.html")).is_file():
            raise HTTPError(404)
        self.set_header("Content-Type", f"text/{_TYPES[path.suffix]}; charset=utf-8")
        self.write(path.read_bytes())


class _Bounded(HTTPServer):
    def initialize(self, *arguments: Any, **options: Any) -> None:
        super().initialize(*arguments, **options)
        self._streams: list[Any] = []

    def handle_stream(self, stream: Any, address: Any) -> None:
        """The oldest connection makes room, so that stalled ones cannot shut a new tab out."""
        self._streams = [*(other for other in self._streams if not other.closed()), stream]
        if len(self._streams) > _MOST_CONNECTIONS:
            self._streams[0].close()
        super().handle_stream(stream, address)


class _OwnOriginOnly(Application):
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


class _Guarded(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers.update(_HEADERS)
        return status_code, headers, chunk
