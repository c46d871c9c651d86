"""What the page may ask of the server."""

import asyncio
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import quote

import numpy as np
from aiohttp import web

from pitchlab.audio.search import AUDIO_SUFFIXES
from pitchlab.errors import PitchlabError
from pitchlab.tracking.formats import FORMATS, encode_track
from pitchlab.tracking.notes.formats import NOTE_SUFFIXES, encode_notes
from pitchlab.units import DEFAULT_HOP_SECONDS
from pitchlab.viewer import spectrogram
from pitchlab.viewer.library import Library
from pitchlab.viewer.live import track_microphone
from pitchlab.viewer.recording import Recording
from pitchlab.viewer.sound import Sound

_STATIC = {path.name: path for path in (Path(__file__).parent / "static").iterdir()}
# Not left to the system, since Windows may call JavaScript plain text.
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_BLOCK_BYTES = 2**18


class Routes:
    """The handlers. Anything slow runs in a thread, so that the page and the microphone stay served."""

    def __init__(self, library: Library, max_upload_mb: int) -> None:
        self._library = library
        self._max_upload_mb = max_upload_mb

    def table(self) -> list[web.RouteDef]:
        recording = r"/{token}/recordings/{number:\d{1,9}}"
        return [
            web.get("/{token}", self.add_slash),
            web.get("/{token}/", self.static),
            web.get("/{token}/static/{file}", self.static),
            web.get("/{token}/library", self.library),
            web.get(r"/{token}/live/{rate:\d{1,9}}", self.live),
            web.post("/{token}/recordings", self.upload),
            web.get(recording, self.recording),
            web.get(recording + r"/tiles/{level:\d{1,2}}/{index:\d{1,6}}", self.tile),
            web.get(recording + "/frames", self.frames),
            web.get(recording + "/contour", self.contour),
            web.get(recording + "/notes", self.notes),
            web.get(recording + "/sound", self.sound, allow_head=False),
        ]

    async def add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"{request.path}/")

    async def static(self, request: web.Request) -> web.Response:
        path = _STATIC.get(request.match_info.get("file", "index.html"))
        if path is None or path.suffix not in _CONTENT_TYPES:
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_CONTENT_TYPES[path.suffix], charset="utf-8")

    async def library(self, request: web.Request) -> web.Response:
        return web.json_response(
            {
                "recordings": self._library.names,
                "models": self._library.models.names,
                "chosen": self._library.models.chosen,
                "maxUploadMb": self._max_upload_mb,
                "contourFormats": list(FORMATS),
                "hop": DEFAULT_HOP_SECONDS,
                "tiles": {
                    "columns": spectrogram.TILE_COLUMNS,
                    "rows": spectrogram.TILE_ROWS,
                    "finestSeconds": spectrogram.FINEST_COLUMN_SECONDS,
                    "levels": spectrogram.LEVELS,
                    "lowestMidi": spectrogram.LOWEST_MIDI,
                    "highestMidi": spectrogram.HIGHEST_MIDI,
                },
            }
        )

    async def live(self, request: web.Request) -> web.WebSocketResponse:
        return await track_microphone(request, self._library.models)

    async def upload(self, request: web.Request) -> web.Response:
        """The body is the file itself."""
        name = request.query.get("name") or "upload"
        self._check_size(name, request.content_length or 0)
        suffix = PurePosixPath(name).suffix.lower()
        with tempfile.TemporaryDirectory(prefix="pitchlab-") as folder:
            path = Path(folder, "upload" + (suffix if suffix in AUDIO_SUFFIXES else ""))
            with path.open("wb") as file:
                async for block in request.content.iter_chunked(_BLOCK_BYTES):
                    self._check_size(name, file.tell() + len(block))
                    file.write(block)
            number = await asyncio.to_thread(self._library.add_upload, name, path)
        return web.json_response({"number": number, "recordings": self._library.names})

    def _check_size(self, name: str, size: int) -> None:
        if size > (limit := self._max_upload_mb * 1_000_000):
            text = f"{name}: is larger than {self._max_upload_mb} MB. Give its path to 'pitchlab view' instead."
            raise web.HTTPRequestEntityTooLarge(limit, size, text=text)

    async def _open(self, request: web.Request) -> Recording:
        number = int(request.match_info["number"])
        if number >= len(self._library.names):
            raise web.HTTPNotFound(text="There is no such recording.")
        return await asyncio.to_thread(self._library.open, number)

    async def recording(self, request: web.Request) -> web.Response:
        recording = await self._open(request)
        return web.json_response(
            {
                "seconds": recording.seconds,
                "sampleRate": recording.sample_rate,
                "hasLabels": recording.has_labels,
                "remarks": recording.remarks,
            }
        )

    async def tile(self, request: web.Request) -> web.Response:
        recording = await self._open(request)
        level, index = int(request.match_info["level"]), int(request.match_info["index"])
        if level >= spectrogram.LEVELS:
            raise web.HTTPNotFound(text="There is no such tile.")
        shades = await asyncio.to_thread(
            spectrogram.spectrogram_tile, recording.samples, recording.sample_rate, recording.peak, level, index
        )
        return web.Response(body=shades.tobytes())

    async def frames(self, request: web.Request) -> web.Response:
        """Float32 of shape `(3, frames)`: frequency, confidence and voicing."""
        recording = await self._open(request)
        track = await asyncio.to_thread(recording.track, request.query.get("model", ""))
        return web.Response(body=np.array([track.frequency, track.confidence, track.voiced], dtype="<f4").tobytes())

    async def contour(self, request: web.Request) -> web.Response:
        recording = await self._open(request)
        track = await asyncio.to_thread(recording.track, request.query.get("model", ""))
        track = replace(track, confidence=np.maximum(track.confidence, 0))  # Files have no word for a masked label.
        format_name = request.query.get("format", "csv")
        content = await asyncio.to_thread(encode_track, track, format_name, recording.seconds)
        return web.Response(body=content, headers=self._attachment(request, FORMATS[format_name].suffix))

    async def notes(self, request: web.Request) -> web.Response:
        recording = await self._open(request)
        notes = await asyncio.to_thread(recording.notes, request.query.get("model", ""))
        format_name = request.query.get("format", "json")
        content = await asyncio.to_thread(encode_notes, notes, format_name, "bends" in request.query)
        return web.Response(body=content, headers=self._attachment(request, NOTE_SUFFIXES[format_name]))

    async def sound(self, request: web.Request) -> web.StreamResponse:
        """The recording if the query has `audio`, and the tone of its `model` if it has one."""
        recording = await self._open(request)
        tone = await asyncio.to_thread(recording.track, request.query["model"]) if "model" in request.query else None
        sound = Sound(recording, "audio" in request.query, tone)
        start, stop = _byte_range(request, sound.size)
        response = web.StreamResponse(headers={"Accept-Ranges": "bytes", **self._attachment(request, ".wav")})
        if "Range" in request.headers:
            response.set_status(206)
            response.headers["Content-Range"] = f"bytes {start}-{stop - 1}/{sound.size}"
        response.content_type, response.content_length = "audio/wav", stop - start
        with suppress(ConnectionError):  # A player hangs up whenever it seeks.
            await response.prepare(request)
            for position in range(start, stop, _BLOCK_BYTES):
                await response.write(await asyncio.to_thread(sound.read, position, min(position + _BLOCK_BYTES, stop)))
        return response

    def _attachment(self, request: web.Request, suffix: str) -> dict[str, str]:
        stem = PurePosixPath(self._library.names[int(request.match_info["number"])]).stem
        name = ".".join(filter(None, [stem, request.query.get("model")])) + suffix
        return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}


def _byte_range(request: web.Request, size: int) -> tuple[int, int]:
    try:
        start, stop, _ = request.http_range.indices(size)
    except ValueError as error:
        raise PitchlabError("the Range header is not one range of bytes.") from error
    if start >= stop:
        raise web.HTTPRequestRangeNotSatisfiable(headers={"Content-Range": f"bytes */{size}"})
    return start, stop
