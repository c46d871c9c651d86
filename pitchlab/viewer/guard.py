"""Keeping other users of the machine, and other pages in the browser, away from the server."""

import secrets

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # The browser is to keep no audio on disk either.
    "Cache-Control": "no-store",
}


def guard(token: str, port: int) -> Middleware:
    """Refuses a request unless its path starts with `token` and it comes from our own page."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A site whose name resolves to 127.0.0.1 is its own origin, and only the Host header shows it.
        host = request.headers.get("Host")
        if host not in hosts:
            raise web.HTTPForbidden(text=f"This server answers only as {HOST}:{port} or localhost:{port}.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="This server answers only its own page.")
        given = request.rel_url.raw_path.removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            raise web.HTTPForbidden(text="Open the whole address that 'pitchlab view' printed, with its token.")
        return await handler(request)

    return check


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
