"""Running `pitchlab view` as a user does, and asking it for things."""

import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

MARKUP_NAME = "ü <img src=x onerror=alert(1)> & more.wav"


@contextmanager
def viewer(*arguments, **options):
    """Yields the process and the address that it printed."""
    command = [sys.executable, "-m", "pitchlab", "view", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def ask(url, body=None, **headers):
    """The response, with its `content`. The path is sent just as it is."""
    parts = urlsplit(url)
    with closing(HTTPConnection(parts.netloc, timeout=120)) as connection:
        connection.request("GET" if body is None else "POST", f"{parts.path}?{parts.query}", body, headers)
        response = connection.getresponse()
        response.content = response.read()
    return response
