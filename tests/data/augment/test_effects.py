"""Effects, and sources that are made up or joined: each must leave its labels true, which Praat judges."""

import numpy as np
import pytest
import soundfile

from pitchlab import PitchData, open_corpus
from pitchlab.analysers.analysis import analyse
from pitchlab.contour import Labels
from pitchlab.data.augment.effects import produced, roughened
from pitchlab.data.examples import Stage
from pitchlab.data.pools import GENERATORS, Excerpt
from pitchlab.data.resynthesis.cache import resynthesized
from pitchlab.data.synthetic.voices import generate_voice
from tests.tracking.signals import cents, tone

RATE = 16000


def share_confirmed(samples, labels, lowest_hz=60, highest_hz=1000):
    """Of the frames that the labels and Praat both call voiced, those where they agree."""
    found_hz, true_hz = analyse("praat", samples, RATE, lowest_hz, highest_hz).at(labels.time).f0_hz, labels.f0_hz
    both = (found_hz > 0) & (true_hz > 0)
    assert both.sum() > 20
    return np.mean(np.abs(cents(found_hz[both], true_hz[both])) < 50)


def held_tone():
    samples = tone(200, 1.0, RATE, [1 / number for number in range(1, 12)]).astype(np.float32)
    return Excerpt("tone", samples, Labels.complete(np.arange(201) * 0.005, np.full(201, 200.0)))


def test_roughness_adds_power_between_the_harmonics_but_far_less_than_they_have():
    for seed in range(12):
        power = np.abs(np.fft.rfft(roughened(np.random.default_rng(seed), held_tone(), RATE).samples)) ** 2
        assert 1e-5 < power.sum() / power[::200].sum() - 1 < 0.5


def test_a_studio_changes_the_sound_and_not_the_pitch():
    samples, labels = generate_voice(np.random.default_rng(1), 2, RATE)
    results = [produced(np.random.default_rng(seed), Excerpt("", samples, labels), RATE).samples for seed in range(6)]
    assert sum(not np.allclose(result, samples) for result in results) >= 4
    assert np.mean([share_confirmed(result, labels) for result in results]) > 0.85


@pytest.mark.parametrize(
    ("name", "range_hz"),
    [
        ("vowels", (60, 1000)),
        ("flutes", (600, 4000)),
        ("low-tones", (25, 70)),
        ("piccolos", (1500, 4000)),
        ("mains-tones", (40, 70)),
    ],
)
def test_a_generator_plays_the_pitch_of_its_labels(name, range_hz):
    made = [GENERATORS[name](np.random.default_rng(seed), 3, RATE) for seed in range(7)]
    assert np.median([share_confirmed(*each, *range_hz) for each in made]) > 0.9


def test_extreme_tones_lie_on_both_sides_of_every_models_range_and_a_high_one_is_at_its_label():
    made = [GENERATORS["extreme-tones"](np.random.default_rng(seed), 1, 8000) for seed in range(40)]
    pitches_hz = np.concatenate([labels.f0_hz[labels.f0_hz > 0] for _, labels in made])
    assert pitches_hz.min() < 20 and pitches_hz.max() > 3800 and not ((pitches_hz > 50) & (pitches_hz < 1990)).any()
    for samples, labels in made:
        if labels.f0_hz.max() > 1000:
            assert np.abs(labels.f0_hz - np.abs(np.fft.rfft(samples)).argmax()).min() < 20


def test_sung_speech_has_the_pitch_of_its_labels_and_holds_it_longer(tmp_path):
    samples = tone(lambda time: 140 * 2 ** (0.3 * np.sin(9 * time)), 4.0, RATE, [1 / n for n in range(1, 30)])
    soundfile.write(tmp_path / "talk.wav", samples * np.sin(np.pi * 3 * np.arange(4 * RATE) / RATE) ** 2, RATE)
    (spoken,), (sung,) = (resynthesized(open_corpus(tmp_path), method, (0,)).clips for method in ("world", "sung"))
    assert sung.sample_count == spoken.sample_count and share_confirmed(sung.read(), sung.labels()) > 0.9

    def motion(clip):
        return np.median(np.abs(np.diff(np.log(clip.labels().f0_hz[clip.labels().f0_hz > 0]))))

    assert motion(sung) < 0.6 * motion(spoken)


def test_short_clips_of_one_speaker_fill_a_crop_and_keep_their_labels(tmp_path):
    for speaker, pitches_hz in {"ann": (200, 300), "bob": (110, 130), "cat": (450, 500)}.items():
        (tmp_path / speaker).mkdir()
        for hz in pitches_hz:
            soundfile.write(tmp_path / speaker / f"{hz}.wav", tone(hz, 0.4, RATE, (1, 0.5)), RATE)
            rows = [(frame / 100, hz) for frame in range(41)]
            np.savetxt(tmp_path / speaker / f"{hz}.csv", rows, "%g", ",", header="time,frequency", comments="")
    examples = PitchData(corpus=str(tmp_path), crop_seconds=2, fill_crops=True).examples(Stage.TRAIN)
    for number in range(4):
        example = examples.example(number)
        assert len(example.clean) == examples.crop_length(number) == 2 * RATE
        assert example.labels.f0_hz.max() <= 1.5 * example.labels.f0_hz.min()
        assert share_confirmed(example.clean, example.labels) > 0.9


def test_a_source_that_joins_late_leaves_the_examples_before_it_alone():
    late = [{"corpus": "silence", "weight": 9, "first_example": 5}]
    plain, joined = (PitchData(crop_seconds=0.2, more_sources=more).examples(Stage.TRAIN) for more in ([], late))
    for number in range(5):
        np.testing.assert_array_equal(joined.example(number).noisy, plain.example(number).noisy)
    assert [joined.example(number).source for number in range(5, 15)].count("silence") > 5


def test_a_run_can_start_further_on_in_the_examples():
    batch = next(iter(PitchData(2, num_workers=0, start_example=7, crop_seconds=0.2).train_dataloader()))
    assert batch.numbers == (7, 8)
