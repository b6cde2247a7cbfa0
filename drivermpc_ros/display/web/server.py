"""The web server. It has a thread of its own, so that a slow page cannot hold up the node."""

from __future__ import annotations

import asyncio
import errno
import socket
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Thread
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web
from pydantic import ValidationError

from drivermpc_ros.display.board import Board
from drivermpc_ros.display.web.access import Access
from drivermpc_ros.display.web.controls import Controls, Request
from drivermpc_ros.display.web.frames import describe_run, frame

_STATIC = Path(__file__).parent / "static"
_PORTS_TRIED = 20
_LAST_FRAME_TIMEOUT = 1.0
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Server:
    """Serves a board from construction until `close`. If the port is busy it takes another: see `access`.

    Raises OSError if it cannot listen on the host at all.
    """

    def __init__(self, board: Board, controls: Controls, access: Access) -> None:
        self._board, self._controls = board, controls
        self._run = describe_run(board)
        self._pages: dict[web.WebSocketResponse, int | None] = {}
        listener = _listen(access.host, access.port)
        self.access = replace(access, port=listener.getsockname()[1])

        app = web.Application(middlewares=[self._guard])
        app.on_response_prepare.append(_add_headers)
        app.router.add_get("/", self._live_page)
        app.router.add_get(r"/vehicle/{id:\d+}", self._driver_page)
        app.router.add_get("/ws", self._socket, name="socket")
        app.router.add_static("/static", _STATIC, name="static")
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        self._loop = asyncio.new_event_loop()
        self._thread = Thread(target=self._loop.run_forever, name="web", daemon=True)
        self._thread.start()
        self._wait(self._start(listener))

    @property
    def pages(self) -> int:
        return len(self._pages)

    def ping(self) -> None:
        """Returns once the server's thread has had a turn."""
        self._wait(asyncio.sleep(0))

    def close(self) -> None:
        """Send each page a last frame, which holds the driver's estimate, and stop."""
        if self._loop.is_closed():
            return
        self._wait(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _wait(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self, listener: socket.socket) -> None:
        await self._runner.setup()
        self._site = web.SockSite(self._runner, listener)
        await self._site.start()

    async def _stop(self) -> None:
        """The page hangs up. Were the server first, a request on its way could reset the last frame away."""

        async def part(page: web.WebSocketResponse, vehicle: int | None) -> None:
            await page.send_json(frame(self._board, self._controls, vehicle) | {"last": True})
            while page in self._pages:
                await asyncio.sleep(0.01)

        await self._site.stop()
        partings = [asyncio.wait_for(part(*item), _LAST_FRAME_TIMEOUT) for item in self._pages.items()]
        await asyncio.gather(*partings, return_exceptions=True)
        await self._runner.cleanup()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        name = request.match_info.route.name
        if name != "static":  # Scripts and styles are the same for everyone, and say nothing of the run.
            origin, token = request.headers.get("Origin"), request.query.get("token")
            if refusal := self.access.refusal(request.host, origin, token, is_socket=name == "socket"):
                raise web.HTTPForbidden(text=refusal)
        return await handler(request)

    def _vehicle(self, text: str) -> int:
        known = {str(vehicle): vehicle for vehicle, news in self._board.vehicles.items() if news.is_own}
        if text not in known:
            raise web.HTTPNotFound(text=f"This computer runs no such vehicle. It runs: {', '.join(known)}.")
        return known[text]

    async def _live_page(self, request: web.Request) -> web.StreamResponse:
        return web.FileResponse(_STATIC / "live.html")

    async def _driver_page(self, request: web.Request) -> web.StreamResponse:
        self._vehicle(request.match_info["id"])
        return web.FileResponse(_STATIC / "driver.html")

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        vehicle = self._vehicle(request.query["vehicle"]) if "vehicle" in request.query else None
        page = web.WebSocketResponse(max_msg_size=2048, heartbeat=10.0, compress=False)
        await page.prepare(request)
        self._pages[page] = vehicle
        try:
            with suppress(ConnectionError):
                await page.send_json({"run": self._run})
                await self._answer(page, vehicle)
        finally:
            del self._pages[page]
        return page

    async def _answer(self, page: web.WebSocketResponse, vehicle: int | None) -> None:
        async for message in page:
            try:
                asked = Request.model_validate_json(message.data if message.type == WSMsgType.TEXT else "")
            except ValidationError:
                await page.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b"not a request")
                return
            if vehicle is None:
                self._controls.operate(asked)
            else:
                self._controls.apply(page, vehicle, asked)
            await page.send_json(frame(self._board, self._controls, vehicle))


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _listen(host: str, port: int) -> socket.socket:
    """On the port, else on one of the next, else on any."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in range(port, min(port + _PORTS_TRIED, 65536)):
        try:
            return socket.create_server((host, candidate), family=family)
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise
    return socket.create_server((host, 0), family=family)
