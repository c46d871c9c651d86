"""What uploads and abandoned requests cost the server."""

import asyncio
import io
import os
import resource
import socket
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile

from tests.melodies import RATE, melody
from tests.viewer.servers import ask, ask_json, pitch_hz, viewer

needs_proc = pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux")


def silent_flac(sample_count, rate=RATE):
    content = io.BytesIO()
    with soundfile.SoundFile(content, "w", rate, 1, format="FLAC") as file:
        for _ in range(sample_count // 10**6):
            file.write(np.zeros(10**6, np.int16))
    return content.getvalue()


def held_bytes(process, folder):
    """The size of the files in `folder`, with or without a name, that the process has open."""
    total = 0
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            total += link.stat().st_size if link.readlink().is_relative_to(folder) else 0
    return total


def send_and_leave_open(address, method, path, rest=b"\r\n"):
    parts = urlsplit(address)
    connection = socket.create_connection((parts.hostname, parts.port))
    connection.sendall(f"{method} {parts.path}{path} HTTP/1.1\r\nHost: {parts.netloc}\r\n".encode() + rest)
    return connection


@needs_proc
def test_only_the_upload_in_use_stays_decoded_and_a_closed_one_is_gone(tmp_path):
    sample_count = 34 * 10**6
    content = silent_flac(sample_count)
    with viewer(env={**os.environ, "TMPDIR": str(tmp_path)}) as (process, address):
        for _ in range(2):
            ask_json(address + "recordings?name=a.flac", content)
        assert 4 * sample_count <= held_bytes(process, tmp_path) < 5 * sample_count
        assert ask(address + "recordings/1", method="DELETE").status == 200
        assert held_bytes(process, tmp_path) == len(content)
        assert ask_json(address + "recordings/0")["seconds"] == sample_count / RATE


def test_the_oldest_uploads_make_room_unless_they_have_unsaved_corrections(folder):
    content = (folder / "take.wav").read_bytes()
    with viewer() as (_, address):
        ask_json(address + "recordings?name=edited.wav", content)
        ask_json(address + "recordings/0/edits", {"action": "up", "base": "comb", "start": 0, "stop": 50})
        for _ in range(103):
            ask_json(address + "recordings?name=a.wav", content)
        assert ask_json(address + "library")["recordings"] == ["edited.wav", None, None] + 101 * ["a.wav"]
        assert b"Drop it again" in ask(address + "recordings/1").content


@needs_proc
def test_a_kill_during_an_upload_leaves_nothing(tmp_path):
    with (
        viewer(env={**os.environ, "TMPDIR": str(tmp_path)}) as (process, address),
        send_and_leave_open(address, "POST", "recordings", b"Content-Length: 900000\r\n\r\n" + bytes(400_000)),
    ):
        while not held_bytes(process, tmp_path):
            time.sleep(0.01)
        process.kill()
    assert list(tmp_path.iterdir()) == []


@needs_proc
def test_an_overlong_upload_is_refused_without_being_written_out(tmp_path):
    """The server may write no file of over 10 MB, and its limit is lowered so that the test is quick."""
    limit = "import pitchlab.viewer.audio\npitchlab.viewer.audio.MAX_SAMPLES = 18 * 10**6\n"
    (tmp_path / "sitecustomize.py").write_text(limit)
    search_path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    with viewer(env={**os.environ, "PYTHONPATH": search_path}) as (process, address):
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (10**7, 10**7))
        response = ask(address + "recordings?name=long.flac", silent_flac(19 * 10**6))
    assert (response.status, response.content[:35]) == (422, b"long.flac: is longer than 0.3 hours")


def test_abandoned_requests_leave_the_server_free(tmp_path):
    """Tracking the long recording would take minutes, during which each waiting request once held a thread."""
    (tmp_path / "a.flac").write_bytes(silent_flac(40 * 10**6, 4000))
    soundfile.write(tmp_path / "b.wav", melody([69]), RATE)
    with viewer(tmp_path, "--model", "comb-large") as (_, address):
        ask_json(address + "recordings/0")
        waiting = [send_and_leave_open(address, "GET", "recordings/0/frames?model=comb-large") for _ in range(80)]
        with send_and_leave_open(address, "GET", "recordings/0/tiles/0/0") as tile:
            tile.settimeout(30)
            assert tile.recv(12) == b"HTTP/1.1 200"
        for connection in waiting:
            connection.close()
        np.testing.assert_allclose(pitch_hz(address, "comb-large", 1)[20:30], 440, rtol=0.01)


def test_a_job_is_shared_stops_when_abandoned_and_can_start_again(monkeypatch):
    from pitchlab.viewer import jobs

    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0)
    runs = []

    def compute(stop_if_abandoned):
        runs.append(len(runs))
        while len(runs) == 1:
            stop_if_abandoned()
            time.sleep(0.001)
        return "done"

    async def scenario():
        job, queued, slot = jobs.Job(), jobs.Job(), asyncio.Semaphore()
        requests = [asyncio.create_task(one.result(slot, compute)) for one in (job, job, queued)]
        while not runs:
            await asyncio.sleep(0.001)
        for request in requests:
            request.cancel()
        async with slot:
            assert (runs, job.value, queued.value) == ([0], None, None)
        return await asyncio.gather(job.result(slot, compute), job.result(slot, compute))

    assert (asyncio.run(scenario()), runs) == (["done", "done"], [0, 1])
