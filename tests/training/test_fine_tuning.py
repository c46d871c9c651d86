import pytest
import torch

from pitchlab.data.examples import BatchPlan
from pitchlab.models.loading import load_model, save_slim
from pitchlab.training import general_sounds, retention
from tests.recordings import save_take
from tests.training.tiny import checkpoint, command, fit, logged, spy


@pytest.fixture(scope="module", autouse=True)
def few_general_sounds():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(general_sounds, "_SCORED_CLIPS", 2)
        patch.setattr(general_sounds, "_BABBLE_VOICES", 2)
        patch.setattr(retention, "_EXAMPLES_A_STEP", 2)
        yield
    general_sounds.scored_clips.cache_clear()
    general_sounds.rehearsed_examples.cache_clear()


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Holds start.ckpt, a narrow model that knows one pitch, and `mine`, a corpus of one speaker."""
    root = tmp_path_factory.mktemp("fine-tuning")
    for take in range(5):
        save_take(root / "mine", f"me_{take}", 200 + take / 10, seconds=0.3)
        save_take(root / "others", f"other{take}_1", 199 + take / 10, seconds=0.3)
    options = [
        "--data.corpus",
        root / "others",
        "--model.width=5",
        "--model.learning_rate=0.1",
        "--trainer.max_steps=30",
    ]
    save_slim(fit(root, *options, "--trainer.val_check_interval=30"), root / "start.ckpt")
    return root


def fine_tune(root, folder, *options, **more):
    return fit(folder, "--model.init_from", root / "start.ckpt", "--data.corpus", root / "mine", *options, **more)


def test_the_users_corpus_chooses_and_the_start_may_stay_best(root, tmp_path, capsys):
    ruinous = [
        "--data.more_sources=[{corpus: tones, weight: 99}]",
        "--model.learning_rate=1",
        "--fine_tuning.protect=false",
    ]
    run = fine_tune(root, tmp_path, "--data.corpus", root / "others", *ruinous)
    out, err = capsys.readouterr()
    f1 = logged(run, "val/pitch_f1")
    assert list(f1) == [0, 4, 6] and f1[0] > max(f1[4], f1[6])
    assert f1 == logged(run, "val/corpus/pitch_f1") != logged(run, "val/tones/pitch_f1")
    torch.testing.assert_close(load_model(run).state_dict(), load_model(root / "start.ckpt").state_dict())
    rows = {line[:22].strip(): line[22:].split() for line in out.splitlines()}
    assert rows["your corpus (held out)"] == [f"{f1[0]:.4f}", f"{f1[0]:.4f}", "0.0000"]
    assert {"generated voices", "generated instruments"} < set(rows)
    assert "starting weights" in out and "warning" not in err


def test_sources_are_scored_apart_in_any_run(tmp_path):
    run = fit(tmp_path, "--data.more_sources=[{corpus: tones}]", "--trainer.max_steps=1", "--data.val_clips=4")
    voices, tones, both = (logged(run, f"val/{source}loss")[1] for source in ("voices/", "tones/", ""))
    assert voices != tones and both == pytest.approx((voices + tones) / 2)


def test_a_protected_model_stays_close_to_its_start_on_other_sounds(root, finished_run, tmp_path, monkeypatch):
    start, drifts = load_model(finished_run), []
    audio = start.noisy_waveform(general_sounds.rehearsed_examples()[BatchPlan(tuple(range(900, 906)))])
    for pull in (retention._PULL, 0):
        monkeypatch.setattr(retention, "_PULL", pull)
        options = ["--model.init_from", finished_run, "--trainer.max_steps=10", "--trainer.val_check_interval=10"]
        run = fine_tune(root, tmp_path, *options, name=str(pull))
        tuned = load_model(run / "checkpoints/last.ckpt")
        torch.testing.assert_close(dict(tuned.named_buffers()), dict(start.named_buffers()))
        drifts.append((tuned(audio)["salience"] - start(audio)["salience"]).abs().mean())
    assert 0 < drifts[0] < drifts[1] / 2


def test_a_fine_tune_goes_on_exactly_without_its_starting_file(root, tmp_path, capsys):
    save_slim(root / "start.ckpt", copy := tmp_path / "copy.ckpt")
    assert command("fit", "--ckpt_path", copy) == 1
    assert "--model.init_from" in capsys.readouterr().err
    unbroken = fine_tune(root, tmp_path, name="unbroken")
    table = capsys.readouterr().out.split("\n\n")[1]
    run = fine_tune(root, tmp_path, "--model.init_from", copy, *spy(step=2), status=130)
    copy.unlink()
    assert command("fit", "--ckpt_path", run) == 0
    torch.testing.assert_close(checkpoint(run)["state_dict"], checkpoint(unbroken)["state_dict"], rtol=0, atol=0)
    assert table in capsys.readouterr().out
    before, after = load_model(root / "start.ckpt").provenance, load_model(run).provenance
    assert set(before["training_clips"].split()) < set(after["training_clips"].split())
    assert after["fine_tuned_from"] == before["fingerprint"] != after["fingerprint"]


def test_without_a_recipe_the_packaged_one_is_used_and_options_win(root, tmp_path, capsys):
    options = ["--model.init_from", root / "start.ckpt", "--data.corpus", root / "mine", "--model.drift=0.5"]
    options += ["--trainer.max_steps=1", "--data.num_workers=0", "--wandb.enabled=false", "--model.tune_threshold=true"]
    assert command("fit", *options, "--trainer.default_root_dir", tmp_path) == 0
    arguments = checkpoint(tmp_path / "fine-tune-1")["pitchlab"]["arguments"]
    assert (arguments["width"], arguments["drift"], arguments["warmup_steps"]) == (5, 0.5, 10)
    assert load_model(tmp_path / "fine-tune-1/checkpoints/last.ckpt").spec == load_model(root / "start.ckpt").spec
