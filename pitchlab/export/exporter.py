"""A model as one ONNX file of free length, checked against PyTorch before it is written."""

import copy
import warnings
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnx_ir
import torch
from onnx import helper, numpy_helper
from onnx_ir.passes import common as passes
from onnxscript.optimizer import fold_constants
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from pitchlab import __version__
from pitchlab.decoding.chunking import Chunker
from pitchlab.decoding.decode import required_outputs
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError, PitchlabWarning
from pitchlab.export.carry import with_carries
from pitchlab.export.operators import unfold
from pitchlab.files import atomic_write
from pitchlab.models.base import PitchModel
from pitchlab.tracking.metadata import CHECKSUM_KEY, INPUT_NAME, checksum, to_metadata
from pitchlab.tracking.networks import OnnxNetwork

OPSET = 18
_TRACED_SECONDS = 0.5
# Shorter and longer than the trace, and no multiple of any hop.
_CHECKED_SECONDS = (0.1237, 1.3791)
_TOLERANCE = 2e-3
_CARRY_TOLERANCE = 1e-4
_LARGEST_FOLDED_VALUES = 1024
# A past up to this long is cheap enough to compute again for every piece of a stream.
_LONGEST_REPEATED_SECONDS = 0.25
# The same for a model that cannot stream, whose chunks are far longer.
_LONGEST_REPEATED_IN_CHUNKS_SECONDS = 5.0


class _Outputs(nn.Module):
    """The outputs that the decoder reads, in order."""

    def __init__(self, model: PitchModel) -> None:
        super().__init__()
        self.model = model

    def forward(self, audio: Tensor) -> tuple[Tensor, ...]:
        outputs = self.model(audio)
        return tuple(outputs[name] for name in required_outputs(self.model.spec))


def export_onnx(model: PitchModel, path: str | Path, half: bool = False) -> float:
    """Write a model as one ONNX file that takes audio of any length.

    Args:
        model: Any method, such as the result of `load_model`. It is left unchanged.
        path: The file to write, whole or not at all.
        half: Store weight matrices as float16, which halves the file. It still computes in float32, and is checked
            against PyTorch with the same rounded weights.

    Returns:
        The file's largest difference from PyTorch, as a share of the outputs' scale.

    Raises:
        PitchlabError: If the model cannot be traced, or if that difference is above 0.002.
    """
    network = _Outputs(copy.deepcopy(model)).eval()
    _make_traceable(network)
    traced = copy.deepcopy(network)
    _use_export_forms(traced)
    halved = _round_weights(traced) if half else set()
    exported = _trace(traced, model.spec)
    _store_as_half(exported.graph, halved)
    exported = _simplified(exported)
    with atomic_write(Path(path)) as draft:
        _write(exported, to_metadata(model.spec, _provenance(model)), draft)
        difference = _verify(traced if half else network, draft, model.spec)
        longest_seconds = _LONGEST_REPEATED_SECONDS if model.spec.streams else _LONGEST_REPEATED_IN_CHUNKS_SECONDS
        if model.spec.past_seconds > longest_seconds:
            _add_carries(exported, model, draft)
    return difference


def _provenance(model: PitchModel) -> dict[str, Any]:
    return {**model.provenance, "parameters": sum(weight.numel() for weight in model.parameters())}


def _add_carries(exported: onnx.ModelProto, model: PitchModel, path: Path) -> None:
    """Replace the file at `path` with one that carries its past, if that gives the same frames."""
    spec = model.spec
    audio = _probe(spec, spec.past_seconds + 1)[0].numpy()
    expected = OnnxNetwork(path, threads=1).run(audio)
    carrying, carries = with_carries(exported, spec)
    _write(_compacted(carrying), to_metadata(spec, _provenance(model), carries), path)
    chunker = Chunker(OnnxNetwork(path, threads=1), spec.sample_rate)
    chunker.add(audio)
    # Many seams, at every place in a stride.
    chunk_frames = 7 + spec.stride_frames * int(spec.past_seconds / 20 / spec.hop_seconds / spec.stride_frames)
    chunks = [*chunker.full_chunks(chunk_frames), chunker.take(chunker.remaining_frames)]
    found = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in expected}
    if not all(_difference(found[name], expected[name]) <= _CARRY_TOLERANCE for name in expected):
        message = f"{spec.method} looks back other than by padding on the left, so its file will be slower to run."
        warnings.warn(message, PitchlabWarning, stacklevel=3)
        _write(exported, to_metadata(spec, _provenance(model)), path)


def _make_traceable(network: nn.Module) -> None:
    for module in network.modules():
        # The tracer takes buffers outside the state dict for constants, and would store every table made from them.
        for name, buffer in list(module.named_buffers(recurse=False)):
            module.register_buffer(name, buffer, persistent=True)
        # It also loses count of the channels of a batch norm that has no weights.
        if isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d) and not module.affine:
            module.weight = nn.Parameter(torch.ones(module.num_features))
            module.bias = nn.Parameter(torch.zeros(module.num_features))


def _use_export_forms(module: nn.Module) -> None:
    """A layer may offer `for_export()`: an equal one that cannot be trained, but runs faster."""
    if isinstance(module, nn.Sequential):
        # ONNX Runtime would fold these too, but at every start.
        for place, (layer, norm) in enumerate(pairwise(list(module))):
            if isinstance(layer, nn.Conv1d | nn.Conv2d) and isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d):
                module[place], module[place + 1] = fuse_conv_bn_eval(layer, norm), nn.Identity()
    for name, child in module.named_children():
        if callable(for_export := getattr(child, "for_export", None)):
            setattr(module, name, for_export().eval())
        else:
            _use_export_forms(child)


def _probe(spec: ModelSpec, seconds: float) -> Tensor:
    """`(1, samples)` of a rising, harmonic tone in a little noise, with a stretch of digital silence if it is long."""
    time = np.arange(round(seconds * spec.sample_rate)) / spec.sample_rate
    phase = 2 * np.pi * (140 * time + 40 * time**2)
    audio = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 8))
    audio = audio + 0.05 * np.random.default_rng(0).standard_normal(len(time))
    audio[(time > 0.7) & (time < 1.0)] = 0
    return torch.tensor(audio * (spec.input_rms or 0.1) / audio.std(), dtype=torch.float32)[None]


def _trace(network: _Outputs, spec: ModelSpec) -> onnx.ModelProto:
    names = list(required_outputs(spec))
    free_axes = {INPUT_NAME: {1: "samples"}} | {name: {1: "frames"} for name in names}
    content = BytesIO()
    torch.onnx.register_custom_op_symbolic("aten::unfold", unfold, OPSET)
    # The legacy exporter: on torch 2.14, `dynamo=True` fails for RMVPE, SLASH and DC-CRN at a free length, and takes
    # 7 to 30 times as long for the others. Its warnings about constants are answered by the check at other lengths.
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


def _simplified(exported: onnx.ModelProto) -> onnx.ModelProto:
    """With half the nodes, since loading takes time for each. Large tables are still computed on loading."""
    model = onnx_ir.from_proto(exported)
    # Not onnxscript's whole `optimize`: it takes "+ 1e-10" for "+ 0", and drops the floor under a logarithm.
    fold_constants(
        model,
        onnx_shape_inference=True,
        input_size_limit=_LARGEST_FOLDED_VALUES,
        output_size_limit=_LARGEST_FOLDED_VALUES,
        # Left alone by default, this operator is how the tracer spells the sizes of every padding.
        should_fold=lambda node: True if node.op_type == "ConstantOfShape" else None,
    )
    onnx_ir.passes.Sequential(
        passes.RemoveUnusedNodesPass(),
        passes.LiftConstantsToInitializersPass(lift_all_constants=True, size_limit=0),
        passes.DeduplicateInitializersPass(),
        passes.CommonSubexpressionEliminationPass(),
        passes.NameFixPass(),
    )(model)
    return _compacted(onnx_ir.to_proto(model))


def _compacted(exported: onnx.ModelProto) -> onnx.ModelProto:
    """Without idle nodes, notes or long names."""
    model = onnx_ir.from_proto(exported)
    passes.IdentityEliminationPass()(model)
    passes.RemoveUnusedNodesPass()(model)
    for number, node in enumerate(model.graph):
        node.name = None
        for place, value in enumerate(node.outputs):
            if not value.is_graph_output():
                value.name = f"{number}.{place}"
    # The exporter's notes can hold paths and stack traces of the machine that it ran on.
    passes.ClearMetadataAndDocStringPass()(model)
    exported = onnx_ir.to_proto(model)
    graph = exported.graph
    graph.ClearField("value_info")
    for part in (graph, *graph.node, *graph.initializer, *graph.input, *graph.output):
        part.ClearField("metadata_props")
    exported.producer_name, exported.producer_version = "pitchlab", __version__
    return exported


def _write(exported: onnx.ModelProto, metadata: dict[str, str], path: Path) -> None:
    helper.set_model_props(exported, metadata)
    content = exported.SerializeToString()
    # Protobuf messages merge when joined, so the entry can follow the bytes that it covers.
    entry = onnx.ModelProto()
    entry.metadata_props.add(key=CHECKSUM_KEY, value=checksum(content))
    path.write_bytes(content + entry.SerializeToString())


def _difference(found: np.ndarray, expected: np.ndarray) -> float:
    return float(np.abs(found - expected).max() / max(np.abs(expected).max(), 1e-3))


def _verify(network: _Outputs, path: Path, spec: ModelSpec) -> float:
    differences = []
    try:
        exported = OnnxNetwork(path, threads=1)
        for seconds in _CHECKED_SECONDS:
            audio = _probe(spec, seconds)
            found = exported.run(audio[0].numpy())
            with torch.no_grad():
                for name, expected in zip(required_outputs(spec), network(audio), strict=True):
                    differences.append(_difference(found[name], expected[0].numpy()))
    except PitchlabError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise PitchlabError(f"{spec.method} was not exported, as the file fails at another length: {cause}") from error
    if not (largest := float(np.max(differences))) <= _TOLERANCE:
        raise PitchlabError(
            f"{spec.method} was not exported, as the file differs from PyTorch by {largest:.2g} of an output's scale. "
            "Check that its weights are finite, and that its forward takes no decision from the input in Python."
        )
    return largest
