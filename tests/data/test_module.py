import shutil
from itertools import islice, pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from pitchlab.data.examples import Stage
from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError

RATE = 16_000
# Every speaker hums a pitch of their own, so a spectrum tells who is in a signal.
SPEAKERS_HZ = {f"{100 + index}": 200 + 40 * index for index in range(10)}


def tone(frequency_hz, seconds):
    return 0.3 * np.sin(2 * np.pi * frequency_hz * np.arange(round(seconds * RATE)) / RATE)


def write_clip(path, frequency_hz, seconds):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, tone(frequency_hz, seconds), RATE)
    rows = "".join(f"{frame / 100:.2f},{frequency_hz}\n" for frame in range(round(seconds * 100) + 1))
    path.with_suffix(".f0.csv").write_text("time,frequency\n" + rows)


def peak_hz(samples):
    return np.argmax(np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 8 * RATE))) / 8


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("data")
    for speaker, frequency_hz in SPEAKERS_HZ.items():
        for take, seconds in enumerate((0.3, 1.0)):
            write_clip(root / "speech" / f"{speaker}-1-{take:04d}.wav", frequency_hz, seconds)
    (root / "noise").mkdir()
    soundfile.write(root / "noise" / "sweep.wav", np.concatenate([tone(3000, 1.7), tone(5000, 0.3)]), RATE)
    return root


def mixed(root, **more):
    settings = {
        "corpus": str(root / "speech"),
        "more_sources": [{"corpus": "voices", "weight": 0.5}],
        "noise": ["pink", "babble", str(root / "noise")],
        "babble_talkers": (2, 3),
        "rooms": "simulated",
        "band_hz": (300, 3400),
        "colouring_db": 4,
        "speed_octaves": [-0.3, 0.3],
        "crop_seconds": 0.5,
        "num_workers": 0,
    }
    return PitchData(**settings | more)


def delivered(data, batch_count):
    """The bytes of each example by its number, as a trainer would receive them."""
    found = {}
    for batch in islice(data.train_dataloader(), batch_count):
        data.on_before_batch_transfer(batch, 0)
        for row, (number, length) in enumerate(zip(batch.numbers, batch.lengths.tolist(), strict=True)):
            frames = length // 80 + 1
            parts = (
                batch.noisy[row, :length],
                batch.clean[row, :length],
                batch.f0_hz[row, :frames],
                batch.known[row, :frames],
            )
            assert number not in found
            found[number] = b"".join(part.numpy().tobytes() for part in parts)
    return found


def test_example_n_is_the_same_however_it_is_delivered(folders):
    expected = delivered(mixed(folders, batch_size=12), 1)
    assert len(set(expected.values())) == 12
    assert delivered(mixed(folders, batch_size=1), 12) == expected
    assert delivered(mixed(folders, batch_size=3, num_workers=2), 4) == expected
    assert delivered(mixed(folders, batch_seconds=1.6), 6).items() >= expected.items()

    shards = [mixed(folders, batch_size=2) for _ in range(3)]
    for rank, shard in enumerate(shards):
        shard.trainer = SimpleNamespace(global_rank=rank, world_size=3)
    parts = [delivered(shard, 2) for shard in shards]
    assert [len(part) for part in parts] == [4, 4, 4]
    assert parts[0] | parts[1] | parts[2] == expected

    broken, resumed = mixed(folders, batch_size=4, num_workers=1), mixed(folders, batch_size=2)
    before = delivered(broken, 1)
    resumed.load_state_dict(broken.state_dict())
    assert before | delivered(resumed, 4) == expected


@pytest.mark.parametrize("batch", [{"batch_size": 17}, {"batch_seconds": 9.0}])
def test_a_step_has_the_same_examples_on_any_number_of_devices(folders, batch):
    settings = {"corpus": str(folders / "speech"), "crop_seconds": 1, "num_workers": 0} | batch
    steps = [list(each.numbers) for each in islice(PitchData(**settings).train_dataloader(), 2)]
    for devices, accumulated in ((1, 5), (2, 3), (8, 1)):
        data, parts = PitchData(micro_batches=5, **settings), []
        for rank in range(devices):
            data.trainer = SimpleNamespace(global_rank=rank, world_size=devices)
            parts += islice(data.train_dataloader(), 2 * data.accumulated_batches)
        assert data.accumulated_batches == accumulated
        for numbers in steps:
            step = [part for part in parts if part.next_number == numbers[-1] + 1]
            assert sorted(number for part in step for number in part.numbers) == numbers
            # The mean of the parts' weighted means is the mean over all samples of the step.
            means = [part.loss_weight * part.noisy.square().sum() / part.lengths.sum() for part in step]
            whole = sum(part.noisy.square().sum() for part in step) / sum(part.lengths.sum() for part in step)
            assert np.mean(means) == pytest.approx(float(whole), rel=1e-5)


def test_dynamic_batches_fill_their_budget(folders):
    batches = list(islice(mixed(folders, batch_seconds=2.2, crop_seconds=1, more_sources=[]).train_dataloader(), 30))
    for batch, following in pairwise(batches):
        with_one_more = (len(batch) + 1) * max(batch.noisy.shape[1], following.lengths[0])
        assert batch.noisy.numel() <= 2.2 * RATE < with_one_more
    assert len({len(batch) for batch in batches}) > 1


def test_the_fingerprint_follows_content_and_not_location(folders, tmp_path):
    original = mixed(folders).fingerprint
    moved = shutil.copytree(folders, tmp_path / "elsewhere")
    assert mixed(moved).fingerprint == original
    assert mixed(folders, batch_size=3, num_workers=2, snr_db=[0, 30]).fingerprint == original
    changed = [mixed(folders, seed=1).fingerprint, mixed(folders, snr_db=[0, 29]).fingerprint]
    soundfile.write(moved / "speech" / "100-1-0000.wav", -tone(200, 0.3), RATE)
    changed.append(mixed(moved).fingerprint)
    labels = moved / "speech" / "101-1-0000.f0.csv"
    labels.write_text(labels.read_text().replace("0.10,240", "0.10,241"))
    changed.append(mixed(moved).fingerprint)
    soundfile.write(moved / "noise" / "sweep.wav", tone(3000, 2), RATE)
    changed.append(mixed(moved).fingerprint)
    assert len({original, *changed}) == 6


def heard_in(data, stage, count, part):
    examples = data.examples(stage)
    numbers = range(min(count, len(examples.whole_clips) or count))
    return {round(peak_hz(part(examples.example(number)))) for number in numbers}


def test_speakers_never_cross_the_split(folders):
    data = PitchData(corpus=str(folders / "speech"), val_share=0.3, crop_seconds=0.5)
    trained = heard_in(data, Stage.TRAIN, 80, lambda example: example.clean)
    validated = heard_in(data, Stage.VALIDATE, 80, lambda example: example.clean)
    assert trained == {SPEAKERS_HZ[speaker] for speaker in data.training_speakers}
    assert (len(trained), len(validated)) == (7, 3)
    assert trained | validated == set(SPEAKERS_HZ.values())
    assert heard_in(data, Stage.TEST, 80, lambda example: example.clean) == set(SPEAKERS_HZ.values())
    assert PitchData(corpus=str(folders / "speech"), val_share=0.3, seed=5).training_speakers == data.training_speakers


def test_a_speaker_in_the_validation_corpus_is_not_trained_on(folders, tmp_path):
    write_clip(tmp_path / "100-2-0000.wav", 200, 0.5)
    data = PitchData(corpus=str(folders / "speech"), val_corpus=str(tmp_path))
    assert data.training_speakers == sorted(set(SPEAKERS_HZ) - {"100"})
    assert "'100'" in data.warnings[0]
    with pytest.raises(PitchlabError, match="also used for validation"):
        PitchData(corpus=str(tmp_path), val_corpus=str(tmp_path)).setup("fit")


def test_a_split_of_files_that_are_all_named_alike_is_believed(tmp_path):
    write_clip(tmp_path / "train" / "take_1.wav", 200, 0.5)
    write_clip(tmp_path / "val" / "take_2.wav", 300, 0.5)
    data = PitchData(corpus=str(tmp_path / "train"), val_corpus=str(tmp_path / "val"))
    assert heard_in(data, Stage.TRAIN, 5, lambda example: example.clean) == {200}
    assert heard_in(data, Stage.VALIDATE, 5, lambda example: example.clean) == {300}
    assert "both corpora have the speaker 'take'" in data.warnings[0]


def test_a_lone_speaker_is_validated_on_built_in_voices(tmp_path):
    write_clip(tmp_path / "100-2-0000.wav", 200, 0.5)
    data = PitchData(corpus=str(tmp_path), noise=["babble"], babble_talkers=(1, 1))
    assert "one speaker" in data.warnings[0]
    assert next(iter(data.val_dataloader())).names[0].startswith("voices")
    example = data.examples(Stage.TRAIN).example(0)
    assert abs(np.corrcoef(example.clean, example.noisy - example.clean)[0, 1]) < 0.3


def test_training_and_validation_share_no_noise(folders):
    data = PitchData(noise=[str(folders / "noise")], crop_seconds=0.2, val_clips=6)
    assert heard_in(data, Stage.TRAIN, 40, lambda example: example.noisy - example.clean) == {3000}
    assert heard_in(data, Stage.VALIDATE, 6, lambda example: example.noisy - example.clean) == {5000}


def test_babble_is_made_of_the_other_speakers_of_the_split(tmp_path):
    speakers_hz = dict(zip(("100", "101", "102", "103"), (200, 400, 800, 1600), strict=True))
    for speaker, frequency_hz in speakers_hz.items():
        write_clip(tmp_path / f"{speaker}-1-0000.wav", frequency_hz, 0.5)
    data = PitchData(corpus=str(tmp_path), val_share=0.5, noise=["babble"], babble_talkers=(4, 4))
    for stage in (Stage.TRAIN, Stage.VALIDATE):
        split_hz = {
            hz for name, hz in speakers_hz.items() if (name in data.training_speakers) == (stage is Stage.TRAIN)
        }
        for example in map(data.examples(stage).example, range(2)):
            (other_hz,) = split_hz - {round(peak_hz(example.clean))}
            assert abs(np.log2(peak_hz(example.noisy - example.clean) / other_hz)) < 0.2


def test_a_clip_is_mixed_with_its_own_accompaniment(tmp_path):
    (tmp_path / "Wavfile").mkdir()
    for index, singer in enumerate(("amy", "bug", "leon")):
        channels = np.stack([tone(1000 * (index + 1), 0.5), tone(100 * (index + 1), 0.5)], axis=1)
        soundfile.write(tmp_path / "Wavfile" / f"{singer}_1_01.wav", channels, RATE)
    (tmp_path / "PitchLabel").mkdir()
    data = PitchData(corpus=str(tmp_path), noise=["accompaniment"], speed_octaves=[-0.3, 0.3])
    for example in map(data.examples(Stage.TRAIN).example, range(6)):
        assert peak_hz(example.noisy - example.clean) / peak_hz(example.clean) == pytest.approx(10, rel=0.002)


def test_labels_follow_the_speed_and_the_crop(tmp_path):
    time = np.arange(2 * RATE) / RATE
    for speaker in ("100", "101"):
        soundfile.write(
            tmp_path / f"{speaker}-1-0000.wav", 0.3 * np.sin(2 * np.pi * (200 * time + 150 * time**2)), RATE
        )
        rows = "".join(f"{frame / 100:.2f},{200 + 3 * frame}\n" for frame in range(201))
        (tmp_path / f"{speaker}-1-0000.f0.csv").write_text(rows)
    data = PitchData(corpus=str(tmp_path), crop_seconds=0.5, speed_octaves=[-0.5, 0.5], num_workers=0)
    batch = next(iter(data.train_dataloader()))
    heard_hz = [peak_hz(audio[4000 - 400 : 4000 + 401].numpy()) for audio in batch.noisy]
    np.testing.assert_allclose(batch.f0_hz[:, 50], heard_hz, atol=0.3)  # 0.3 Hz is a millisecond of this glide
    assert np.ptp(heard_hz) > 200


def test_short_clips_are_padded_and_the_padding_is_masked(folders):
    batch = next(iter(PitchData(corpus=str(folders / "speech"), crop_seconds=5, num_workers=0).train_dataloader()))
    assert set(batch.lengths.tolist()) == {4800, RATE}
    assert batch.known.sum(dim=1).tolist() == [length // 80 + 1 for length in batch.lengths.tolist()]
    assert not batch.noisy[batch.lengths == 4800, 4800:].any()


@pytest.mark.parametrize(
    "settings",
    [
        {"snr_db": []},
        {"snr_db": [float("nan")]},
        {"room_share": 1.5},
        {"crop_seconds": 0},
        {"band_hz": (3400, 300)},
        {"noise_weights": [1, 2]},
        {"batch_size": 0},
        {"cache_gb": -1},
        {"micro_batches": 0},
        {"snr_over": "file"},
        {"pause_share": 2},
        {"reverb_boost_db": -3},
    ],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(PitchlabError, match=f"--data.{next(iter(settings))}"):
        PitchData(**settings)


@pytest.mark.parametrize("channel", [{}, {"band_hz": (300, 3400), "band_share": 1, "speed_octaves": [0.1]}])
def test_snr_over_the_utterance_puts_as_much_noise_into_pauses_as_into_speech(tmp_path, channel):
    samples = np.concatenate([tone(1000, 0.5), tone(1000, 1.5) / 1000])
    soundfile.write(tmp_path / "anna_1.wav", samples + (tone(40, 2) if channel else 0), RATE)  # The band removes it.
    settings = {"corpus": str(tmp_path), "noise": ["white"], "snr_db": [10], "crop_seconds": 0.2} | channel
    snr_db = {}
    for span in ("utterance", "crop"):
        examples = map(PitchData(**settings, snr_over=span).examples(Stage.TRAIN).example, range(12))
        snr_db[span] = [20 * np.log10(samples.std() / (each.noisy - each.clean).std()) for each in examples]
    assert snr_db["utterance"] == pytest.approx([10] * 12, abs=0.05)
    assert np.ptp(snr_db["crop"]) > 25
