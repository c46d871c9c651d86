"""What we rely on in the private parts of Lightning and jsonargparse. Run these before widening their versions."""

import ast
import inspect
from pathlib import Path

import pytest
import torch
from jsonargparse import ArgumentParser
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.loggers.logger import DummyLogger

import pitchlab
from pitchlab.training import private_hooks


class Line(LightningModule):
    def __init__(self):
        super().__init__()
        self.slope = torch.nn.Parameter(torch.ones(()))

    def training_step(self, batch):
        self.log("batch", float(batch), batch_size=1)
        return self.slope * batch

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), 0.1)


class Rows(DummyLogger):
    def __init__(self):
        super().__init__()
        self.batches = []

    def log_metrics(self, metrics, step=None):
        self.batches.append(metrics["batch"])


class AfterEachBatch(Callback):
    def __init__(self, look):
        self.look, self.seen = look, []

    def on_train_batch_end(self, trainer, *_):
        self.seen.append(self.look(trainer))


def watch(look, steps=4, ckpt_path=None):
    """What `look` sees after each batch, with two batches a step and a row every second step; and the trainer."""
    quiet = {"enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}
    options = {"max_steps": steps, "accumulate_grad_batches": 2, "log_every_n_steps": 2, "accelerator": "cpu"}
    trainer = Trainer(logger=Rows(), callbacks=[watcher := AfterEachBatch(look)], **options, **quiet)
    trainer.fit(Line(), torch.utils.data.DataLoader(range(100)), ckpt_path=ckpt_path)
    return watcher.seen, trainer


pytestmark = pytest.mark.filterwarnings("ignore:.*(many workers|not resumable)")


def test_batches_are_counted_across_a_resume(tmp_path):
    before, trainer = watch(private_hooks.batches_finished)
    trainer.save_checkpoint(tmp_path / "last.ckpt")
    after, _ = watch(private_hooks.batches_finished, steps=5, ckpt_path=tmp_path / "last.ckpt")
    assert before + after == list(range(10))


def test_a_recounted_run_steps_after_whole_sets_of_batches(tmp_path):
    watch(private_hooks.batches_finished)[1].save_checkpoint(path := tmp_path / "last.ckpt")
    checkpoint = torch.load(path, weights_only=True)
    private_hooks.recount_batches(checkpoint, 6)
    torch.save(checkpoint, path)
    assert watch(private_hooks.batches_finished, steps=5, ckpt_path=path)[0] == [24, 25]


def test_only_the_last_batch_of_a_step_does_not_accumulate():
    assert watch(private_hooks.is_accumulating)[0] == [True, False] * 4


def test_it_foretells_which_steps_are_logged():
    seen, trainer = watch(private_hooks.logs_this_step)
    assert [batch for batch in (1, 3, 5, 7) if seen[batch]] == trainer.logger.batches == [3, 7]


def test_a_row_is_written_after_the_hook_unless_it_is_flushed():
    def rows_around_a_flush(trainer):
        before = list(trainer.logger.batches)
        private_hooks.flush_step_metrics(trainer)
        return before, list(trainer.logger.batches)

    assert watch(rows_around_a_flush, steps=2)[0][-1] == ([], [3])


def test_the_wait_for_each_batch_is_enclosed():
    events = []

    def batches():
        for number in range(100):
            events.append("fetch")
            yield number

    trainer = Trainer(max_steps=3, accelerator="cpu", barebones=True)
    private_hooks.call_around_fetch(trainer, lambda: events.append("before"), lambda: events.append("after"))
    trainer.fit(Line(), batches())
    assert events == ["fetch", *["before", "fetch", "after"] * 3]  # Lightning fetches one ahead.


def test_the_broadcast_that_is_dropped_is_the_one_that_lightning_calls():
    trainer = Trainer(accelerator="cpu", barebones=True)
    loop = trainer.fit_loop.epoch_loop
    before = set(vars(loop))
    private_hooks.drop_sigterm_broadcast(trainer)
    (replaced,) = set(vars(loop)) - before
    assert f"self.{replaced}()" in inspect.getsource(loop.advance)


@pytest.mark.parametrize(("ignored", "first_batch"), [(False, 8), (True, 0)])
def test_under_slurm_a_checkpoint_in_the_root_is_resumed_unless_ignored(tmp_path, monkeypatch, ignored, first_batch):
    watch(lambda trainer: None)[1].save_checkpoint(tmp_path / "hpc_ckpt_1.ckpt")
    monkeypatch.setenv("SLURM_NTASKS", "1")
    watcher = AfterEachBatch(private_hooks.batches_finished)
    trainer = Trainer(max_steps=5, accelerator="cpu", barebones=True, default_root_dir=tmp_path, callbacks=watcher)
    if ignored:
        private_hooks.ignore_hpc_checkpoints(trainer)
    trainer.fit(Line(), torch.utils.data.DataLoader(range(100)))
    assert watcher.seen[0] == first_batch


def test_option_names_include_nested_and_appending_ones():
    parser = ArgumentParser()
    parser.add_argument("--data.noise", type=list[str])
    assert {"-h", "--help", "--data.noise", "--data.noise+"} <= set(private_hooks.option_names(parser))


def test_no_other_module_reaches_into_a_trainer_or_parser():
    package, found = Path(pitchlab.__file__).parent, set()
    for file in package.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Attribute) and not node.attr.startswith("__"):
                is_private = node.attr.startswith("_") or node.attr.endswith("_loop")
                if is_private and {"trainer", "parser", "pl_module"} & set(ast.unparse(node.value).split(".")):
                    found.add(file.name)
            elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith(("lightning", "jsonargparse")):
                parts = [*node.module.split("."), *(alias.name for alias in node.names)]
                if any(part.startswith("_") for part in parts):
                    found.add(file.name)
    assert found == {"private_hooks.py"}
