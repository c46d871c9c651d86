"""Starting and stopping the server."""

import os
import secrets
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler

from pitchlab.errors import PitchlabError
from pitchlab.viewer.files import readable
from pitchlab.viewer.guard import HOST, add_headers, guard
from pitchlab.viewer.library import Library
from pitchlab.viewer.routes import Routes

_SHUTDOWN_SECONDS = 0.2


@web.middleware
async def _explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A bad file or a full disk becomes a line that the page shows."""
    try:
        return await handler(request)
    except (PitchlabError, OSError) as error:
        raise web.HTTPUnprocessableEntity(text=readable(str(error))) from error


@asynccontextmanager
async def serving(library: Library, port: int, max_upload_mb: int) -> AsyncIterator[str]:
    """Serve the page within the block, and yield its address. Port 0 is any free one."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise PitchlabError(f"port {port}: cannot be used ({cause}). Choose another, or leave it out.") from error
    with listener:
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        app = web.Application(middlewares=[guard(token, port), _explain_errors])
        app.on_response_prepare.append(add_headers)
        app.add_routes(Routes(library, max_upload_mb).table())
        runner = web.AppRunner(app, access_log=None, handler_cancellation=True, shutdown_timeout=_SHUTDOWN_SECONDS)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            yield f"http://{HOST}:{port}/{token}/"
        finally:
            await runner.cleanup()
