"""Running `pitchlab view` as a user does, and asking it for things."""

import json
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import soundfile

from tests.melodies import RATE, melody

MARKUP_NAME = "ü <img src=x onerror=alert(1)> & more.wav"


def write_take(folder):
    """C4, E4 and G4, from 0.1, 0.5 and 0.9 s. The labels have the E an octave too high."""
    soundfile.write(folder / "take.wav", melody([60, 64, 67]), RATE)
    frames = np.arange(131)
    hz = np.array([261.6, 659.3, 392, 0])[frames // 40] * (frames % 40 > 10)
    (folder / "take.csv").write_text("time,frequency\n" + "".join(f"{k / 100},{hz[k]}\n" for k in frames))


@contextmanager
def viewer(*arguments, opens_browser=False, **options):
    """Yields the process and the address that it printed."""
    command = [sys.executable, "-m", "pitchlab", "view", *map(str, arguments)]
    command += [] if opens_browser else ["--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def ask(url, body=None, method=None, **headers):
    """The response, with its `content`. The path is sent just as it is."""
    parts = urlsplit(url)
    with closing(HTTPConnection(parts.netloc, timeout=120)) as connection:
        connection.request(method or ("GET" if body is None else "POST"), f"{parts.path}?{parts.query}", body, headers)
        response = connection.getresponse()
        response.content = response.read()
    return response


def ask_json(url, body=None):
    response = ask(url, json.dumps(body) if isinstance(body, dict) else body)
    assert response.status == 200, response.content
    return json.loads(response.content)


def pitch_hz(address, model, number=0):
    """A contour as the page gets it, with 0 where unvoiced."""
    content = ask(f"{address}recordings/{number}/frames?model={model}").content
    frequency, _, voiced = np.frombuffer(content, "<f4").reshape(3, -1)
    return frequency * voiced
