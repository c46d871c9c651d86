"""Models with a long memory or a long look ahead."""

import numpy as np
import pytest

from pitchlab import PitchlabError, Tracker, pretrained
from pitchlab.decoding.chunking import frames_per_chunk, plan_windows
from pitchlab.decoding.network import Network
from pitchlab.decoding.pipeline import Pipeline, TrackingSettings
from pitchlab.tracking import networks
from tests.tracking.toy import write_toy


class WindowRecorder(Network):
    """Given a ramp, notes which samples each run gets."""

    def __init__(self, spec):
        self.spec, self.windows = spec, []

    def _forward(self, audio):
        self.windows.append(range(int(audio[0, 0]), int(audio[0, -1]) + 1))
        frames = audio.shape[1] // self.spec.hop_samples + 1
        return {"salience": np.ones((1, frames, self.spec.bins.count)), "confidence": np.ones((1, frames))}


@pytest.mark.parametrize(("past_seconds", "future_seconds"), [(0.032, 0.032), (1.5, 1.5), (70, 3)])
def test_planned_windows_are_those_that_a_recording_is_cut_into(tmp_path, past_seconds, future_seconds):
    spec = Tracker(write_toy(tmp_path / "toy.onnx", past_seconds=past_seconds, future_seconds=future_seconds)).spec
    sample_count = round(3.7 * frames_per_chunk(spec, carries_past=False) * spec.hop_samples)
    network = WindowRecorder(spec)
    pipeline = Pipeline(network, spec.sample_rate, TrackingSettings(0.1, None, False))
    for block in np.array_split(np.arange(sample_count, dtype=np.float32), 11):
        pipeline.push(block)
    pipeline.finish()
    windows, kept = zip(*plan_windows(spec, sample_count), strict=True)
    assert list(windows) == network.windows and len(windows) == 4
    assert sum(map(len, kept)) == sample_count // spec.hop_samples + 1
    assert sum(map(len, windows)) < 1.5 * sample_count  # however long the context, little is computed twice


def test_a_bundled_model_that_looks_far_ahead_is_refused_a_stream_by_its_name(tmp_path, monkeypatch):
    for module in (pretrained, networks):
        monkeypatch.setattr(module, "FOLDER", tmp_path)
    write_toy(tmp_path / "toy-large.onnx", future_seconds=2.5, streams=False)
    with pytest.raises(PitchlabError, match=r"^toy-large cannot stream, as its frames depend on the 2\.5 s of audio"):
        Tracker("toy-large").stream(16000)
