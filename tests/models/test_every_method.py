"""What every method must do."""

import hashlib
import subprocess
import sys
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pytest
import torch
from lightning import Callback
from torch.nn.functional import pad

from pitchlab import Tracker
from pitchlab.data.batch import Batch
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.decoding.decode import decode, required_outputs
from pitchlab.evaluation.metrics import Counts, count, scores
from pitchlab.export.exporter import export_onnx
from pitchlab.models.base import PitchModel
from pitchlab.models.loading import load_model
from pitchlab.training.hardware import has_bfloat16
from tests.models.methods import METHODS, noisy_voices, tiny, trainer

pytestmark = pytest.mark.filterwarnings("ignore::lightning.fabric.utilities.warnings.PossibleUserWarning")
every_method = pytest.mark.parametrize("method", METHODS)

RATE = 16_000
USUAL_STEPS = 50
STEPS = {"comb": 25, "rmvpe": 70, "fcn": 90, "fcn-929": 90, "fcn-1953": 130}
STEPS |= {"sp2f0": 300, "wav2sin": 130, "wav2f0-classifier": 120}


@dataclass
class Trained:
    method: str
    model: PitchModel
    checkpoint: Path


@pytest.fixture(scope="module", autouse=True)
def flushed_denormals():
    """As in `pitchlab fit`; they would slow training severalfold."""
    torch.set_flush_denormal(True)
    yield
    torch.set_flush_denormal(False)


@pytest.fixture(scope="module")
def batches():
    return list(islice(noisy_voices(6, snr_db=[30]).train_dataloader(), 80))


@pytest.fixture(scope="module")
def voices():
    return [generate_voice(np.random.default_rng(seed), 1.0, RATE) for seed in range(12)]


@pytest.fixture(scope="module", params=METHODS)
def trained(request, batches, tmp_path_factory):
    model, path = tiny(request.param), tmp_path_factory.mktemp("trained") / "model.ckpt"
    fitting = trainer(STEPS.get(request.param, USUAL_STEPS))
    fitting.fit(model, cycle(batches))
    fitting.save_checkpoint(path)
    return Trained(request.param, model.eval(), path)


def batch_of(*clips):
    longest = max(map(len, clips))
    audio = torch.stack([pad(torch.tensor(clip), (0, longest - len(clip))) for clip in clips])
    return Batch(audio, audio, torch.tensor([len(clip) for clip in clips]), f0_hz=None, known=None, sample_rate=RATE)


def detection_rate(model, voices):
    tracks = model.tracks(batch_of(*(samples for samples, _ in voices)))
    counts = (count(track, labels) for track, (_, labels) in zip(tracks, voices, strict=True))
    return scores(sum(counts, Counts()))["detection_rate"]


def cents_apart(first, second):
    return np.abs(1200 * np.log2(first.frequency / second.frequency))


def test_it_learns(trained, voices):
    untrained = tiny(trained.method).eval()
    before, after = detection_rate(untrained, voices), detection_rate(trained.model, voices)
    assert after > before + 0.25


def test_frames_are_counted_as_designed_and_finite(trained):
    spec = trained.model.spec
    strides = {spec.hop_samples, spec.hop_samples * spec.stride_frames, 2 * spec.hop_samples * spec.stride_frames}
    for length in sorted({1} | {stride + step for stride in strides for step in (-1, 0, 1)}):
        with torch.no_grad():
            outputs = trained.model(torch.stack([torch.zeros(length), torch.full((length,), 0.5), torch.randn(length)]))
        for name in required_outputs(spec):
            assert outputs[name].shape[:2] == (3, length // spec.hop_samples + 1), (name, length)
            assert outputs[name].isfinite().all(), (name, length)


def test_one_sample_and_silence_give_a_proper_track(trained):
    lengths = (1, 159, 160, 161, 4640)
    tracks = trained.model.tracks(batch_of(*(np.zeros(length, np.float32) for length in lengths)))
    assert [len(track) for track in tracks] == [1, 1, 2, 2, 30]
    for track in tracks:
        assert (np.isfinite(track.frequency) & (track.frequency > 0)).all()
        assert ((track.confidence >= 0) & (track.confidence <= 1)).all()


def test_a_clip_is_tracked_alike_alone_and_in_a_padded_batch(trained, voices):
    clip = voices[0][0][:9001]
    (alone,), (_, padded) = trained.model.tracks(batch_of(clip)), trained.model.tracks(batch_of(voices[1][0], clip))
    assert cents_apart(alone, padded).max() < 0.1
    assert padded.confidence == pytest.approx(alone.confidence, abs=1e-4)


def test_validation_gives_what_a_tracker_gives(trained, voices):
    clip = np.concatenate([voices[0][0], np.zeros(4000, np.float32)])
    (validated,) = trained.model.tracks(batch_of(clip))
    tracked = Tracker(trained.checkpoint, threads=1).track(clip, RATE)
    assert np.median(cents_apart(validated, tracked)) < 0.01
    assert validated.confidence == pytest.approx(tracked.confidence, abs=1e-3)
    assert not validated.confidence[-10:].any()


def test_a_long_recording_is_tracked_alike_whole_and_in_chunks(trained, monkeypatch):
    """On 99% of the frames: pitch within 1 cent, and confidence within 0.01."""
    model, spec = trained.model, trained.model.spec
    seconds = 14 if spec.past_seconds < 0.25 else 50
    samples = np.tile(generate_voice(np.random.default_rng(0), 2.0037, spec.sample_rate)[0], seconds // 2)
    gain = spec.input_rms / np.sqrt(np.mean(samples**2)) if spec.input_rms else 1
    with torch.no_grad():
        whole = decode(
            {name: value[0].numpy() for name, value in model(torch.tensor(samples * gain)[None]).items()}, spec
        )

    lengths, forward = [], type(model).forward
    monkeypatch.setattr(
        type(model), "forward", lambda self, audio: lengths.append(audio.shape[1]) or forward(self, audio)
    )
    chunked = Tracker(trained.checkpoint, threads=1).track(samples, spec.sample_rate, hop=spec.hop_seconds)
    assert len(lengths) > 1 and max(lengths) < len(samples)
    assert np.percentile(cents_apart(whole, chunked), 99) < 1
    assert np.percentile(np.abs(whole.confidence - chunked.confidence), 99) < 0.01


def test_its_checkpoint_alone_rebuilds_it_weights_only(trained, voices):
    assert torch.load(trained.checkpoint, weights_only=True)["pitchlab"]["family"] == trained.model.family
    loaded, audio = load_model(trained.checkpoint), torch.tensor(voices[0][0])[None]
    assert loaded.spec == trained.model.spec
    assert loaded.spec.method == trained.method
    with torch.no_grad():
        torch.testing.assert_close(loaded(audio), trained.model(audio), rtol=0, atol=0)


def test_it_exports_with_a_free_length(trained, tmp_path):
    assert export_onnx(trained.model, tmp_path / "model.onnx") < 1e-3


def assert_moved_and_finite(method, weights):
    start = dict(tiny(method).named_parameters())
    assert all(weight.isfinite().all() for weight in weights.values())
    assert sum(not torch.equal(weights[name], start[name]) for name in start) > 0.8 * len(start)


@every_method
def test_it_trains_in_bfloat16(method, batches, monkeypatch):
    monkeypatch.setattr(torch.backends.mkldnn, "enabled", has_bfloat16("cpu"))  # oneDNN cannot emulate it in an LSTM
    model = tiny(method)
    losses = []
    for enabled in (False, True):
        torch.manual_seed(0)
        with torch.no_grad(), torch.autocast("cpu", torch.bfloat16, enabled):
            losses.append(model.losses(batches[0])["loss"])
    assert losses[1].dtype == torch.float32
    assert float(losses[1]) == pytest.approx(float(losses[0]), rel=0.05)
    trainer(2, precision="bf16-mixed").fit(model, iter(batches))
    assert_moved_and_finite(method, dict(model.named_parameters()))


@every_method
def test_it_makes_no_tensor_on_another_device(method):
    """The meta device stands in for a GPU: it too refuses tensors from the CPU."""
    model, batch = tiny(method).to("meta"), next(iter(noisy_voices(crop_seconds=0.05).train_dataloader())).to("meta")
    loss = model.losses(batch)["loss"]
    loss.backward()
    assert {tensor.device.type for tensor in (loss, *model.eval()(batch.noisy).values())} == {"meta"}


@pytest.fixture(scope="module")
def two_processes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ddp")
    words = [sys.executable, "-m", "tests.models.two_processes", folder]
    job = subprocess.run(words, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=600)
    assert job.returncode == 0, job.stderr
    return folder


@every_method
def test_it_trains_under_two_ddp_processes(method, two_processes):
    first, second = (torch.load(two_processes / f"{method}.{rank}.pt") for rank in (0, 1))
    torch.testing.assert_close(first, second, rtol=0, atol=0)
    assert_moved_and_finite(method, first)


class Digests(Callback):
    """A hash of each example after the step, so that a method that changed its batch would show too."""

    def __init__(self):
        self.digests = []

    def on_train_batch_end(self, trainer, pl_module, outputs, batch, batch_idx):
        for row in zip(batch.noisy, batch.clean, batch.f0_hz, batch.known, strict=True):
            self.digests.append(hashlib.sha256(b"".join(part.numpy().tobytes() for part in row)).hexdigest())


def test_all_methods_receive_identical_examples_from_one_data_config():
    received = {}
    for index, method in enumerate(METHODS):
        model, batch_size = tiny(method), (2, 3, 6)[index % 3]
        torch.manual_seed(index)
        trainer(6 // batch_size, callbacks=(seen := Digests())).fit(model, noisy_voices(batch_size))
        received[method] = (model.provenance["fingerprint"], seen.digests)
    fingerprint, digests = received[METHODS[0]]
    assert fingerprint and len(set(digests)) == 6
    assert received == dict.fromkeys(METHODS, (fingerprint, digests))
