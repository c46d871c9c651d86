import mir_eval
import numpy as np
import pytest

from pitchlab import Tracker
from pitchlab.data.examples import Stage
from pitchlab.data.module import PitchData
from pitchlab.evaluation.breakdown import THRESHOLDS
from pitchlab.models.loading import load_model
from pitchlab.training.callbacks.threshold import best_threshold
from pitchlab.training.config.recipes import layer_recipes
from tests.training.tiny import checkpoint, command, fit, logged

STEPS = ("--trainer.max_steps", 30, "--trainer.val_check_interval", 15)


@pytest.fixture(scope="module")
def tuned_run(tmp_path_factory):
    return fit(tmp_path_factory.mktemp("runs"), *STEPS, "--model.tune_threshold", "true")


def pitch_f1(tracker, examples, threshold):
    right = total = 0
    for example in examples:
        track, labels = tracker.track(example.noisy, 8000), example.labels
        signed_hz = np.where(track.confidence >= threshold, track.frequency, -track.frequency)
        true, true_cents, called, cents = mir_eval.melody.to_cent_voicing(
            labels.time, labels.f0_hz, track.time, signed_hz
        )
        right += 2 * np.sum((true > 0) & (called > 0) & (np.abs(cents - true_cents) < 50))
        total += np.sum(true > 0) + np.sum(called > 0)
    return right / total


def test_the_stored_threshold_is_the_best_on_the_validation_clips(tuned_run):
    last = tuned_run / "checkpoints/last.ckpt"
    threshold, tracker = load_model(last).spec.voicing_threshold, Tracker(last, threads=1)
    examples = list(map(PitchData(sample_rate=8000, val_clips=2).examples(Stage.VALIDATE).example, range(2)))
    assert threshold == checkpoint(tuned_run)["pitchlab"]["tuned_threshold"] != 0.03
    assert logged(tuned_run, "val/voicing_threshold")[30] == pytest.approx(threshold)
    reached = pitch_f1(tracker, examples, threshold)
    assert reached == pytest.approx(logged(tuned_run, "val/pitch_f1")[30], abs=0.01)
    assert reached >= max(pitch_f1(tracker, examples, other) for other in (0.03, 0.1, 0.2, 0.4, 0.8)) - 0.005


def test_tuning_changes_no_weight(tuned_run, tmp_path):
    plain, tuned = checkpoint(fit(tmp_path, *STEPS)), checkpoint(tuned_run)
    assert "tuned_threshold" not in plain["pitchlab"]
    assert all(weight.equal(tuned["state_dict"][name]) for name, weight in plain["state_dict"].items())


def test_a_threshold_that_the_user_gives_is_not_tuned_away(tmp_path):
    (tmp_path / "mine.yaml").write_text("include: [fcn.yaml]\nmodel: {voicing_threshold: 0.7}")
    assert layer_recipes(["fcn.yaml"]).config["model"]["init_args"]["tune_threshold"]
    assert not layer_recipes([str(tmp_path / "mine.yaml")]).config["model"]["init_args"]["tune_threshold"]
    small = ["--trainer.max_steps=1", "--data.val_clips=1", "--data.num_workers=0", "--wandb.enabled=false"]
    where = ["--trainer.default_root_dir", tmp_path, "--run_name", "run"]
    assert command("fit", "--config", "sp2f0.yaml", "--model.voicing_threshold", 0.7, *small, *where) == 0
    assert load_model(tmp_path / "run").spec.voicing_threshold == 0.7


def test_of_equally_good_thresholds_the_most_moderate_is_taken():
    numerator = np.where(THRESHOLDS < 0.3, 180, 100)
    assert 0.25 < best_threshold(np.stack([numerator, np.full(len(THRESHOLDS), 200)])) < 0.3
    assert best_threshold(np.zeros((2, len(THRESHOLDS)))) is None
