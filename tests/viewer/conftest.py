import shutil

import numpy as np
import pytest
import soundfile

from tests.melodies import RATE, melody, sing
from tests.viewer.servers import MARKUP_NAME, viewer, write_take

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewed")
    write_take(folder)
    soundfile.write(folder / MARKUP_NAME, melody([60, 64, 67]), RATE)
    (folder / "unreadable.wav").write_text("no audio")
    return folder


@pytest.fixture(scope="session")
def address(folder):
    with viewer(folder, "--max-upload", "1") as (_, address):
        yield address


@pytest.fixture(scope="session")
def microphone(tmp_path_factory):
    path = tmp_path_factory.mktemp("microphone") / "a3.wav"
    soundfile.write(path, sing(np.full(5 * RATE, 57.2)), RATE)
    return path


@pytest.fixture(scope="module")
def browser(microphone):
    """A real Chromium, whose microphone plays a generated tone."""
    if not CHROMIUM:
        pytest.skip("needs chromium and playwright")
    api = pytest.importorskip("playwright.sync_api", reason="needs chromium and playwright")
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    flags += ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}"]
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser.new_context(viewport={"width": 900, "height": 720}, permissions=["microphone"])
        browser.close()


@pytest.fixture
def tab(browser):
    """An empty page that lists its `dialogs`. A script's error or a request to elsewhere fails the test."""
    page, faults = browser.new_page(), []
    page.dialogs = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (page.dialogs.append(dialog.type), dialog.accept()))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    own = ("http://127.0.0.1:", "blob:http://127.0.0.1:", "file:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []
    assert "alert" not in page.dialogs
