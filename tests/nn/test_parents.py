"""PitchExtractor inside other people's modules."""

import copy
from importlib import import_module

import pytest
import torch
from torch import nn
from torch.jit._trace import trace  # PyTorch 2.16 has it only here

from pitchlab import PitchlabError
from pitchlab.models.loading import load_model
from pitchlab.nn import PitchExtractor
from pitchlab.pretrained import bundled_names
from tests.fake_cuda import fake_cuda
from tests.tracking.signals import tone

RATE = 24000
WAVEFORMS = torch.tensor(tone(220, 0.3, RATE, [1 / harmonic for harmonic in range(1, 12)]))[None]


def parent_of(name="comb"):
    return nn.ModuleDict({"pitch": PitchExtractor(name, sample_rate=RATE, hop_samples=256), "own": nn.Conv1d(1, 1, 1)})


@pytest.fixture(scope="module")
def expected():
    result = parent_of().pitch(WAVEFORMS)
    assert float(result.frequency.median()) == pytest.approx(220, abs=0.5)
    return result


def assert_same(found, expected):
    torch.testing.assert_close(tuple(found), tuple(expected), rtol=0, atol=0)


def test_a_parent_cannot_train_initialise_or_halve_it(expected):
    parent = parent_of()
    parent.apply(lambda layer: isinstance(layer, nn.Conv1d) and nn.init.zeros_(layer.weight))
    parent.to(torch.bfloat16).train()
    assert parent.own.training and parent.own.weight.dtype == torch.bfloat16 and not parent.own.weight.any()
    assert not any(layer.training for layer in parent.pitch.modules())
    with torch.autocast("cpu", torch.bfloat16):
        result = parent.pitch(WAVEFORMS.clone().requires_grad_())
    assert_same(result, expected)
    assert not result.frequency.requires_grad
    parent.own(result.confidence.bfloat16()).sum().backward()  # the results can feed a layer that learns
    assert parent.own.weight.grad.any()


def test_a_parents_loops_reach_only_its_own_layers(expected):
    parent = parent_of()
    for layer in parent.modules():
        layer.training = True
        if hasattr(layer, "reset_parameters"):
            layer.reset_parameters()
    for weight in parent.parameters():
        nn.init.normal_(weight).requires_grad = True
    assert [name for name, _ in parent.named_parameters()] == ["own.weight", "own.bias"]
    assert_same(parent.pitch(WAVEFORMS), expected)


def test_a_parents_state_dict_holds_and_restores_its_weights(expected):
    parent = parent_of()
    saved = copy.deepcopy(parent.state_dict())
    own_keys = {f"pitch.network.model.{key}" for key in load_model("comb").state_dict()}
    assert saved.keys() == own_keys | {"own.weight", "own.bias"}
    parent.load_state_dict(saved | {"pitch.network.model.network.verdict.bias": torch.tensor([-50.0])})
    assert not parent.pitch(WAVEFORMS).voiced.any()
    parent.load_state_dict(saved)
    assert_same(parent.pitch(WAVEFORMS), expected)
    saved["pitch.network.model.other"] = saved.pop(key := "pitch.network.model.network.verdict.bias")
    assert parent.load_state_dict(saved, strict=False) == ([key], ["pitch.network.model.other"])


@pytest.mark.parametrize("name", bundled_names())
def test_the_default_type_changes_nothing(name):
    expected = parent_of(name).pitch(WAVEFORMS)
    try:
        torch.set_default_dtype(torch.bfloat16)
        extractor = parent_of(name).pitch
        assert torch.get_default_dtype() == torch.bfloat16
        assert_same(extractor(WAVEFORMS), expected)
        torch.set_default_dtype(torch.float64)
        assert_same(extractor(WAVEFORMS), expected)
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize("assign", [True, False])
def test_a_parent_may_be_built_on_the_meta_device(assign, expected):
    weights = parent_of().state_dict()
    with torch.device("meta"):
        parent = parent_of()
    (parent if assign else parent.to_empty(device="cpu")).load_state_dict(weights, assign=assign)
    assert_same(parent.pitch(WAVEFORMS), expected)


@pytest.mark.filterwarnings("ignore:.*torch.jit")
def test_tracing_is_refused():
    with pytest.raises(PitchlabError, match="cannot be traced"):
        trace(parent_of().pitch, WAVEFORMS)


def replica_of(module, monkeypatch):
    """What `DataParallel` runs on a device. Its parameters have become plain attributes."""
    replicating = import_module("torch.nn.parallel.replicate")
    monkeypatch.setattr(replicating, "_broadcast_coalesced_reshape", lambda all, *_, **__: [[t.detach() for t in all]])
    return replicating.replicate(module, [0])[0]


@pytest.mark.parametrize("name", ["rmvpe", "fcn"])
def test_it_runs_under_data_parallel(name, monkeypatch):
    extractor = parent_of(name).pitch
    assert_same(replica_of(extractor, monkeypatch)(WAVEFORMS), extractor(WAVEFORMS))
    with fake_cuda() as gpu:
        result = replica_of(gpu.place(extractor), monkeypatch)(WAVEFORMS.to("cuda"))
    assert result.frequency.device.type == "cuda"


def test_each_device_gets_one_copy_of_the_weights_until_the_parent_moves(monkeypatch):
    parent = parent_of("rmvpe").to("meta")
    replica_of(parent.pitch, monkeypatch).network(torch.zeros(1, 1600, device="meta"))
    (copied,) = parent.pitch.network._copies.values()
    assert copied.device.type == "meta" and all(weight.is_cpu for weight in parent.pitch.state_dict().values())
    assert not copy.deepcopy(parent).pitch.network._copies
    assert not parent.to_empty(device="cpu").pitch.network._copies
