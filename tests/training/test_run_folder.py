import shutil

from tests.training.tiny import Tiny, checkpoint, fit


def test_a_second_fit_cannot_enter_the_folder_of_one_that_has_no_checkpoint_yet(tmp_path, monkeypatch, capsys):
    def start_another(model, batch, index):
        monkeypatch.undo()
        fit(tmp_path, "--model.width=3", status=1)

    monkeypatch.setattr(Tiny, "on_train_batch_start", start_another)
    run = fit(tmp_path, "--trainer.max_steps=2")
    assert "another process is using this run's folder" in capsys.readouterr().err
    assert "width: 16" in (run / "config.yaml").read_text()
    assert checkpoint(fit(tmp_path, "--ckpt_path=last", "--trainer.max_steps=3"))["global_step"] == 3


def test_a_best_checkpoint_that_is_kept_alone_is_not_replaced(finished_run, tmp_path, capsys):
    run = shutil.copytree(finished_run, tmp_path / "run")
    (run / "checkpoints/last.ckpt").unlink()
    fit(tmp_path, status=1)
    assert "holds a run already" in capsys.readouterr().err
    assert (run / "checkpoints/best.ckpt").read_bytes() == (finished_run / "checkpoints/best.ckpt").read_bytes()
