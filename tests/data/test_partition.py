import shutil
from pathlib import Path

import pytest

from pitchlab.data import sources
from pitchlab.data.examples import BatchPlan, Stage
from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError
from tests.recordings import save_take
from tests.training.tiny import RECIPE, checkpoint, command, fit

NAMES = ["anna_1", "anna_2", "anna_3", "ben_1", "ben_2", "carl_1", "dora_1"]
SPLIT = "train: ['anna_[12]', 'ben_*']\nval: [anna_3]\ntest: ['carl_*']"
TRAIN = {"anna_1", "anna_2", "ben_1", "ben_2"}


@pytest.fixture(autouse=True)
def corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, name in enumerate(NAMES):
        save_take(tmp_path / "corpus", name, 150 + 20 * index, seconds=0.3)
    Path("split.yaml").write_text(SPLIT)


def split_data(text=SPLIT, **settings):
    Path("split.yaml").write_text(text)
    return PitchData(**{"corpus": "corpus", "split": "split.yaml", "crop_seconds": 0.1} | settings)


def heard(data, stage):
    examples = data.examples(stage)
    return {examples.example(number).name for number in range(len(examples.whole_clips) or 60)}


def test_each_stage_hears_its_own_part():
    data = split_data()
    assert [heard(data, stage) for stage in Stage] == [TRAIN, {"anna_3"}, {"carl_1"}]
    assert (data.training_speakers, data.warnings) == (["anna", "ben"], [])
    assert "part 'train' (4 clips" in data.describe()


def test_without_a_val_part_training_speakers_are_held_out():
    data = split_data("train: ['anna_*', 'ben_*']\ntest: ['carl_*']")
    train, val = ({name[:-2] for name in heard(data, stage)} for stage in (Stage.TRAIN, Stage.VALIDATE))
    assert sorted([*train, *val]) == ["anna", "ben"]


def test_a_lone_speaker_can_be_validated_on_clips_held_out():
    data = split_data("train: ['anna_*']\ntest: ['carl_*']", hold_out_clips=True)
    train, val, test = (heard(data, stage) for stage in Stage)
    assert (len(val), sorted(train | val), test) == (1, NAMES[:3], {"carl_1"})
    assert not train & val
    assert split_data(split=None, hold_out_clips=True).fingerprint == split_data(split=None).fingerprint


def test_a_validation_corpus_replaces_val_but_not_test():
    save_take(Path("other"), "eve_1", 300)
    data = split_data(val_corpus="other")
    assert [heard(data, stage) for stage in Stage] == [TRAIN, {"eve_1"}, {"carl_1"}]
    assert "'val' of split.yaml is not used" in data.warnings[0]
    assert heard(split_data("train: ['anna_*']", val_corpus="other"), Stage.TEST) == {"eve_1"}


def test_held_out_clips_do_not_return_through_another_source():
    shutil.copytree("corpus", "copy")
    data = split_data(more_sources=[{"corpus": "corpus"}, {"corpus": "copy"}])
    assert heard(data, Stage.TRAIN) == TRAIN | {"dora_1"}


def test_only_the_part_in_use_is_resynthesized(monkeypatch):
    given = []
    monkeypatch.setattr(sources, "resynthesized", lambda corpus, *_, **__: given.extend(corpus.clips) or corpus)
    split_data(resynthesis="world").setup("test")
    assert [clip.name for clip in given] == ["carl_1"]


def test_the_fingerprint_follows_the_parts_and_not_their_spelling():
    original = split_data().fingerprint
    Path("other.yaml").write_text("train: [ben_2, ben_1, anna_1, anna_2]\nval: ['*_3']\ntest: [carl_1]")
    assert split_data(split="other.yaml").fingerprint == original
    changed = [
        split_data(SPLIT.replace("ben_*", "ben_1")).fingerprint,
        split_data(SPLIT.replace("anna_3", "dora_1")).fingerprint,
        split_data(split=None).fingerprint,
        split_data(snr_over="utterance").fingerprint,
        split_data(pause_share=0.5).fingerprint,
        split_data(reverb_boost_db=6).fingerprint,
    ]
    assert len({original, *changed}) == 7


@pytest.mark.parametrize(
    ("text", "settings", "stage", "message"),
    [
        ("train: ['*']", {}, "test", "no 'test' part"),
        ("test: ['*']", {}, "fit", "no 'train' part"),
        ("train: ['anna_*']\ntest: [nobody]", {}, "fit", "'nobody' in 'test' matches no clip"),
        (SPLIT, {"corpus": None}, "fit", "--data.corpus"),
    ],
)
def test_a_split_that_cannot_serve_is_refused(text, settings, stage, message):
    with pytest.raises(PitchlabError, match=message):
        split_data(text, **settings).setup(stage)


def test_a_run_with_a_split_continues_from_another_folder_and_predicts_the_test_part(tmp_path, monkeypatch):
    run = fit(tmp_path, "--data.corpus", "corpus", "--data.split", "split.yaml", "--trainer.max_steps", 1)
    options = ["--config", RECIPE, "--config", run / "config.yaml", "--ckpt_path", run, "--data.corpus", "corpus"]
    assert command("predict", *options, "--output", "contours") == 0
    assert [path.name for path in Path("contours").iterdir()] == ["carl_1.f0.csv"]
    monkeypatch.chdir(run)
    assert command("fit", "--ckpt_path", run, "--trainer.max_steps", 2) == 0
    assert len(checkpoint(run)["pitchlab"]["training_clips"].split()) == len(TRAIN)


@pytest.mark.parametrize(
    ("settings", "exact"), [({}, False), ({"resynthesis": "world"}, True), ({"corpus": "voices"}, True)]
)
def test_a_batch_says_which_labels_are_exact(settings, exact):
    data = PitchData(**{"corpus": "corpus", "crop_seconds": 0.1, "shifts_semitones": [0]} | settings)
    assert data.examples(Stage.TRAIN)[BatchPlan((0, 1))].exact == (exact, exact)
