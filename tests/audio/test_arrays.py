import array
import warnings
from io import BytesIO, StringIO
from types import SimpleNamespace

import numpy as np
import pytest

import pitchlab
from pitchlab import PitchlabError, PitchlabWarning
from pitchlab.audio.reading import open_source
from tests.audio.kinds import written
from tests.recordings import vibrato, vowel

SAMPLES = vowel(vibrato, 1.5)
WAV = written("WAV", "FLOAT", SAMPLES)
pytestmark = pytest.mark.filterwarnings("error::pitchlab.errors.PitchlabWarning")


def read(audio, sample_rate=None, channel=None):
    with open_source(audio, sample_rate) as source:
        assert source.sample_rate == 16000
        return np.concatenate(list(source.mono_blocks(channel)))


@pytest.mark.parametrize(
    ("convert", "tolerance"),
    [
        (lambda x: x.astype(np.float64), 0),
        (lambda x: x.astype(">f4"), 0),
        (lambda x: x.astype(np.float16), 1e-3),
        (lambda x: np.round(x * 2**15).astype(np.int16), 1e-4),
        (lambda x: np.round(x * 2**31).astype(np.int32), 1e-7),
        (lambda x: np.round(x * 2**15).astype(int).tolist(), 1e-4),
        (lambda x: np.round(x * 2**15).astype(np.int32), 1e-4),
        (lambda x: np.round(x * 2**23).astype(np.int32), 1e-6),
        (lambda x: np.round(x * 2**15).astype(np.int32) << 16, 1e-4),
        (lambda x: np.round(x * 2**31).astype(np.int64), 1e-7),
        (lambda x: np.ma.masked_invalid(np.where(x == 0, np.nan, x)), 0),
        (lambda x: array.array("f", x), 0),
        (lambda x: np.round(x * 128 + 128).astype(np.uint8), 1e-2),
        (lambda x: x[None], 0),
        (lambda x: x[:, None], 0),
        (lambda x: np.stack([x, x]), 0),
        (lambda x: np.stack([0 * x, 2 * x, x], axis=1), 1e-7),
        (lambda x: np.round(np.stack([x, x]) * 2**15).astype(np.int16), 1e-4),
        (lambda x: np.repeat(x, 2)[::2], 0),
    ],
)
def test_arrays_of_any_type_and_layout_give_the_same_samples(convert, tolerance):
    samples = read(convert(SAMPLES), 16000)
    assert samples.dtype == np.float32
    np.testing.assert_allclose(samples, SAMPLES, atol=tolerance, rtol=0)


def test_tensors_are_taken_as_they_come():
    torch = pytest.importorskip("torch")
    tensor = torch.from_numpy(SAMPLES)
    with_gradient = tensor.clone().requires_grad_()
    for audio in (with_gradient[None], [with_gradient] * 2, tensor.bfloat16(), (tensor * 2**15).short()):
        np.testing.assert_allclose(read(audio, torch.tensor(16000)), SAMPLES, atol=2e-3)
    for audio in (tensor.to_sparse(), tensor.to("meta")):
        with pytest.raises(PitchlabError, match="cannot be made a NumPy array"):
            pitchlab.track(audio, 16000)


@pytest.mark.parametrize(
    ("audio", "message"),
    [
        ([], "holds no samples"),
        (np.zeros((2, 0)), "holds no samples"),
        ([0.1, np.inf], "NaN, infinite"),
        (np.array([[0.1, 1e300]] * 5), "absurdly large"),
        (np.zeros((1, 1, 50)), "shape"),
        (np.zeros(50, dtype=complex), "floats or integers"),
        (None, "floats or integers"),
        ([[0.1, 0.2], [0.1]], "same length"),
        (np.zeros((300, 400)), "300 channels.*for clip in batch"),
        (np.zeros((8, 1, 400)), "for clip in batch"),
        (bytes(400), "frombuffer"),
        (bytearray(400), "frombuffer"),
        (memoryview(bytes(400)), "frombuffer"),
        (iter([0.1, 0.2]), "Tracker.stream"),
        ({"sound": SAMPLES}, "no samples under"),
        (StringIO("text"), "no binary file"),
    ],
)
def test_bad_arrays_are_refused(audio, message):
    with pytest.raises(PitchlabError, match=message):
        read(audio, 16000)


def test_channels_that_cancel_give_one_of_them_and_others_their_mean():
    opposed = np.stack([SAMPLES, -0.95 * SAMPLES])
    with pytest.warns(PitchlabWarning, match="channels cancel"):
        np.testing.assert_array_equal(read(opposed, 16000), SAMPLES)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(read(opposed, 16000, channel=1), opposed[1])
        read(np.stack([SAMPLES] + [0 * SAMPLES] * 7, axis=1), 16000)
        read(np.random.default_rng(0).standard_normal((2000, 8)), 16000)
        read(np.zeros((2, 100)), 16000)


def _just_written():
    buffer = BytesIO()
    buffer.write(WAV)
    return buffer


INTERLEAVED = array.array("h", np.repeat(np.round(SAMPLES * 2**15), 2).astype(int))
WITH_RATE = {
    "bytes": WAV,
    "bytearray": bytearray(WAV),
    "memoryview": memoryview(WAV),
    "array of a file's bytes": np.frombuffer(WAV, np.uint8),
    "buffer": _just_written(),
    "librosa": (SAMPLES, 16000),
    "scipy": (np.int64(16000), SAMPLES),
    "datasets": {"path": "gone.wav", "array": SAMPLES, "sampling_rate": 16000},
    "datasets, not decoded": {"path": "gone.wav", "bytes": WAV},
    "pyannote": {"waveform": SAMPLES[None], "sample_rate": np.array(16000)},
    "pydub": SimpleNamespace(get_array_of_samples=lambda: INTERLEAVED, channels=2, frame_rate=16000),
    "torchcodec": SimpleNamespace(get_all_samples=lambda: SimpleNamespace(data=SAMPLES[None], sample_rate=16000)),
}


@pytest.mark.parametrize("form", WITH_RATE)
def test_audio_that_comes_with_its_rate(form):
    for sample_rate in (None, 16000):
        np.testing.assert_allclose(read(WITH_RATE[form], sample_rate), SAMPLES, atol=1e-4)
    with pytest.raises(PitchlabError, match="Leave out sample_rate"):
        read(WITH_RATE[form], 8000)


def test_a_sound_of_parselmouth():
    sound = pytest.importorskip("parselmouth").Sound(SAMPLES.astype(float), 16000)
    np.testing.assert_array_equal(read(sound), SAMPLES)


@pytest.mark.parametrize("shape", [(32, 8000), (3, 8000), (8000, 32)])
def test_a_batch_is_refused_by_its_shape_with_the_right_call(shape):
    batch = np.stack(min(shape) * [vowel(110)], axis=int(np.argmin(shape)))
    with pytest.raises(PitchlabError, match=rf"batch of {min(shape)} clips.*for clip in batch"):
        pitchlab.track(batch, 16000)
    assert len(read(batch, 16000, channel=1)) == 8000


def test_stereo_and_surround_sound_are_no_batch():
    for audio in (np.stack([vowel(110), vowel(300)]), np.stack([vowel(hz) for hz in range(110, 190, 10)], axis=1)):
        np.testing.assert_allclose(read(audio, 16000), audio.mean(axis=np.argmin(audio.shape)), atol=1e-6)
