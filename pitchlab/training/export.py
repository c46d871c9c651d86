"""A model as one ONNX file of free length, checked against PyTorch before it is written."""

import copy
import warnings
from io import BytesIO
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from pitchlab import __version__
from pitchlab.decoding.decode import required_outputs
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError
from pitchlab.files import written_whole
from pitchlab.models.base import PitchModel
from pitchlab.tracking.metadata import CHECKSUM_KEY, INPUT_NAME, checksum, to_metadata
from pitchlab.tracking.networks import OnnxNetwork
from pitchlab.training.export_operators import unfold

OPSET = 18
_TRACED_SECONDS = 0.5
# Shorter and longer than the trace, and no multiple of any hop.
_CHECKED_SECONDS = (0.1237, 1.3791)
_TOLERANCE = 2e-3


class _Outputs(nn.Module):
    """The outputs that the decoder reads, in order."""

    def __init__(self, model: PitchModel) -> None:
        super().__init__()
        self.model = model

    def forward(self, audio: Tensor) -> tuple[Tensor, ...]:
        outputs = self.model(audio)
        return tuple(outputs[name] for name in required_outputs(self.model.spec))


def export_onnx(model: PitchModel, path: Path, half: bool = False) -> float:
    """Write `model` to `path`, and return its largest difference from PyTorch, relative to the outputs' scale.

    With `half`, weight matrices are stored as float16, which halves the file. It still computes in float32, and is
    checked against PyTorch with the same rounded weights.
    """
    network = _Outputs(copy.deepcopy(model)).eval()
    _make_traceable(network)
    halved = _round_weights(network) if half else set()
    exported = _trace(network, model.spec)
    _store_as_half(exported.graph, halved)
    _strip(exported)
    helper.set_model_props(exported, to_metadata(model.spec, model.provenance))
    with written_whole(path) as draft:
        draft.write_bytes(_with_checksum(exported))
        return _verify(network, draft, model.spec)


def _make_traceable(network: nn.Module) -> None:
    for module in network.modules():
        # The tracer takes buffers outside the state dict for constants, and would store every table made from them.
        for name, buffer in list(module.named_buffers(recurse=False)):
            module.register_buffer(name, buffer, persistent=True)
        # It also loses count of the channels of a batch norm that has no weights.
        if isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d) and not module.affine:
            module.weight = nn.Parameter(torch.ones(module.num_features))
            module.bias = nn.Parameter(torch.zeros(module.num_features))


def _probe(spec: ModelSpec, seconds: float) -> Tensor:
    """`(1, samples)` of a rising, harmonic tone in a little noise."""
    time = np.arange(round(seconds * spec.sample_rate)) / spec.sample_rate
    phase = 2 * np.pi * (140 * time + 40 * time**2)
    audio = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 8))
    audio = audio + 0.05 * np.random.default_rng(0).standard_normal(len(time))
    return torch.tensor(audio * (spec.input_rms or 0.1) / audio.std(), dtype=torch.float32)[None]


def _trace(network: _Outputs, spec: ModelSpec) -> onnx.ModelProto:
    names = list(required_outputs(spec))
    free_axes = {INPUT_NAME: {1: "samples"}} | {name: {1: "frames"} for name in names}
    content = BytesIO()
    torch.onnx.register_custom_op_symbolic("aten::unfold", unfold, OPSET)
    # The tracing exporter takes a tenth of the time of torch.export, and leaves the length of a recurrent layer free.
    # Its warnings about values taken as constants are answered by the check at other lengths.
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        try:
            torch.onnx.export(
                network,
                (_probe(spec, _TRACED_SECONDS),),
                content,  # type: ignore[arg-type]
                input_names=[INPUT_NAME],
                output_names=names,
                dynamic_axes=free_axes,
                opset_version=OPSET,
                dynamo=False,
                do_constant_folding=False,  # tables that a network computes stay out of the file
            )
        except RuntimeError as error:
            cause = str(error).strip().partition("\n")[0][:300]
            raise PitchlabError(f"{spec.method} cannot be exported: {cause}") from error
    return onnx.load_from_string(content.getvalue())


def _round_weights(network: nn.Module) -> set[str]:
    """Round weight matrices to float16 in place, and return their names."""
    names = set()
    for name, weight in network.named_parameters():
        if weight.dim() >= 2 and (rounded := weight.detach().half()).isfinite().all():
            weight.data = rounded.float()
            names.add(name)
    return names


def _store_as_half(graph: onnx.GraphProto, names: set[str]) -> None:
    for weight in graph.initializer:
        if (name := weight.name) in names:
            weight.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(weight).astype(np.float16), f"{name}.half"))
            graph.node.insert(0, helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT))


def _strip(exported: onnx.ModelProto) -> None:
    """Drop the exporter's notes, which can hold paths and stack traces of the machine that it ran on."""
    helper.strip_doc_string(exported)
    for node in exported.graph.node:
        node.ClearField("metadata_props")
    exported.producer_name, exported.producer_version = "pitchlab", __version__


def _with_checksum(exported: onnx.ModelProto) -> bytes:
    # Protobuf messages merge when joined, so the entry can follow the bytes that it covers.
    content = exported.SerializeToString()
    entry = onnx.ModelProto()
    entry.metadata_props.add(key=CHECKSUM_KEY, value=checksum(content))
    return bytes(content + entry.SerializeToString())


def _verify(network: _Outputs, path: Path, spec: ModelSpec) -> float:
    differences = []
    try:
        exported = OnnxNetwork(path, threads=1)
        for seconds in _CHECKED_SECONDS:
            audio = _probe(spec, seconds)
            found = exported.run(audio[0].numpy())
            with torch.no_grad():
                for name, expected in zip(required_outputs(spec), network(audio), strict=True):
                    difference = (torch.from_numpy(found[name]) - expected[0]).abs().max()
                    differences.append(float(difference / expected.abs().max().clamp(min=1e-3)))
    except PitchlabError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise PitchlabError(f"{spec.method} was not exported, as the file fails at another length: {cause}") from error
    if not (largest := float(np.max(differences))) <= _TOLERANCE:
        raise PitchlabError(
            f"{spec.method} was not exported, as the file differs from PyTorch by {largest:.2g} of an output's scale. "
            "Check that its weights are finite, and that its forward takes no decision from the input in Python."
        )
    return largest
