"""The microphone's WebSocket: pieces of float32 audio come in, and frames go out as JSON."""

import asyncio

import numpy as np
from aiohttp import WSMsgType, web

from pitchlab.errors import PitchlabError
from pitchlab.viewer.models import Models

_LARGEST_PIECE_BYTES = 2**20


async def track_microphone(request: web.Request, models: Models) -> web.WebSocketResponse:
    """Says when it is ready, then answers every piece, so that the page can tell if tracking falls behind."""
    socket = web.WebSocketResponse(max_msg_size=_LARGEST_PIECE_BYTES, compress=False)
    await socket.prepare(request)
    try:
        stream = await asyncio.to_thread(models.stream, int(request.match_info["rate"]))
        await socket.send_json({"model": models.live_name, "delay": stream.delay_seconds})
        async for message in socket:
            if message.type != WSMsgType.BINARY or len(message.data) % 4:
                raise PitchlabError("microphone: a piece must be binary, with 4 bytes a sample.")
            track = await asyncio.to_thread(stream.push, np.frombuffer(message.data, dtype="<f4"))
            await socket.send_json({"time": track.time.round(3).tolist(), "frequency": track.filled().tolist()})
    except PitchlabError as error:
        if not socket.closed:
            await socket.send_json({"error": str(error)})
    except ConnectionError:
        pass  # The page was closed.
    await socket.close()
    return socket
