"""Opening the page in the user's browser."""

import asyncio
import os
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path

_REDIRECT_LIFETIME_SECONDS = 120


def has_display() -> bool:
    """Without one, `webbrowser` would take over the terminal with a text browser."""
    return sys.platform != "linux" or any(name in os.environ for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))


async def open_in_browser(address: str) -> None:
    """Open a private file that redirects to `address`, since other users can read the browser's command line."""
    with tempfile.TemporaryDirectory(prefix="pitchlab-view-") as folder:
        redirect = Path(folder, "open.html")
        redirect.touch(mode=0o600)
        redirect.write_text(
            f'<!doctype html><meta http-equiv="refresh" content="0;url={address}"><title>pitchlab view</title>'
            f'<a href="{address}">Open pitchlab view</a>\n'
        )
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[redirect.as_uri()], daemon=True).start()
        await asyncio.sleep(_REDIRECT_LIFETIME_SECONDS)
