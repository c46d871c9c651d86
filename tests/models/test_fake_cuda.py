"""Every method on a fake CUDA device, which finds what would fail or lose precision on a real one."""

import pytest
import torch

from tests.fake_cuda import fake_cuda
from tests.models.methods import METHODS, noisy_voices, tiny


@pytest.fixture(scope="module")
def batch():
    return next(iter(noisy_voices(crop_seconds=0.05).train_dataloader()))


@pytest.mark.parametrize("method", METHODS)
def test_under_mixed_precision_all_stays_on_the_device_and_recurrent_layers_in_float32(method, batch):
    model = tiny(method)
    is_recurrent = any(isinstance(layer, torch.nn.RNNBase) for layer in model.modules())
    with fake_cuda() as gpu, gpu.autocast():
        model, batch = gpu.place(model), batch.to("cuda")
        results = [*model.losses(batch).values(), *model.eval()(batch.noisy).values()]
    assert {(result.device.type, result.dtype) for result in results} == {("cuda", torch.float32)}
    assert set(gpu.recurrent_dtypes) == ({torch.float32} if is_recurrent else set())


@pytest.mark.parametrize(
    "mistake",
    [
        lambda values: values @ torch.ones(2, 2, device="cpu"),
        lambda values: values.gather(0, torch.zeros(2, 2, dtype=torch.long)),
        lambda values: values.index_select(0, torch.arange(2)),
        lambda values: float(values.sum()),
        lambda values: values[values > 0],
    ],
)
def test_the_fake_device_refuses_operands_on_the_cpu_and_reading_values(mistake):
    mistake(torch.ones(2, 2))
    with fake_cuda():
        values = torch.ones(2, 2, device="cuda")
        with pytest.raises(RuntimeError):
            mistake(values)
