"""Every family, tiny and untrained: exported, then tracked through both of its files."""

import dataclasses
import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnx
import onnxruntime
import pytest
import soundfile
import torch

import pitchlab
from pitchlab import PitchlabError, PitchlabWarning, Tracker
from pitchlab.cli import main
from pitchlab.decoding.decode import decode
from pitchlab.decoding.pipeline import join
from pitchlab.export.exporter import export_onnx
from pitchlab.models.base import PitchModel
from pitchlab.models.comb import Comb
from pitchlab.models.dccrn.model import DCCRN, DCCRNCascade
from pitchlab.models.fcn import FCN
from pitchlab.models.rmvpe.model import RMVPE
from pitchlab.models.rnn.classifier import FrameClassifier
from pitchlab.models.rnn.sp2f0 import Sp2F0
from pitchlab.models.rnn.wav2sin import Wav2Sin
from pitchlab.models.slash.model import Slash
from pitchlab.tracking.networks import OnnxNetwork, load_network
from pitchlab.tracking.stream import can_stream
from pitchlab.units import frame_times
from tests.tracking.signals import tone, vibrato

_DCCRN = {"channels": [4, 4, 4], "dense_layers": 1, "growth": 2, "groups": 2}
# With a threshold of 0 an untrained network calls every frame voiced, so only the tracker can keep silence unvoiced.
FAMILIES = {
    "comb": lambda: Comb(voicing_threshold=0.0),
    "slash": lambda: Slash(channels=8, gru_size=8, pitch_bins=128, input_rms=0.1, voicing_threshold=0.0),
    "fcn": lambda: FCN(channels=[4] * 6, voicing_threshold=0.0),
    "dccrn": lambda: DCCRN(**_DCCRN, voicing_threshold=0.0),
    "dccrn-cascade": lambda: DCCRNCascade(**_DCCRN, voicing_threshold=0.0),
    "rmvpe": lambda: RMVPE(
        channels=[2] * 3, blocks=1, middle_stacks=1, gru_units=8, input_rms=0.1, voicing_threshold=0.0
    ),
    "sp2f0": lambda: Sp2F0(units=8, layers=2),
    "wav2sin": lambda: Wav2Sin(units=8, layers=2),
    "frame-classifier": lambda: FrameClassifier(units=8, layers=1),
}


class Exported(NamedTuple):
    model: PitchModel
    checkpoint: Path
    path: Path
    tracker: Tracker


def build(family):
    torch.manual_seed(0)
    model = FAMILIES[family]().eval()
    with torch.no_grad():
        for parameter in model.parameters():  # Some layers start at 0, which would hide all that comes before them.
            parameter += 0.03 * torch.randn_like(parameter)
        for name, parameter in model.named_parameters():  # An untrained gate that saturates would never forget.
            parameter *= 0.1 if "gru.weight_ih" in name else 1
    model.provenance |= {"fingerprint": "f00d", "training_speakers": ["ada", "bo"]}
    return model


def voice(seconds, sample_rate):
    samples = tone(vibrato, seconds, sample_rate, harmonics=(1, 0.5, 0.3))
    return samples + 0.02 * np.random.default_rng(0).standard_normal(len(samples), dtype=np.float32)


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    folder, done = tmp_path_factory.mktemp("exported"), {}

    def once(family):
        if family not in done:
            done[family] = None  # A failure is not tried again for every test.
            model, checkpoint, path = build(family), folder / f"{family}.ckpt", folder / f"{family}.onnx"
            torch.save({"pitchlab": model.checkpoint_entry(), "state_dict": model.state_dict()}, checkpoint)
            assert main(["export", str(checkpoint), "--output", str(path)]) == 0
            done[family] = Exported(model, checkpoint, path, Tracker(path, threads=1))
        assert done[family], f"{family} was not exported"
        return done[family]

    return once


@pytest.fixture(params=FAMILIES)
def exported(request, export):
    return export(request.param)


def test_the_file_agrees_with_pytorch_at_an_unseen_length(exported):
    audio = voice(2.0313, exported.model.spec.sample_rate)
    audio[len(audio) // 4 : len(audio) // 2] = 0  # where a floor that the export lost would show
    with torch.no_grad():
        expected = exported.model(torch.from_numpy(audio)[None])
    for name, found in load_network(exported.path, 1).run(audio).items():
        assert found.std(axis=0).max() > 0
        np.testing.assert_allclose(found, expected[name][0], atol=2e-4 * float(expected[name].abs().max()))


def test_both_files_give_one_spec_provenance_and_track(exported):
    from_checkpoint = Tracker(exported.checkpoint, threads=1)
    assert exported.tracker.spec == from_checkpoint.spec == exported.model.spec
    assert from_checkpoint.provenance == exported.model.provenance
    parameters = sum(weight.numel() for weight in exported.model.parameters())
    assert exported.tracker.provenance == exported.model.provenance | {"parameters": parameters}
    found, expected = (tracker.track(voice(0.5, 22050), 22050) for tracker in (exported.tracker, from_checkpoint))
    np.testing.assert_allclose(found.confidence, expected.confidence, atol=1e-3)
    assert np.isclose(found.frequency, expected.frequency, rtol=1e-3).mean() > 0.95  # Untrained peaks nearly tie.


def test_the_file_holds_nothing_of_this_machine(exported):
    content = exported.path.read_bytes()
    for trace in (Path(pitchlab.__file__).parent, Path(torch.__file__).parent, exported.path.parent, ".py(", ".py:"):
        assert str(trace).encode() not in content
    onnx.checker.check_model(content)


@pytest.mark.parametrize(("sample_count", "sample_rate"), [(1, 8000), (159, 16000), (160, 16000), (12789, 44100)])
def test_every_method_gives_the_same_frames_even_of_the_shortest_clip(exported, sample_count, sample_rate):
    track = exported.tracker.track(voice(0.3, sample_rate)[-sample_count:], sample_rate)
    np.testing.assert_allclose(track.time, np.arange(sample_count * 100 // sample_rate + 1) / 100)
    assert np.isfinite(track.frequency).all() and (track.frequency > 0).all()
    assert ((track.confidence >= 0) & (track.confidence <= 1)).all()


@pytest.mark.parametrize("level", [0.0, 0.25])
def test_silence_and_an_offset_are_unvoiced_for_every_method(exported, level):
    track = exported.tracker.track(np.full(13230, level), 44100)
    assert not track.voiced.any() and not track.confidence.any()
    assert np.isfinite(track.frequency).all()


def test_no_method_depends_on_level(exported):
    loud, quiet = (exported.tracker.track(voice(0.5, 16000) * gain, 16000) for gain in (1, 10 ** (-50 / 20)))
    np.testing.assert_allclose(quiet.confidence, loud.confidence, atol=0.01)
    assert np.isclose(quiet.frequency, loud.frequency, rtol=3e-3).mean() > 0.9


def test_a_method_streams_exactly_or_says_that_it_cannot(exported):
    spec = exported.tracker.spec
    if not can_stream(spec):
        with pytest.raises(PitchlabError, match=f"{spec.method} cannot stream"):
            exported.tracker.stream(16000)
        return
    audio, stream = voice(3, 44100), exported.tracker.stream(44100)
    streamed = join([*map(stream.push, np.array_split(audio, 41)), stream.flush()])
    whole = exported.tracker.track(audio, 44100)
    np.testing.assert_allclose(streamed.confidence, whole.confidence, atol=1e-5)
    np.testing.assert_allclose(streamed.frequency, whole.frequency, rtol=1e-5)


def test_pieces_of_a_long_recording_leave_no_seam(exported, monkeypatch):
    spec = exported.tracker.spec
    monkeypatch.setattr("pitchlab.decoding.pipeline.frames_per_chunk", lambda *_, **__: round(1.37 / spec.hop_seconds))
    audio = voice(2.5 + spec.past_seconds + spec.future_seconds, spec.sample_rate)
    audio *= (spec.input_rms or 1) / np.sqrt(np.mean(audio**2))
    at_once = decode(load_network(exported.path, 1).run(audio), spec).at(
        frame_times(len(audio), spec.sample_rate, 0.01)
    )
    pieced = exported.tracker.track(audio, spec.sample_rate)
    np.testing.assert_allclose(pieced.confidence, at_once.confidence, atol=1e-3)
    assert np.isclose(pieced.frequency, at_once.frequency, rtol=1e-3).mean() > 0.99


def test_comb_carries_its_past_so_that_a_stream_runs_short_windows(export, monkeypatch):
    tracker, lengths = export("comb").tracker, []
    run_window = OnnxNetwork.run_window
    monkeypatch.setattr(OnnxNetwork, "run_window", lambda *given: lengths.append(len(given[1])) or run_window(*given))
    audio, stream = voice(3, 8000) + 0.1, tracker.stream(8000)
    streamed = join([*map(stream.push, audio.reshape(-1, 160)), stream.flush()])
    assert max(lengths) < 0.35 * 8000 < tracker.spec.past_seconds * 8000
    whole = Tracker(export("comb").checkpoint, threads=1).track(audio, 8000)
    np.testing.assert_allclose(streamed.confidence, whole.confidence, atol=1e-4)


def test_no_input_has_a_default_and_zeros_stand_for_the_pasts_that_are_left_out(export):
    path, audio = export("comb").path, voice(0.5, 8000)[None]
    graph = onnx.load(path).graph
    assert not {value.name for value in graph.input} & {tensor.name for tensor in graph.initializer}
    session = onnxruntime.InferenceSession(path)
    carries = json.loads(session.get_modelmeta().custom_metadata_map["pitchlab.carries"])
    pasts = {carry["input"]: np.zeros(carry["first_shape"], np.float32) for carry in carries}
    assert len(pasts) > 10
    np.testing.assert_array_equal(*(session.run(["f0_hz"], {"audio": audio} | more) for more in ({}, pasts)))


def test_a_past_that_cannot_be_carried_is_computed_again(tmp_path):
    class Backwards(FCN):
        def forward(self, audio):
            earlier = torch.cat([torch.zeros(1, 2400), audio], dim=1)[:, :-2400]
            return super().forward(audio + earlier)

    model = Backwards(channels=[4] * 6)
    model.spec = dataclasses.replace(model.spec, past_seconds=0.4)
    with pytest.warns(PitchlabWarning, match="slower to run"):
        export_onnx(model, tmp_path / "model.onnx")
    assert not load_network(tmp_path / "model.onnx", 1).carries


def test_viterbi_is_refused_where_there_are_no_candidates(export):
    with pytest.raises(PitchlabError, match="sp2f0 gives only one a frame"):
        export("sp2f0").tracker.track(voice(0.2, 16000), 16000, viterbi=True)


def test_half_weights_make_a_smaller_file_and_leave_the_model_alone(export, tmp_path):
    model, _, full_path, tracker = export("comb")
    before = {name: value.clone() for name, value in model.state_dict().items()}
    export_onnx(model, tmp_path / "half.onnx", half=True)
    weight_count = sum(parameter.numel() for parameter in model.parameters())
    assert full_path.stat().st_size - (tmp_path / "half.onnx").stat().st_size > 1.8 * weight_count
    assert full_path.stat().st_size < 1e6
    torch.testing.assert_close(model.state_dict(), before, rtol=0, atol=0)
    half, full = (one.track(voice(0.5, 8000), 8000) for one in (Tracker(tmp_path / "half.onnx"), tracker))
    assert np.median(np.abs(half.confidence - full.confidence)) < 1e-3


@pytest.mark.parametrize("fault", ["length", "value"])
def test_a_forward_that_the_trace_gets_wrong_is_not_exported(fault, tmp_path):
    class Faulty(FCN):
        def forward(self, audio):
            outputs = super().forward(audio[:, : int(audio.shape[1])] if fault == "length" else audio)
            return outputs | {"confidence": outputs["confidence"] * 100 / int(audio.shape[1])}

    with pytest.raises(PitchlabError, match="fcn was not exported"):
        export_onnx(Faulty(channels=[2] * 6), tmp_path / "faulty.onnx")
    assert not list(tmp_path.iterdir())


def test_a_flipped_bit_in_the_weights_is_noticed(export, tmp_path):
    content = bytearray(export("fcn").path.read_bytes())
    weights = max(onnx.load_from_string(bytes(content)).graph.initializer, key=lambda tensor: len(tensor.raw_data))
    content[content.index(weights.raw_data) + 5] ^= 1
    (tmp_path / "flipped.onnx").write_bytes(content)
    with pytest.raises(PitchlabError, match=r"flipped\.onnx: is damaged"):
        Tracker(tmp_path / "flipped.onnx")


def test_a_file_that_another_tool_rewrote_still_loads(export, tmp_path):
    model = onnx.load(export("fcn").path)
    model.doc_string = "edited"
    onnx.save(model, tmp_path / "edited.onnx")
    assert Tracker(tmp_path / "edited.onnx").spec.method == "fcn"


def test_a_checkpoint_cannot_run_code(tmp_path):
    class Payload:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    torch.save({"pitchlab": Payload()}, tmp_path / "model.onnx.bak")
    with pytest.raises(PitchlabError, match="could run code"):
        Tracker(tmp_path / "model.onnx.bak")
    assert not (tmp_path / "ran").exists()


def test_diverged_weights_are_neither_tracked_with_nor_exported(export, tmp_path, capsys):
    checkpoint = torch.load(export("fcn").checkpoint)
    next(iter(checkpoint["state_dict"].values())).fill_(torch.nan)
    torch.save(checkpoint, tmp_path / "nan.ckpt")
    with pytest.raises(PitchlabError, match="NaN"):
        Tracker(tmp_path / "nan.ckpt")
    assert main(["export", str(tmp_path / "nan.ckpt"), "--output", str(tmp_path / "nan.onnx")]) == 1
    assert "weights are finite" in capsys.readouterr().err


def test_export_does_not_replace_its_checkpoint(export, capsys):
    checkpoint = str(export("fcn").checkpoint)
    assert main(["export", checkpoint, "--output", checkpoint]) == 1
    assert "ends in .onnx" in capsys.readouterr().err


@pytest.mark.parametrize("family", ["comb", "rmvpe"])
def test_the_snippet_in_the_docs_works_without_pitchlab(export, family, tmp_path, monkeypatch):
    snippet = re.search(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/onnx.md").read_text(), re.S)[1]
    assert not re.search(r"(import|from) pitchlab", snippet)
    monkeypatch.chdir(tmp_path)
    Path("model.onnx").write_bytes(export(family).path.read_bytes())
    soundfile.write("take.wav", voice(1, 22050), 22050)
    found = {}
    exec(snippet, found)
    tracker = export(family).tracker
    expected = tracker.track("take.wav", hop=tracker.spec.hop_seconds)
    np.testing.assert_allclose(found["time"], expected.time)
    np.testing.assert_allclose(found["confidence"], expected.confidence, atol=1e-3)
    assert np.isclose(found["frequency"], expected.frequency, rtol=1e-3).mean() > 0.95
