from pathlib import Path

import numpy as np
import pytest

from pitchlab import PitchData, read_audio
from pitchlab.data.examples import Stage
from pitchlab.data.synthetic import backing

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


def test_a_soundfont_as_noise_plays_different_tracks_each_in_one_key(monkeypatch):
    pytest.importorskip("fluidsynth", exc_type=ImportError)
    if not SOUNDFONT.is_file():
        pytest.skip("needs Debian's timgm6mb-soundfont")
    monkeypatch.setattr(backing, "TRACK_COUNT", 5)
    example = PitchData(noise=[str(SOUNDFONT)], snr_db=[0]).examples(Stage.TRAIN).example(0)
    assert np.std(example.noisy - example.clean) == pytest.approx(example.clean.std(), rel=0.01)

    tracks = [read_audio(path) for path in sorted(backing.backing_tracks(SOUNDFONT).iterdir())]
    assert len({samples.tobytes() for samples, _ in tracks}) == 5
    for samples, rate in tracks:
        hz, power = np.fft.rfftfreq(len(samples), 1 / rate), np.abs(np.fft.rfft(samples)) ** 2
        in_band = (hz > 200) & (hz < 1500)
        chroma = np.bincount(np.round(12 * np.log2(hz[in_band] / 440)).astype(int) % 12, power[in_band])
        # Noise would have 7 / 12 of its power in any major scale.
        assert max(np.roll(chroma, key)[[0, 2, 4, 5, 7, 9, 11]].sum() for key in range(12)) > 0.8 * chroma.sum()
