"""The page in a real Chromium."""

import os
import re

import mido
import numpy as np
import pytest
import soundfile

from tests.melodies import RATE, melody, sing
from tests.viewer.pages import drop, expect, point_at, press, wait_for
from tests.viewer.servers import MARKUP_NAME, viewer, write_take

# Where the plot is red, as shares of its width, in the row of the first lane of disagreements.
RED_COLUMNS = """canvas => {
  const row = canvas.getContext("2d").getImageData(44, canvas.height - 28, canvas.width - 100, 1);
  const columns = [...Array(row.width).keys()].filter((x) => row.data[4 * x] > 200 && row.data[4 * x + 1] < 100);
  return columns.map((x) => x / row.width);
}"""


@pytest.fixture
def page(tab, address):
    """The page with its first recording loaded."""
    tab.goto(address)
    wait_for(tab, "comb")
    return tab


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
    page.get_by_role("button", name="labels", exact=True).press("Enter")
    expect(page.locator("#agreement")).to_be_empty()
    expect(page.get_by_role("button", name="labels", exact=True)).to_be_focused()


def test_audio_and_tone_play_and_every_format_downloads(page):
    page.select_option("#hear", "both")
    with page.expect_response(re.compile(r"sound\?audio=&model=comb")):
        page.keyboard.press("Space")
    expect(page.locator("#readout")).to_contain_text("0:01.30")
    expect(page.locator("#play")).to_have_text("Play")
    downloads = {}
    for link in page.locator("#links a").all():
        page.wait_for_timeout(120)  # Chromium drops an eleventh download within a second.
        page.click("#downloads summary")
        with page.expect_download() as download:
            link.click()
        downloads[download.value.suggested_filename.removeprefix("take.comb.")] = download.value.path()
    assert {*downloads} >= {
        "f0.csv",
        "f0.json",
        "f0.npz",
        "PitchTier",
        "f0.txt",
        "mid",
        "notes.csv",
        "notes.json",
        "wav",
    }
    assert [message.note for message in mido.MidiFile(downloads["mid"]) if message.type == "note_on"] == [60, 64, 67]


def test_bad_files_odd_names_and_a_dropped_file_in_a_narrow_window(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 640})
    page.keyboard.press("]")
    expect(page.get_by_role("alert")).to_contain_text("unreadable.wav")
    page.keyboard.press("]")
    expect(page.locator("h1")).to_have_text(MARKUP_NAME)
    wait_for(page, "comb")
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    expect(page.locator("#readout")).to_be_in_viewport(ratio=1)

    soundfile.write(tmp_path / "dropped.flac", melody([69]), RATE)
    drop(page, tmp_path / "dropped.flac")
    expect(page.locator("#facts")).to_have_text("0:00.50 · 16 kHz")
    expect(page.locator("#source")).to_have_value("comb")
    wait_for(page, "comb")
    for _ in range(20):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#readout")).to_contain_text("note A4")


def test_the_microphone_shows_its_note_and_cents(page):
    page.click("#microphone")
    expect(page.locator("#live-note")).to_have_text("A3")
    expect(page.locator("#live-cents")).to_have_text(re.compile(r"\+(1[5-9]|2[0-5]) cents"))
    page.keyboard.press("m")
    expect(page.locator("#plot")).to_be_visible()


def test_choices_outlast_a_reload_and_a_step_to_another_recording(page):
    page.click("#add summary")
    press(page, "ArrowDown ArrowDown")
    expect(page.locator("#contours .chip")).to_have_text(["labels", "comb"])
    page.get_by_role("button", name="comb-large").click()
    page.select_option("#source", "comb-large")
    page.get_by_role("button", name="comb", exact=True).click()
    for step in (page.reload, lambda: press(page, "] ]")):
        step()
        wait_for(page, "comb-large")
        expect(page.locator("#source")).to_have_value("comb-large")
        expect(page.get_by_role("button", name="comb", exact=True)).to_have_attribute("aria-pressed", "false")
        assert "model=comb-large" in page.locator("#links a").first.get_attribute("href")
    expect(page.locator("h1")).to_have_text(MARKUP_NAME)
    page.get_by_role("button", name="Remove comb-large").click()
    expect(page.locator("#contours .chip")).to_have_text(["comb"])
    expect(page.locator("#source")).to_have_value("comb")


def test_shortcuts_work_after_a_list_or_a_button(page):
    page.focus("#hear")
    press(page, "ArrowDown End")
    expect(page.locator("#hear")).to_have_value("tone")
    expect(page.locator("#readout")).to_contain_text("0:01.30")
    page.click("#notes")
    with page.expect_response(re.compile("sound")):
        press(page, "Space")
    expect(page.locator("#notes")).to_have_attribute("aria-pressed", "false")


def test_the_next_disagreement_may_start_at_once_lie_out_of_view_or_be_skipped(page, tmp_path):
    soundfile.write(tmp_path / "held.wav", sing(np.full(2 * RATE, 57)), RATE)
    hz = np.repeat([440, 220, 0, 220, 1760, 220], [20, 30, 30, 40, 20, 61])
    (tmp_path / "held.csv").write_text("time,frequency\n" + "".join(f"{k / 100},{f}\n" for k, f in enumerate(hz)))
    drop(page, tmp_path / "held.csv", tmp_path / "held.wav")
    expect(page.locator("h1")).to_have_text("held.wav")
    wait_for(page, "comb")
    readout = page.locator("#readout")
    for keys, stretch in (
        ("d", "0:00.00 to 0:00.19"),
        ("d", "0:00.50 to 0:00.79"),
        ("Shift+D g", "0:00.00 to 0:00.19"),
    ):
        press(page, keys)
        expect(readout).to_contain_text(f"selected {stretch}")
    press(page, "Shift+ArrowUp " * 8 + "d")
    expect(readout).to_contain_text("selected 0:01.20 to 0:01.39")
    point_at(page, 0.5, y=1)
    expect(readout.locator("span").first).to_contain_text(re.compile(r"(1[89]|20)\d\d.\d Hz"))


def test_every_dropped_file_is_shown_or_has_its_error(page, tmp_path):
    write_take(tmp_path)
    (tmp_path / "take.notes.csv").write_text("onset,offset,frequency\n0.1,0.4,261.6\n0.5,0.8,329.6\n")
    soundfile.write(tmp_path / "silent.wav", np.zeros(RATE), RATE)
    (tmp_path / "album").mkdir()
    for name in ("essay.wav", "stray.csv", "take.txt"):
        (tmp_path / name).write_text("no audio")
    names = "album essay.wav take.notes.csv take.wav silent.wav take.csv stray.csv take.txt"
    drop(page, *(tmp_path / name for name in names.split()))
    causes = ["album: is a folder", "essay.wav: ", "stray.csv: looks like labels", "take.txt: "]
    expect(page.locator("#error p")).to_contain_text(causes)
    wait_for(page, "comb")
    point_at(page, 0.5)
    expect(page.locator("#readout")).to_contain_text(re.compile("labels 659.3 Hz.*note labels 329.6 Hz.*comb"))
    press(page, "]")
    expect(page.locator("#blank")).to_have_text("This recording is silent.")
    page.click("#close")
    expect(page.locator("h1")).to_have_text("take.wav")
    expect(page.locator("#recordings")).not_to_contain_text("silent.wav")


def test_note_names_the_tuner_and_notes_follow_a4(tab, folder):
    """At 415.3 Hz every name is a semitone higher. The page opens as it does for a user, through the redirect."""
    environment = {**os.environ, "BROWSER": "echo"}
    with viewer(folder / "take.wav", "--a4", "415.3", opens_browser=True, env=environment) as (process, _):
        tab.goto(process.stdout.readline().strip())
        wait_for(tab, "comb")
        point_at(tab, 0.5)
        expect(tab.locator("#readout")).to_contain_text(re.compile(r"labels 659.3 Hz · F5 \+0 .*note F4 [+−]\d "))
        tab.click("#downloads summary")
        with tab.expect_download() as download:
            tab.get_by_text("Notes as MIDI", exact=True).click()
        assert [one.note for one in mido.MidiFile(download.value.path()) if one.type == "note_on"] == [61, 65, 68]
        tab.click("#microphone")
        expect(tab.locator("#live-note")).to_have_text("A♯3")
