"""PitchExtractor against `track`, which shares neither its runtime, its resampler nor its decoder."""

import pickle
from functools import cache

import numpy as np
import pytest
import torch
from torch.nn.utils.rnn import pad_sequence

from pitchlab import PitchlabError, Tracker
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.nn import PitchExtractor, TrackBatch
from pitchlab.nn import extractor as extractor_module
from pitchlab.pretrained import bundled_names, bundled_path
from tests.fake_cuda import fake_cuda
from tests.tracking.signals import cents, tone

RATE, HOP = 24000, 256
SAW = [1 / harmonic for harmonic in range(1, 12)]
every_model = pytest.mark.parametrize("name", bundled_names())


@cache
def extractor_of(name):
    return PitchExtractor(name, sample_rate=RATE, hop_samples=HOP)


def noisy_voice(seed, seconds, sample_rate=RATE):
    generator = np.random.default_rng(seed)
    samples = generate_voice(generator, seconds, sample_rate)[0]
    return (samples + 0.3 * samples.std() * generator.standard_normal(len(samples))).astype(np.float32)


@pytest.fixture(scope="module")
def clips():
    return [
        level * noisy_voice(seed, seconds) for seed, seconds, level in [(0, 1.713, 1), (1, 0.9, 0.02), (2, 1.31, 1)]
    ]


def padded(clips, value=np.nan):
    waveforms = pad_sequence([torch.tensor(clip) for clip in clips], batch_first=True, padding_value=value)
    return waveforms, torch.tensor([len(clip) for clip in clips])


def agreement(result, tracks, voiced_only=False):
    """The share of frames with the same voicing and a pitch within 5 cents."""
    same = []
    for frequency, voiced, track in zip(result.frequency.numpy(), result.voiced.numpy(), tracks, strict=True):
        assert not voiced[len(track) :].any()
        close = (np.abs(cents(frequency[: len(track)], track.frequency)) < 5) | (voiced_only & ~track.voiced)
        same.append(close & (voiced[: len(track)] == track.voiced))
    assert any(track.voiced.any() for track in tracks)
    return np.concatenate(same).mean()


def assert_same(found, expected):
    for own, other in zip(found, expected, strict=True):
        torch.testing.assert_close(own, other, rtol=0, atol=0)


@every_model
def test_a_padded_batch_agrees_with_track(name, clips):
    extractor, tracker = extractor_of(name), Tracker(name, threads=1)
    tracks = [tracker.track(clip, RATE, hop=HOP / RATE) for clip in clips]
    waveforms, lengths = padded(clips)
    result = extractor(waveforms, lengths)
    assert {values.shape for values in result} == {(3, waveforms.shape[1] // HOP + 1)}
    assert agreement(result, tracks) >= 0.98
    assert np.abs(result.confidence[1, : len(tracks[1])].numpy() - tracks[1].confidence).mean() < 0.005
    assert (result.frequency > 0).all() and not result.confidence[1, len(tracks[1]) :].any()


@every_model
def test_it_agrees_too_if_the_lengths_are_on_a_gpu(name, clips, monkeypatch):
    extractor, tracker = extractor_of(name), Tracker(name, threads=1)
    tracks = [tracker.track(clip, RATE, hop=HOP / RATE) for clip in clips]
    waveforms, lengths = padded(clips)
    monkeypatch.setattr(extractor_module, "checked_lengths", lambda lengths, waveforms: (lengths, None))
    assert agreement(extractor(waveforms, lengths), tracks) >= 0.98


@pytest.mark.parametrize("name", ["comb", "slash", "sp2f0"])
def test_limits_act_as_in_track(name, clips):
    tracker = Tracker(name, threads=1)
    free = tracker.track(clips[0], RATE, hop=HOP / RATE)
    fmin, fmax = np.percentile(free.frequency[free.voiced], [25, 85])
    track = tracker.track(clips[0], RATE, HOP / RATE, fmin, fmax)
    result = PitchExtractor(name, sample_rate=RATE, hop_samples=HOP, fmin=fmin, fmax=fmax)(padded(clips[:1])[0])
    assert track.voiced.sum() < free.voiced.sum()
    assert agreement(result, [track]) >= 0.98


@pytest.mark.parametrize(("sample_rate", "hop_samples"), [(4000, 7), (8000, 64), (22050, 1024), (44101, 441)])
def test_any_rate_and_hop_with_an_offset_and_silence(sample_rate, hop_samples):
    clip = tone(lambda time: 150 + 90 * time, 0.8, sample_rate, SAW) + noisy_voice(0, 0.8, sample_rate) / 100
    clip[round(0.3 * sample_rate) : round(0.5 * sample_rate)] = 0
    clip += 0.6
    track = Tracker(threads=1).track(clip, sample_rate, hop=hop_samples / sample_rate)
    result = PitchExtractor(sample_rate=sample_rate, hop_samples=hop_samples)(torch.tensor(clip)[None])
    assert result.voiced.shape == (1, len(track))
    assert agreement(result, [track], voiced_only=True) >= 0.98
    np.testing.assert_array_equal(result.confidence[0] == 0, track.confidence == 0)


def test_a_long_clip_is_cut_where_track_cuts_it():
    clip = np.tile(noisy_voice(0, 2.0037, 16000), 24)
    track = Tracker("slash", threads=1).track(clip, 16000)
    result = PitchExtractor("slash", sample_rate=16000, hop_samples=160)(torch.tensor(clip)[None])
    assert agreement(result, [track]) >= 0.995


def test_with_lengths_on_a_gpu_clips_may_end_in_any_window(monkeypatch):
    voice = np.tile(noisy_voice(0, 2.0037, 8000), 24)
    clips = [voice[: round(seconds * 8000)] for seconds in (48, 1.3, 44.1)]
    tracks = [Tracker("slash", threads=1).track(clip, 8000) for clip in clips]
    monkeypatch.setattr(extractor_module, "checked_lengths", lambda lengths, waveforms: (lengths, None))
    result = PitchExtractor("slash", sample_rate=8000, hop_samples=80)(*padded(clips))
    for row, track in enumerate(tracks):
        assert agreement(TrackBatch(*(values[row : row + 1] for values in result)), [track]) >= 0.98


def test_a_clip_does_not_hear_its_padding_or_its_neighbours(clips):
    extractor = extractor_of("rmvpe")
    alone = extractor(torch.tensor(clips[1])[None])
    together = extractor(*padded([clips[1][::-1].copy(), clips[1], clips[0]], value=0.7))
    for own, batched in zip(alone, together, strict=True):
        torch.testing.assert_close(batched[1, : own.shape[1]], own[0], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("name", ["comb", "rmvpe", "wav2sin"])
def test_empty_tiny_and_silent_clips_are_unvoiced(name):
    extractor, waveforms = extractor_of(name), torch.rand(3, 600, generator=torch.Generator().manual_seed(0))
    waveforms[2] = 0
    result = extractor(waveforms, [0, 1, 600])
    assert not result.voiced.any() and (result.frequency > 0).all() and not result.confidence.any()
    assert extractor(torch.zeros(2, 0)).voiced.shape == (2, 1)
    assert extractor(torch.zeros(0, 600), []).voiced.shape == (0, 3)


@pytest.mark.parametrize("name", [name for name in bundled_names() if Tracker(name, 1).spec.decoder == "salience"])
def test_nothing_leaves_a_cuda_device(name):
    extractor = PitchExtractor(name, sample_rate=RATE, hop_samples=HOP, fmin=80, fmax=500)
    waveforms, lengths = torch.zeros(2, 6000), torch.tensor([6000, 4000])
    with fake_cuda() as gpu, gpu.autocast():
        placed = gpu.place(extractor)
        results = [placed(waveforms.to("cuda"), lengths.to("cuda"))]
        if name == "comb":
            results += [placed(waveforms.to("cuda"), [4000, 4000]), placed(waveforms.to("cuda"))]
        for result in results:
            for values in (result.frequency, result.confidence, result.filled("interpolate")):
                assert (values.device.type, values.dtype, values.shape) == ("cuda", torch.float32, (2, 24))


@every_model
def test_it_survives_pickling(name):
    waveforms = torch.tensor(tone(200, 0.2, RATE, SAW))[None]
    assert_same(pickle.loads(pickle.dumps(extractor_of(name)))(waveforms), extractor_of(name)(waveforms))


def test_integers_and_a_channel_axis_are_taken(clips):
    integers = (torch.tensor(clips[1])[None] * 2**15).short()
    assert_same(extractor_of("comb")(integers[:, None]), extractor_of("comb")(integers.double() / 2**15))


@pytest.mark.parametrize(
    ("waveforms", "lengths", "message"),
    [
        (np.zeros((2, 800)), None, "must be a tensor"),
        (torch.zeros(800), None, r"give waveform\[None\]"),
        (torch.zeros(2, 2, 800), None, "Mix the channels down"),
        (torch.zeros(2, 800, dtype=torch.cfloat), None, "floats or integers"),
        (torch.zeros(2, 800, device="meta"), None, "the extractor is on cpu"),
        (torch.tensor([[0.0], [torch.nan]]), None, "clip 1 holds NaN"),
        (torch.zeros(2, 800), [800], "2 whole numbers"),
        (torch.zeros(2, 800), "long", "2 whole numbers"),
        (torch.zeros(2, 800), torch.tensor([1.0, 0.5]), "relative lengths"),
        (torch.zeros(2, 800), [800, 801], "one is 801"),
        (torch.zeros(2, 800), np.array([-1, 800]), "one is -1"),
    ],
)
def test_a_bad_batch_is_refused(waveforms, lengths, message):
    with pytest.raises(PitchlabError, match=message):
        extractor_of("comb")(waveforms, lengths)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": bundled_path("comb")}, "PitchExtractor needs a checkpoint"),
        ({"model": "kombe"}, "Did you mean 'comb'"),
        ({"hop_samples": 0.01}, "whole number of samples"),
        ({"sample_rate": 24}, "sample rate must be"),
        ({"fmin": 500, "fmax": 100}, "must be below fmax"),
        ({"seconds_per_pass": 0}, "above 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(PitchlabError, match=message):
        PitchExtractor(**{"sample_rate": RATE, "hop_samples": HOP} | options)
