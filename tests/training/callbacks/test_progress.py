"""What the ordinary step costs a GPU, and the figures on the time that steps take."""

from collections import Counter

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from pitchlab.data.examples import Examples
from tests.training.tiny import Tiny, command, fit, logged, write_tones


class HostTraffic(TorchDispatchMode):
    """Counts, by step, the values read from tensors and the tensors made from values. On a GPU, each one waits."""

    def __init__(self):
        super().__init__()
        self.step, self.counts = None, Counter()

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        if operator in (torch.ops.aten._local_scalar_dense.default, torch.ops.aten.lift_fresh.default):
            self.counts[self.step] += 1
        return operator(*args, **kwargs or {})


def test_only_logged_steps_wait_for_the_device(tmp_path, monkeypatch):
    traffic, fetch = HostTraffic(), Examples.__getitem__

    def fetch_uncounted(examples, plan):
        step, traffic.step = traffic.step, None
        batch = fetch(examples, plan)
        traffic.step = step
        return batch

    monkeypatch.setattr(Examples, "__getitem__", fetch_uncounted)
    monkeypatch.setattr(Tiny, "on_train_batch_start", lambda model, *_: setattr(traffic, "step", model.global_step + 1))
    # Muon, since Adam reads step counts that stay on the CPU.
    options = ["--model.optimizer=muon", "--trainer.log_every_n_steps=4", "--trainer.val_check_interval=9"]
    with traffic:
        fit(tmp_path, *options, "--trainer.max_steps=7", "--trainer.gradient_clip_val=1")
    assert set(traffic.counts) - {None, 1} == {4, 7}


def test_the_last_step_gets_a_row_of_its_own(tmp_path):
    run = fit(tmp_path, "--trainer.log_every_n_steps=4", "--trainer.accumulate_grad_batches=2")
    assert logged(run, "train/examples") == {4: 16, 6: 24}
    assert logged(run, "train/learning_rate") == pytest.approx({4: 0.01 * 3 / 3.6, 6: 0.01 / 3.6})


@pytest.mark.parametrize(("fetch_seconds", "share", "warnings"), [(30, 0.75, 1), (1, 1 / 11, 0)])
def test_the_share_of_waiting_is_logged_and_a_high_one_told_once(
    tmp_path, monkeypatch, capsys, fetch_seconds, share, warnings
):
    """On a clock that moves only while a batch is made, and for 10 s in each step."""
    clock = Counter()

    def taking(seconds, function):
        def slow(*arguments):
            clock["now"] += seconds
            return function(*arguments)

        return slow

    monkeypatch.setattr("pitchlab.training.callbacks.data_wait.monotonic", lambda: clock["now"])
    monkeypatch.setattr(Examples, "__getitem__", taking(fetch_seconds, Examples.__getitem__))
    monkeypatch.setattr(Tiny, "losses", taking(10, Tiny.losses))
    run = fit(tmp_path, "--trainer.log_every_n_steps=3")
    assert logged(run, "throughput/data_wait_share") == pytest.approx({3: share, 6: share})
    assert capsys.readouterr().err.count("waiting for examples") == warnings


def test_each_scoring_command_counts_its_own_clips(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("pitchlab.training.callbacks.progress._QUIET_SECONDS", -1)
    run = fit(tmp_path)
    assert "] clip " not in capsys.readouterr().err
    corpus = write_tones(tmp_path / "corpus", [100, 150, 200])
    for name, option in ("validate", "--data.val_corpus"), ("test", "--data.corpus"), ("predict", "--data.corpus"):
        options = [option, corpus, "--data.val_clips=2", "--trainer.default_root_dir", tmp_path]
        assert command(name, "--ckpt_path", run, *options) == 0
        counts = [line.partition("] clip ")[2] for line in capsys.readouterr().err.splitlines() if "] clip " in line]
        assert counts == (["1/2", "2/2"] if name == "validate" else ["1/3", "2/3", "3/3"])
