import mir_eval
import numpy as np
import pytest
import torch
import yaml

from pitchlab.training import cli
from tests.training.tiny import RECIPE, checkpoint, command, fit, logged, write_tones


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed_scores(text):
    table = text.partition("\n\n")[0].splitlines()[1:]
    return {line.split()[0]: float(line.split()[-1]) for line in table}


def test_a_run_says_what_it_is_and_where_it_went(tmp_path, capsys):
    (tmp_path / "more.yaml").write_text("trainer: {val_check_interval: '${trainer.max_steps}'}\nmodel: {width: 4}")
    for number in (1, 2):
        assert command("fit", "--config", RECIPE, "--config", "more", "--trainer.max_steps", number) == 0
    out, err = capsys.readouterr()
    run = tmp_path / "runs/tiny-2"
    config = yaml.safe_load((run / "config.yaml").read_text())
    assert config["trainer"]["val_check_interval"] == 2
    assert f"{258 * 4 + 2 * 4 + 5 * 49:,} parameters" in err
    assert all(
        words in err for words in ("tiny.yaml", "cpu", "built-in voices", checkpoint(run)["pitchlab"]["fingerprint"])
    )
    assert "\r" not in err
    assert "runs/tiny-2/checkpoints/best.ckpt" in out
    assert "pitch_f1" in out
    assert logged(run, "train/examples") == {1: 2, 2: 4}


def test_the_saved_config_repeats_the_run(finished_run, tmp_path):
    assert command("fit", "--config", finished_run / "config.yaml", "--trainer.default_root_dir", tmp_path) == 0
    torch.testing.assert_close(
        checkpoint(tmp_path / "tiny-1")["state_dict"], checkpoint(finished_run)["state_dict"], rtol=0, atol=0
    )


def test_the_best_checkpoint_has_the_best_f1_and_validates_to_it(finished_run, capsys):
    f1 = logged(finished_run, "val/pitch_f1")
    assert list(f1) == [4, 6]  # the last step is validated, whatever the interval
    assert checkpoint(finished_run, "best")["global_step"] == max(f1, key=f1.get)
    assert command("validate", "--ckpt_path", finished_run) == 0
    assert printed_scores(capsys.readouterr().out)["pitch_f1"] == pytest.approx(max(f1.values()), abs=1e-4)


def test_without_labels_the_best_checkpoint_has_the_lowest_loss(tmp_path):
    corpus = write_tones(tmp_path / "corpus", [100, 150, 200], labelled=False)
    (tmp_path / "method.yaml").write_text("model: tests.training.tiny.TinyUnsupervised")
    run = fit(tmp_path, "--config=method.yaml", "--data.corpus", corpus, "--trainer.val_check_interval=1")
    losses = logged(run, "val/loss")
    assert len(set(losses.values())) == 6
    assert checkpoint(run, "best")["global_step"] == min(losses, key=losses.get)
    assert len(checkpoint(run)["pitchlab"]["training_clips"].split()) == 2


def test_a_test_scores_the_named_corpus_as_it_is(tmp_path, capsys):
    train, held, wanted = (
        write_tones(tmp_path / name, hz) for name, hz in {"a": [100, 200], "b": [400], "c": [100, 200, 283]}.items()
    )
    (tmp_path / "b/speaker0").rename(tmp_path / "b/other")
    options = ["--data.corpus", train, "--data.val_corpus", held, "--data.noise=white", "--data.snr_db", "0"]
    run = fit(tmp_path, *options, "--trainer.max_steps=20", "--trainer.val_check_interval=20")
    assert command("predict", "--ckpt_path", run, "--data.corpus", wanted, "--output", "contours") == 0
    expected = []
    for labels in wanted.rglob("*.f0.csv"):
        truth, ours = (
            np.loadtxt(path, delimiter=",", skiprows=1).T
            for path in (labels, tmp_path / "contours" / labels.relative_to(wanted))
        )
        expected.append(mir_eval.melody.evaluate(*truth[:2], *ours[:2])["Raw Pitch Accuracy"])
    assert 0.3 < np.mean(expected) < 0.9
    for config in (["--include-trained"], ["--include-trained", "--config", run / "config.yaml"]):
        capsys.readouterr()
        assert command("test", *config, "--ckpt_path", run / "checkpoints/last.ckpt", "--data.corpus", wanted) == 0
        out, err = capsys.readouterr()
        assert "3 labelled clips" in out
        assert "noise" not in err
        assert printed_scores(out)["rpa"] == pytest.approx(np.mean(expected), abs=1e-4)


def test_predict_never_writes_over_or_among_labels(finished_run, tmp_path, capsys):
    corpus, other = write_tones(tmp_path / "corpus", [100], labelled=False), write_tones(tmp_path / "other", [200])
    before = (other / "speaker0/tone.f0.csv").read_text()
    for output, words in ((corpus / "out", "lies in the corpus"), (other, "may be labels")):
        assert command("predict", "--ckpt_path", finished_run, "--data.corpus", corpus, "--output", output) == 1
        assert words in capsys.readouterr().err
    assert not list(corpus.rglob("*.csv"))
    assert (other / "speaker0/tone.f0.csv").read_text() == before


def test_a_long_clip_goes_through_in_chunks(finished_run, tmp_path):
    corpus = write_tones(tmp_path / "corpus", [140], labelled=False, seconds=50)
    arguments = ["predict", "--ckpt_path", finished_run, "--data.corpus", corpus, "--data.sample_rate=8000", "--output"]
    lengths = []
    with torch.nn.modules.module.register_module_forward_pre_hook(lambda _, given: lengths.append(given[0].shape[-1])):
        assert command(*arguments, "chunked") == 0
    assert max(lengths) < 32 * 8000


def test_a_method_that_needs_labels_says_how_to_get_them(tmp_path, capsys):
    fit(tmp_path / "runs", "--data.corpus", write_tones(tmp_path / "corpus", [100, 200], labelled=False), status=1)
    err = capsys.readouterr().err
    assert "--data.resynthesis" in err
    assert "--data.labels consensus" in err
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(("native", "words"), [(True, "mixed bfloat16"), (False, "float32")])
def test_bfloat16_is_used_only_where_it_is_native(tmp_path, monkeypatch, capsys, native, words):
    monkeypatch.setattr(cli, "has_bfloat16", lambda accelerator: native)
    fit(tmp_path, "--trainer.max_steps=1", "--trainer.limit_val_batches=0")
    assert words in capsys.readouterr().err
    assert torch.tensor(1e-40).item() > 0  # denormals are flushed only while it runs


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (["--config", "slsh.yaml"], "Did you mean 'slash.yaml'?"),
        (["--model.widht", "3"], "Did you mean '--model.width'?"),
        (["--model.init_args.learning_rat=1"], "Did you mean '--model.learning_rate'?"),
        (["--data.corpos", "x"], "Did you mean '--data.corpus'?"),
        (["--max_steps", "3"], "Did you mean '--trainer.max_steps'?"),
        (["--trainer.max_step", "3"], "Did you mean '--trainer.max_steps'?"),
        ("trianer: {max_steps: 1}", "Did you mean 'trainer.max_steps'?"),
        ("data: {bacth_size: 1}", "Did you mean 'data.batch_size'?"),
        ("model: {init_args: {widt: 1}}", "Did you mean 'model.width'?"),
        ("model: {class_path: pitchlab.models.slash.Slosh}", "Did you mean 'Slash'?"),
        ("model: {class_path: os.getcwd}", "not a subclass"),
        ("data: {seed: '${nowhere}'}", "nowhere"),
        (["--data.batch_size", "many"], "--data.batch_size"),
        (["--data.batch_size", "0"], "--data.batch_size"),
        (["--model.learning_rate", "-1"], "--model.learning_rate"),
        (["--model.optimizer", "sgd"], "Got value: sgd. See 'pitchlab fit --help'"),
        (["--trainer.val_check_interval", "0.5"], "number of steps"),
        (["--trainer.accelerator", "abacus"], "abacus"),
        (["--data.corpus", "nowhere"], "nowhere"),
        (["--ckpt_path", "nowhere.ckpt"], "nowhere.ckpt: no such checkpoint"),
        (["--ckpt_path", "last"], "--run_name"),
        (["--ckpt_path"], "--ckpt_path"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, capsys, mistake, words):
    if isinstance(mistake, str):
        (tmp_path / "mine.yaml").write_text(mistake)
        mistake = ["--config", "mine.yaml"]
    assert command("fit", "--config", RECIPE, *mistake) == 1
    out, err = capsys.readouterr()
    assert words in err
    assert (out, len(err.splitlines())) == ("", 1)
    assert not (tmp_path / "runs").exists()


def test_a_checkpoint_callback_of_the_users_works_beside_ours(tmp_path):
    extra = ["--trainer.callbacks+=ModelCheckpoint", "--trainer.callbacks.every_n_train_steps=1"]
    run = fit(tmp_path, *extra, "--trainer.max_steps=1", "--trainer.limit_val_batches=0")
    assert len(list(run.rglob("*.ckpt"))) == 3


def test_help_needs_no_recipe(capsys):
    with pytest.raises(SystemExit, match="0"):
        command("fit", "--help")
    words = " ".join(capsys.readouterr().out.split())
    assert "--data.pause_share PAUSE_SHARE The share of training crops" in words
    assert "--data.analyser ANALYSER Finds the contour" in words
    assert command("fit") == 1
    assert "--config" in capsys.readouterr().err
