"""Where the server listens, and whom it answers."""

from __future__ import annotations

import os
import re
import secrets
import socket
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlencode, urlsplit

from drivermpc_ros.errors import InputError

DEFAULT_PORT = 8750
TOKEN_VARIABLE = "DRIVERMPC_TOKEN"
"""Not a ROS parameter, because any node on the network can read those."""
_SHORTEST_TOKEN = 16


@dataclass(frozen=True)
class Access:
    """An address, and the token that every page needs if there is one. Port 0 takes any free port."""

    host: str = "127.0.0.1"
    port: int = DEFAULT_PORT
    token: str | None = None

    def refusal(self, host: str, origin: str | None, token: str | None, *, is_socket: bool) -> str | None:
        """Why a request with these headers and this token is refused, or None."""
        if self.token is None:
            # Without this, a site could point a name of its own at 127.0.0.1 and so share our origin.
            if not _is_loopback(re.sub(r":\d+$", "", host).strip("[]")):
                return "Without a token, this server answers only to localhost."
        elif not secrets.compare_digest((token or "").encode(errors="replace"), self.token.encode()):
            return "This page needs its token. Open the whole address that the run printed."
        if is_socket and origin not in (f"http://{host}", f"https://{host}"):
            return "Only this server's own pages may connect."
        return None

    def url(self, path: str = "/") -> str:
        host = socket.gethostname() if self.host in ("0.0.0.0", "::") else self.host
        query = f"?{urlencode({'token': self.token})}" if self.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}{path}{query}"


def parse_listen(listen: str) -> Access:
    """Read `HOST`, `HOST:PORT` or `:PORT`. Any host but loopback gets a token."""
    try:
        parts = urlsplit(f"//{listen}")
        port = DEFAULT_PORT if parts.port is None else parts.port
        if parts.netloc != listen or not re.fullmatch(r"[\w.:%\[\]-]*", listen) or listen.isdigit():
            raise ValueError
    except ValueError:
        raise InputError(
            f"listen: {listen!r} is not HOST, HOST:PORT or :PORT, such as 0.0.0.0:{DEFAULT_PORT} or [::1]"
        ) from None
    host = parts.hostname or "127.0.0.1"
    token = os.environ.get(TOKEN_VARIABLE) or None
    if token is not None and len(token) < _SHORTEST_TOKEN:
        raise InputError(f"{TOKEN_VARIABLE} has {len(token)} characters; it needs {_SHORTEST_TOKEN} or more")
    if token is None and not _is_loopback(host):
        token = secrets.token_urlsafe(12)
    return Access(host, port, token)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
