"""What the page may ask of the server."""

import asyncio
import io
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote

import numpy as np
from aiohttp import web

from pitchlab.data.labels.corrections import corrected_name
from pitchlab.errors import PitchlabError
from pitchlab.tracking.formats import FORMATS, encode_track
from pitchlab.tracking.notes.formats import NOTE_SUFFIXES, encode_notes
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_count
from pitchlab.viewer import editing, spectrogram
from pitchlab.viewer.files import DroppedFile, readable
from pitchlab.viewer.labels import LABEL_SUFFIXES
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
            web.get(recording, self.facts),
            web.delete(recording, self.close),
            web.get(recording + r"/tiles/{level:\d{1,2}}/{index:\d{1,6}}", self.tile),
            web.get(recording + "/frames", self.frames),
            web.get(recording + "/contour", self.contour),
            web.get(recording + "/notes", self.notes),
            web.get(recording + "/sound", self.sound, allow_head=False),
            web.post(recording + "/labels", self.upload_labels),
            web.post(recording + "/edits", self.edit),
            web.post(recording + "/save", self.save),
        ]

    async def add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"{request.path}/")

    async def static(self, request: web.Request) -> web.Response:
        path = _STATIC.get(request.match_info.get("file", "index.html"))
        if path is None or path.suffix not in _CONTENT_TYPES:
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_CONTENT_TYPES[path.suffix], charset="utf-8")

    async def library(self, request: web.Request) -> web.Response:
        """A closed recording's name is null."""
        analysis = self._library.analysis
        return web.json_response(
            {
                "recordings": [recording and recording.file.name for recording in self._library.recordings],
                "unsaved": list(self._library.unsaved()),
                "models": analysis.models.names,
                "chosen": analysis.models.chosen,
                "a4": analysis.a4_hz,
                "maxUploadMb": self._max_upload_mb,
                "labelSuffixes": LABEL_SUFFIXES,
                "contourFormats": list(FORMATS),
                "hop": DEFAULT_HOP_SECONDS,
                "tiles": {
                    "columns": spectrogram.TILE_COLUMNS,
                    "rows": spectrogram.TILE_ROWS,
                    "finestSeconds": spectrogram.FINEST_COLUMN_SECONDS,
                    "levels": spectrogram.LEVELS,
                    "rangeHz": spectrogram.RANGE_HZ,
                },
            }
        )

    async def live(self, request: web.Request) -> web.WebSocketResponse:
        return await track_microphone(request, self._library.analysis.models)

    async def upload(self, request: web.Request) -> web.Response:
        with ExitStack() as on_failure:
            content = on_failure.enter_context(tempfile.TemporaryFile())
            name = await self._receive(request, content)
            file = DroppedFile(name, content, content.tell())
            on_failure.pop_all()
        return web.json_response({"number": await self._library.add_upload(file)})

    async def upload_labels(self, request: web.Request) -> web.Response:
        content = io.BytesIO()
        name = await self._receive(request, content)
        await self._open(request).add_labels(name, content.getvalue())
        return web.json_response({})

    async def _receive(self, request: web.Request, file: BinaryIO) -> str:
        """Copy the body, which is a dropped file, into `file`. Returns its name."""
        name = readable(request.query.get("name") or "upload")
        self._check_size(name, request.content_length or 0)
        async for block in request.content.iter_chunked(_BLOCK_BYTES):
            self._check_size(name, file.tell() + len(block))
            file.write(block)
        file.flush()
        return name

    def _check_size(self, name: str, size: int) -> None:
        if size > (limit := self._max_upload_mb * 1_000_000):
            text = f"{name}: is larger than {self._max_upload_mb} MB. Give its path to 'pitchlab view' instead."
            raise web.HTTPRequestEntityTooLarge(limit, size, text=text)

    def _number(self, request: web.Request) -> int:
        if (number := int(request.match_info["number"])) >= len(self._library.recordings):
            raise web.HTTPNotFound(text="There is no such recording.")
        return number

    def _open(self, request: web.Request) -> Recording:
        return self._library.open(self._number(request))

    async def close(self, request: web.Request) -> web.Response:
        self._library.close(self._number(request))
        return web.json_response({})

    async def facts(self, request: web.Request) -> web.Response:
        recording = self._open(request)
        recording.forget_labels()
        return web.json_response(await _facts(recording))

    async def tile(self, request: web.Request) -> web.Response:
        level, index = int(request.match_info["level"]), int(request.match_info["index"])
        if level >= spectrogram.LEVELS:
            raise web.HTTPNotFound(text="There is no such tile.")
        audio = await self._open(request).audio()
        shades = await asyncio.to_thread(
            spectrogram.spectrogram_tile, audio.samples, audio.sample_rate, audio.peak, level, index
        )
        return web.Response(body=shades.tobytes())

    async def frames(self, request: web.Request) -> web.Response:
        """Float32 of shape `(3, frames)`: frequency, confidence and voicing."""
        track = await self._open(request).track(request.query.get("model", ""))
        return web.Response(body=np.array([track.frequency, track.confidence, track.voiced], dtype="<f4").tobytes())

    async def contour(self, request: web.Request) -> web.Response:
        recording, model = self._open(request), request.query.get("model", "")
        track = await recording.track(model)
        track = replace(track, confidence=np.maximum(track.confidence, 0))  # These files have no word for unknown.
        format_name = request.query.get("format", "csv")
        content = await asyncio.to_thread(encode_track, track, format_name, (await recording.audio()).seconds)
        return web.Response(body=content, headers=_named_after(recording, model, FORMATS[format_name].suffix))

    async def notes(self, request: web.Request) -> web.Response:
        recording, model = self._open(request), request.query.get("model", "")
        notes = await recording.notes(model)
        format_name = request.query.get("format", "json")
        content = await asyncio.to_thread(encode_notes, notes, format_name, "bends" in request.query)
        return web.Response(body=content, headers=_named_after(recording, model, NOTE_SUFFIXES[format_name]))

    async def sound(self, request: web.Request) -> web.StreamResponse:
        """The recording if the query has `audio`, and the tone of its `model` if it has one."""
        recording, model = self._open(request), request.query.get("model", "")
        tone = await recording.track(model) if model else None
        sound = Sound(await recording.audio(), "audio" in request.query, tone)
        start, stop = _byte_range(request, sound.size)
        response = web.StreamResponse(headers={"Accept-Ranges": "bytes", **_named_after(recording, model, ".wav")})
        if "Range" in request.headers:
            response.set_status(206)
            response.headers["Content-Range"] = f"bytes {start}-{stop - 1}/{sound.size}"
        response.content_type, response.content_length = "audio/wav", stop - start
        with suppress(ConnectionError):  # A player hangs up whenever it seeks.
            await response.prepare(request)
            for position in range(start, stop, _BLOCK_BYTES):
                await response.write(await asyncio.to_thread(sound.read, position, min(position + _BLOCK_BYTES, stop)))
        return response

    async def edit(self, request: web.Request) -> web.Response:
        recording = self._open(request)
        changed = await editing.apply_edit(recording, editing.Edit(**await request.json()))
        return web.json_response({"changed": changed, "correction": editing.describe(recording.correction)})

    async def save(self, request: web.Request) -> web.Response:
        """The corrected labels go beside the audio or, if the query has `download`, into the response."""
        recording = self._open(request)
        if "download" in request.query:
            name = corrected_name(recording.file.name)
            return web.Response(body=await editing.save_as_download(recording), headers=_attachment(name))
        message = await editing.save_beside_audio(recording)
        return web.json_response({"message": message, **await _facts(recording)})


async def _facts(recording: Recording) -> dict[str, Any]:
    audio, labels = await recording.audio(), await recording.labels()
    return {
        "seconds": audio.seconds,
        "frames": frame_count(len(audio.samples), audio.sample_rate, DEFAULT_HOP_SECONDS),
        "sampleRate": audio.sample_rate,
        "channel": audio.channel,
        "isSilent": audio.peak == 0,
        "isDropped": isinstance(recording.file, DroppedFile),
        "labels": list(labels.tracks),
        "remarks": [readable(remark) for remark in audio.remarks + labels.remarks],
        "correction": editing.describe(recording.correction),
    }


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}


def _named_after(recording: Recording, model: str, suffix: str) -> dict[str, str]:
    return _attachment(".".join(filter(None, [Path(recording.file.name).stem, model])) + suffix)


def _byte_range(request: web.Request, size: int) -> tuple[int, int]:
    try:
        start, stop, _ = request.http_range.indices(size)
    except ValueError as error:
        raise PitchlabError("the Range header is not one range of bytes.") from error
    if start >= stop:
        raise web.HTTPRequestRangeNotSatisfiable(headers={"Content-Range": f"bytes */{size}"})
    return start, stop
