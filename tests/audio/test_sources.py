import shutil
import subprocess
import warnings

import numpy as np
import pytest
import soundfile

from pitchlab import PitchlabError, PitchlabWarning
from pitchlab.audio.reading import open_source
from tests.tracking.signals import assert_same_track, cents, inner, lag_seconds, tone, vibrato

needs_ffmpeg = pytest.mark.skipif(shutil.which("ffmpeg") is None, reason="ffmpeg is not installed")
SAMPLES = tone(vibrato, 1.5)
pytestmark = pytest.mark.filterwarnings("error::pitchlab.errors.PitchlabWarning")


def read(audio, sample_rate=None, channel=None):
    with open_source(audio, sample_rate) as source:
        return np.concatenate(list(source.mono_blocks(channel)))


def ffmpeg(*arguments):
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *map(str, arguments)], check=True)


@pytest.mark.parametrize(
    ("name", "subtype"),
    [
        *(("a.wav", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")),
        *[("a.wav", "IMA_ADPCM"), ("a.wav", "GSM610"), ("a.flac", "PCM_24"), ("a.aiff", "PCM_16")],
        *[("a.ogg", "VORBIS"), ("a.ogg", "OPUS"), ("a.mp3", "MPEG_LAYER_III")],
    ],
)
def test_every_format_gives_the_contour_on_time(tracker, tmp_path, name, subtype):
    soundfile.write(tmp_path / name, SAMPLES, 16000, subtype)
    track = tracker.track(tmp_path / name)
    sounding = inner(track) & (track.time < 1.44)  # Some codecs fill their last block with silence.
    assert track.voiced[sounding].all()
    assert np.median(np.abs(cents(track.frequency, vibrato(track.time))[sounding])) < 3


@pytest.mark.parametrize("name", ["a.mp3", "a.ogg", "a.flac"])
def test_blocks_of_a_compressed_file_join_without_a_click(tmp_path, monkeypatch, name):
    monkeypatch.setattr("pitchlab.audio.files.BLOCK_VALUES", 3001)
    soundfile.write(tmp_path / name, SAMPLES, 16000)
    np.testing.assert_allclose(read(tmp_path / name), soundfile.read(tmp_path / name)[0], atol=1e-6)


@needs_ffmpeg
@pytest.mark.parametrize("name", ["-a: b.m4a", "a.mkv"])
def test_ffmpeg_reads_m4a_and_video(tracker, tmp_path, name):
    soundfile.write(tmp_path / "a.wav", np.stack([tone(300, 1.5), SAMPLES], axis=1), 16000)
    picture = ["-f", "lavfi", "-i", "color=size=16x16:duration=1.5", "-c:v", "ffv1", "-c:a", "flac"]
    ffmpeg("-i", tmp_path / "a.wav", *(picture if name.endswith("mkv") else []), f"file:{tmp_path / name}")
    track = tracker.track(tmp_path / name, channel=1)
    assert abs(lag_seconds(type(track)(*(array[:150] for array in vars(track).values())), vibrato)) < 0.001


@needs_ffmpeg
def test_ffmpeg_names_what_it_cannot_read_and_follows_no_playlist(tmp_path):
    soundfile.write(tmp_path / "other.wav", SAMPLES, 16000)
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(PitchlabError, match=r"list\.mp4: cannot be read as audio"):
        read(tmp_path / "list.mp4")
    ffmpeg("-f", "lavfi", "-i", "color=size=16x16:duration=0.1", "-c:v", "ffv1", tmp_path / "mute.mkv")
    with pytest.raises(PitchlabError, match="no sound track"):
        read(tmp_path / "mute.mkv")


def test_m4a_without_ffmpeg_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "a.m4a").write_bytes(b"\0\0\0\x20ftypM4A " + bytes(100))
    with pytest.raises(PitchlabError, match="needs ffmpeg"):
        read(tmp_path / "a.m4a")


def _cut(path, byte_count):
    soundfile.write(path, SAMPLES, 16000)
    path.write_bytes(path.read_bytes()[:byte_count])


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.wav", lambda path: None, "no such file"),
        ("a.wav", lambda path: path.mkdir(), "is a folder"),
        ("a.wav", lambda path: path.touch(), "is empty"),
        ("a.wav", lambda path: path.write_text("words " * 50), "cannot be read as audio"),
        ("a.mp3", lambda path: path.write_text("words " * 50), "format not recognised"),
        ("a.raw", lambda path: path.write_bytes(bytes(500)), "state no rate"),
        ("a.wav", lambda path: _cut(path, 30), "cannot be read as audio"),
        ("a.flac", lambda path: _cut(path, 6000), "damaged or cut short"),
        ("a.wav", lambda path: soundfile.write(path, SAMPLES[:0], 16000), "holds no samples"),
        ("a.wav", lambda path: soundfile.write(path, [0.1, np.nan], 16000, "FLOAT"), "NaN"),
        ("a.wav", lambda path: soundfile.write(path, SAMPLES, 1), "from 4000 to 384000 Hz"),
        ("a.wav", lambda path: soundfile.write(path, SAMPLES, 768000), "from 4000 to 384000 Hz"),
        ("a.wav", lambda path: soundfile.write(path, np.zeros((9, 257)), 16000), "1 to 256 are supported"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, name, write, message):
    write(tmp_path / name)
    with pytest.raises(PitchlabError, match=f"{name}: .*{message}"):
        read(tmp_path / name)


@pytest.mark.parametrize("name", ["a.wav", "a.aiff"])
def test_a_recording_that_was_cut_off_is_read_with_a_warning(tmp_path, name):
    _cut(tmp_path / name, 16050)
    with pytest.warns(PitchlabWarning, match="cut short. Only the 0.50 s"):
        samples = read(tmp_path / name)
    np.testing.assert_allclose(samples, SAMPLES[: len(samples)], atol=1e-4)


@pytest.mark.parametrize(
    ("convert", "tolerance"),
    [
        (lambda x: x.astype(np.float64), 0),
        (lambda x: x.astype(">f4"), 0),
        (lambda x: x.astype(np.float16), 1e-3),
        (lambda x: np.round(x * 2**15).astype(np.int16), 1e-4),
        (lambda x: np.round(x * 2**31).astype(np.int32), 1e-7),
        (lambda x: np.round(x * 2**15).astype(int).tolist(), 1e-4),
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


def test_tensors_are_taken_as_they_come(tracker):
    torch = pytest.importorskip("torch")
    tensor, expected = torch.from_numpy(SAMPLES), tracker.track(SAMPLES, 16000)
    for audio in (tensor[None].clone().requires_grad_(), tensor.bfloat16(), (tensor * 2**15).short()):
        assert_same_track(tracker.track(audio, 16000), expected, tolerance_cents=1)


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
        (np.zeros((300, 400)), "300 channels"),
    ],
)
def test_bad_arrays_are_refused(audio, message):
    with pytest.raises(PitchlabError, match=message):
        read(audio, 16000)


def test_channels_that_cancel_give_a_warning_and_others_do_not():
    opposed = np.stack([SAMPLES, -0.95 * SAMPLES])
    with pytest.warns(PitchlabWarning, match="channels cancel"):
        read(opposed, 16000)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(read(opposed, 16000, channel=1), opposed[1])
        read(np.stack([SAMPLES] + [0 * SAMPLES] * 31), 16000)
        read(np.random.default_rng(0).standard_normal((64, 2000)), 16000)
        read(np.zeros((2, 100)), 16000)
