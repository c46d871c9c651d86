import numpy as np
import pytest

from pitchlab import Track
from pitchlab.contour import Labels
from pitchlab.tracking.plot import contour_figure, png_bytes
from tests.tracking.signals import tone

TIME = np.arange(101) / 100


def test_the_spectrogram_the_line_and_the_note_names_line_up():
    track = Track(TIME, np.where(TIME < 0.8, 392.0, 784.0), np.ones(101), TIME >= 0.2)
    figure = contour_figure(
        tone(392), 16000, {"_a$^$": track}, Labels.complete(TIME, np.full(101, 392.0)), "$^$ 声.wav"
    )
    assert png_bytes(figure).startswith(b"\x89PNG")
    axes = figure.axes[0]

    image = axes.images[0].get_array()
    height = (image[:, image.shape[1] // 2].argmax() + 0.5) / len(image)
    assert (axes.transAxes - axes.transData).transform((0.5, height)) == pytest.approx((0.5, 392), rel=0.01)
    notes = {label.get_text(): label.get_position()[1] for label in axes.child_axes[0].get_yticklabels()}
    assert notes["G4"] == pytest.approx(392, abs=0.01)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["labels", "_a$^$"]

    time, hz = [line for line in axes.lines if len(line.get_xdata()) > 100][-1].get_data()
    assert np.isnan(hz[time < 0.2]).all() and np.nanmax(np.abs(np.diff(hz))) == 0  # no line across the leap


@pytest.mark.parametrize("sample_count", [1, 8000])
def test_silence_can_be_drawn(sample_count):
    track = Track(TIME, np.full(101, 50.0), np.zeros(101), np.zeros(101, dtype=bool))
    axes = contour_figure(np.zeros(sample_count, dtype=np.float32), 48000, {"comb": track}).axes[0]
    assert axes.get_ylim() == (50, 2000) and np.isfinite(axes.images[0].get_array()).all()
