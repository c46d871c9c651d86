"""Correcting a contour in a real Chromium."""

import io
import re

import numpy as np
import pytest
import soundfile

import pitchlab
from tests.melodies import RATE
from tests.viewer.pages import drop, expect, point_at, press, wait_for
from tests.viewer.servers import ask, viewer, write_take


@pytest.fixture
def page(tab, tmp_path):
    write_take(tmp_path)
    with viewer(tmp_path) as (_, address):
        tab.goto(address)
        wait_for(tab, "comb")
        yield tab


def save(page, folder):
    press(page, "Control+s")
    expect(page.locator("#message")).to_contain_text("Saved take.corrected")
    return pitchlab.open_corpus(folder).clips[0].labels()


def test_an_octave_error_is_corrected_outlasts_a_reload_and_reaches_the_corpus(page, tmp_path):
    earlier = (tmp_path / "take.csv").read_bytes()
    press(page, "g d Shift+U")
    expect(page.locator("#readout")).to_contain_text("corrected 329.6 Hz")
    with page.expect_request(re.compile("sound.*model=corrected")) as sound:
        press(page, "h")
    tone, _ = soundfile.read(io.BytesIO(ask(sound.value.url.replace("audio=&", "")).content))
    assert np.abs(np.fft.rfft(tone[8800:12000], RATE)).argmax() == 330

    page.reload()
    assert page.dialogs == ["beforeunload"]
    wait_for(page, "corrected")
    expect(page.locator("#undo")).to_be_enabled()
    labels = save(page, tmp_path)
    np.testing.assert_allclose(labels.at(np.array([0.25, 0.45, 0.65, 1.05])).f0_hz, [261.6, 0, 329.65, 392], atol=0.01)
    assert "corrected by its user" in pitchlab.open_corpus(tmp_path).label_origin
    assert (tmp_path / "take.csv").read_bytes() == earlier
    page.reload()
    assert page.dialogs == ["beforeunload"]


def test_every_edit_works_by_keyboard(page, tmp_path):
    def forward(frames):
        return " Shift+ArrowRight" * frames

    press(page, forward(20) + " i" + forward(4) + " o x")
    press(page, forward(2) + " Escape i" + forward(2) + " o ?")
    press(page, forward(2) + " Escape i o x v u")
    press(page, forward(30) + " s t u Control+z Control+z Control+Shift+Z")
    press(page, forward(35) + " p Enter" + forward(4) + " ArrowUp" * 12 + " Enter Escape")
    labels = save(page, tmp_path)
    np.testing.assert_allclose(labels.f0_hz[19:32], [261.6, 0, 0, 0, 0, 0, 261.6, 0, 0, 0, 261.6, 523.2, 261.6])
    assert np.flatnonzero(~labels.known).tolist() == [26, 27, 28]
    np.testing.assert_allclose(labels.f0_hz[53:78], 329.6, rtol=0.01)
    np.testing.assert_allclose(labels.f0_hz[94:101], 392 * 2 ** (np.array([0, 0, 1, 2, 3, 4, 0]) / 4), rtol=1e-4)


def test_a_dropped_file_is_corrected_with_the_pointer_and_downloaded(page, tmp_path):
    drop(page, tmp_path / "take.wav")
    expect(page.locator("#close")).to_be_visible()
    wait_for(page, "comb")
    for tool, shares in (("Select", (0.1, 0.25)), ("Draw", (0.75, 0.9, 0.8))):
        page.get_by_role("button", name=tool).click()
        point_at(page, shares[0])
        page.mouse.down()
        for share in shares[1:]:
            point_at(page, share)
        page.mouse.up()
        if tool == "Select":
            page.get_by_role("button", name="Octave up").click()
            wait_for(page, "corrected")
    expect(page.locator("#readout")).to_contain_text(re.compile(r"0:01.04 ([\d.]+) Hz.*corrected \1 Hz"))
    drawn_hz = float(page.locator("#readout span").first.inner_text().split()[1])
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as labels").click()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["take.csv", "take.wav"]
    download.value.save_as(tmp_path / download.value.suggested_filename)
    labels = pitchlab.open_corpus(tmp_path).clips[0].labels()
    np.testing.assert_allclose(
        labels.f0_hz[[20, 35, 65, 100, 115]], [523.3, 261.6, 329.6, drawn_hz, drawn_hz], rtol=0.01
    )
    expect(page.locator("#save")).to_be_disabled()
