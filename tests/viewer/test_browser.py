"""The page in a real Chromium, whose microphone plays a generated tone."""

import re
import shutil

import mido
import numpy as np
import pytest
import soundfile

from tests.melodies import RATE, melody, sing
from tests.viewer.servers import MARKUP_NAME

try:
    from playwright.sync_api import expect, sync_playwright
except ImportError:
    sync_playwright = None

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not (CHROMIUM and sync_playwright), reason="needs chromium and playwright")

# Where the plot is red, as shares of its width, in the row of the first lane of disagreements.
RED_COLUMNS = """canvas => {
  const row = canvas.getContext("2d").getImageData(44, canvas.height - 32, canvas.width - 100, 1);
  const columns = [...Array(row.width).keys()].filter((x) => row.data[4 * x] > 200 && row.data[4 * x + 1] < 100);
  return columns.map((x) => x / row.width);
}"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    microphone = tmp_path_factory.mktemp("microphone") / "a3.wav"
    soundfile.write(microphone, sing(np.full(5 * RATE, 57.2)), RATE)
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    flags += ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}"]
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser.new_context(viewport={"width": 900, "height": 600}, permissions=["microphone"])
        browser.close()


@pytest.fixture
def page(browser, address):
    """The page with its first recording loaded. A script's error or a request to elsewhere fails the test."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
    page.goto(address)
    expect(page.locator("#agreement")).to_contain_text("comb")
    expect(page.locator("#status")).to_be_empty()
    yield page
    page.close()
    assert faults == []


def point_at(page, share):
    box = page.locator("#plot").bounding_box()
    page.mouse.move(box["x"] + 44 + share * (box["width"] - 100), box["y"] + 100)


def test_the_pointer_reads_out_and_stays_in_place_through_a_zoom(page):
    readout = page.locator("#readout")
    point_at(page, 0.5)
    expect(readout).to_contain_text(re.compile(r"0:00.65.*labels 659.3 Hz · E5 .*comb 3(29|30).\d Hz · E4 .*note E4"))
    page.mouse.wheel(0, -np.log(2) / 0.002)
    point_at(page, 0.7)
    expect(readout).to_contain_text("0:00.78")
    page.mouse.down()
    point_at(page, 0.3)
    page.mouse.up()
    point_at(page, 0.7)
    expect(readout).to_contain_text(re.compile("0:01.04.*note G4"))


def test_a_disagreement_is_marked_and_the_keyboard_finds_it(page):
    expect(page.locator("#readout")).to_contain_text("comb")
    red_seconds = 1.3 * np.array(page.locator("#plot").evaluate(RED_COLUMNS))
    np.testing.assert_allclose(red_seconds[[0, -1]], [0.5, 0.8], atol=0.03)
    page.keyboard.press("End")
    page.keyboard.press("PageUp")
    for _ in range(10):
        page.keyboard.press("ArrowRight")
    page.keyboard.press("d")
    expect(page.locator("#readout")).to_contain_text(re.compile(r"0:00.(4[6-9]|5[0-2])"))
    page.get_by_role("button", name="labels").press("Enter")
    expect(page.locator("#agreement")).to_be_empty()
    expect(page.get_by_role("button", name="labels")).to_be_focused()


def test_audio_and_tone_play_and_every_format_downloads(page):
    page.select_option("#hear", "both")
    with page.expect_response(re.compile(r"sound\?audio=&model=comb")):
        page.keyboard.press("Space")
    expect(page.locator("#readout")).to_contain_text("0:01.30")
    expect(page.locator("#play")).to_have_text("Play")
    downloads = {}
    for link in page.locator("#links a").all():
        page.click("summary")
        with page.expect_download() as download:
            link.click()
        downloads[download.value.suggested_filename.removeprefix("take.comb.")] = download.value.path()
    assert " ".join(downloads) == "f0.csv f0.json f0.npz PitchTier f0.txt mid notes.csv notes.json wav"
    assert [message.note for message in mido.MidiFile(downloads["mid"]) if message.type == "note_on"] == [60, 64, 67]


def test_bad_files_odd_names_and_a_dropped_file_in_a_narrow_window(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 640})
    page.keyboard.press("]")
    expect(page.get_by_role("alert")).to_contain_text("unreadable.wav")
    page.keyboard.press("]")
    expect(page.locator("h1")).to_have_text(MARKUP_NAME)
    expect(page.locator("#readout")).to_contain_text("comb")
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 340

    soundfile.write(tmp_path / "dropped.flac", melody([69]), RATE)
    files = page.evaluate_handle(
        """bytes => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([new Uint8Array(bytes)], "dropped.flac"));
          return transfer;
        }""",
        list((tmp_path / "dropped.flac").read_bytes()),
    )
    page.dispatch_event("body", "drop", {"dataTransfer": files})
    expect(page.locator("#facts")).to_have_text("0:00.50 · 16 kHz")
    expect(page.locator("#source")).to_have_value("comb")
    for _ in range(20):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#readout")).to_contain_text("note A4")


def test_the_microphone_shows_its_note_and_cents(page):
    page.click("#microphone")
    expect(page.locator("#live-note")).to_have_text("A3")
    expect(page.locator("#live-cents")).to_have_text(re.compile(r"\+(1[5-9]|2[0-5]) cents"))
    page.keyboard.press("m")
    expect(page.locator("#plot")).to_be_visible()
