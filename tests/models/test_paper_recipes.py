import pytest
import torch
from lightning.pytorch.callbacks import LambdaCallback

from pitchlab.data.settings import DataSettings
from pitchlab.training.config.recipes import read_recipe
from tests.models.methods import PAPER_RECIPES, build, noisy_voices, tiny, trainer

# Our own counts, which no paper gives to this precision. They guard against a change to a recipe or a network.
# In the RNN counts, the later terms are the batch norms.
PARAMETER_COUNTS = {
    "paper/fcn-1953": 12_345_382,
    "paper/fcn": 6_676_518,
    "paper/fcn-929": 12_279_750,
    "paper/dccrn": 4_178_046,
    "paper/dccrn-magnitude": 4_177_918,
    "paper/dccrn-cascade": 9_936_686,
    "paper/dccrn-separate": 4_178_046 + 5_758_384,
    "paper/rmvpe": 92_586_301,
    "paper/rmvpe-rvc": 90_423_165,
    "paper/sp2f0": 23_098_369 + 6 * 1024 + 2 * 513,
    "paper/wav2sin": 23_044_496 + 6 * 1024,
    "paper/sp2f0-classifier": 5_847_108 + 6 * 1024 + 2 * 513,
    "paper/wav2f0-classifier": 2_579_524 + 6 * 1024,
}


@pytest.fixture(scope="module")
def batch():
    return next(iter(noisy_voices(crop_seconds=0.15).train_dataloader()))


@pytest.mark.parametrize(
    ("name", "stated_millions"),
    [("fcn-1953", 12.3), ("fcn-929", 12.3), ("fcn", 6.7), ("dccrn", 4.1), ("crepe-retrained", 22.2)],
)
def test_its_size_is_the_one_that_its_paper_states(name, stated_millions):
    """Within the last digit stated. The papers of the other methods state none."""
    millions = sum(parameter.numel() for parameter in build(f"paper/{name}").parameters()) / 1e6
    assert millions == pytest.approx(stated_millions, abs=0.1)


@pytest.mark.parametrize("name", PAPER_RECIPES)
def test_its_batch_is_that_of_all_devices_together(name):
    assert read_recipe(name).config["data"]["micro_batches"] >= 1


def test_micro_batches_of_unequal_size_add_up_to_the_gradient_of_the_whole():
    gradients = []

    def keep(trainer, model, optimizer):
        gradients.append(model.network.head.bias.grad.clone())

    for micro_batches in (1, 2):
        model = tiny("fcn").eval()  # so that batch norm does not tell the two apart
        fitting = trainer(1, callbacks=LambdaCallback(on_before_optimizer_step=keep))
        fitting.fit(model, noisy_voices(3, micro_batches=micro_batches))
    torch.testing.assert_close(*gradients, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize("name", sorted({*PAPER_RECIPES, *PARAMETER_COUNTS}))
def test_it_keeps_its_size_and_takes_a_finite_step(name, batch):
    model = build(name)
    if name in PARAMETER_COUNTS:
        assert sum(parameter.numel() for parameter in model.parameters()) == PARAMETER_COUNTS[name]
    config = read_recipe(name).config
    DataSettings(**{key: value for key, value in config["data"].items() if "batch" not in key})
    optimizer = model.optimization.build(model.parameters(), config["trainer"]["max_steps"])["optimizer"]
    last = [*model.parameters()][-2]
    before = last.detach().clone()
    loss = model.losses(batch)["loss"]
    loss.backward()
    optimizer.step()
    assert loss.isfinite() and all(parameter.sum().isfinite() for parameter in model.parameters())
    assert not torch.equal(last, before)
