"""Letting an exported network carry its past from one window to the next, instead of computing it again.

A layer that looks back pads its input on the left. Each such padding becomes an optional input of the file, and the
padded tensor an output, from which the caller cuts the padding for the next window. Left out, they pad as before.
The inputs have ONNX's optional type. Inputs with default values would be simpler, but onnxruntime-web hides those.
"""

import copy

import numpy as np
import onnx
from onnx import helper, numpy_helper

from pitchlab.decoding.spec import ModelSpec
from pitchlab.tracking.metadata import INPUT_NAME, Carry
from pitchlab.tracking.sessions import PortableSession


def with_carries(plain: onnx.ModelProto, spec: ModelSpec) -> tuple[onnx.ModelProto, list[Carry]]:
    """A copy of `plain` that carries every left padding of a last axis that grows with the audio."""
    model = copy.deepcopy(plain)
    graph = model.graph
    constants = {tensor.name: tensor for tensor in graph.initializer}
    shapes = _shapes(plain, spec, {node.input[0] for node in graph.node if node.op_type in ("Pad", "Conv")})
    carries: list[Carry] = []
    graph.ClearField("node")
    for node in map(copy.deepcopy, plain.graph.node):
        shape, growth = shapes.get(node.input[0], ((), 0)) if node.op_type in ("Pad", "Conv") else ((), 0)
        if not growth or not (columns := _left_padding(node, constants)):
            graph.node.append(node)
            continue
        pads_with_zeros = node.op_type == "Conv" or _pads_with_zeros(node, constants)
        first_shape = (*shape[:-1], columns if pads_with_zeros else 0)
        carry = Carry(f"past_{len(carries)}", f"padded_{len(carries)}", columns, growth, first_shape)
        nodes = _carry_zeros(graph, node, carry, constants) if pads_with_zeros else _carry_any(graph, node, carry)
        graph.node.extend(nodes)
        optional = helper.make_optional_type_proto(_columns(carry.input, carry).type)
        graph.input.append(helper.make_value_info(carry.input, optional))
        graph.output.append(_columns(carry.output, carry))
        carries.append(carry)
    if carries:
        for node in reversed(_given_or_first(carries)):
            graph.node.insert(0, node)
    return model, carries


def _columns(name: str, carry: Carry) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [*carry.first_shape[:-1], f"{name}_columns"])


def _past(carry: Carry) -> str:
    return f"{carry.input}_values"


def _given_or_first(carries: list[Carry]) -> list[onnx.NodeProto]:
    """Nodes that give every past: the inputs if the first of them is there, and else those of a first window."""
    given, first = helper.make_graph([], "given", [], []), helper.make_graph([], "first", [], [])
    for carry in carries:
        taken, shape, zeros = (f"{carry.input}_{step}" for step in ("taken", "shape", "zeros"))
        given.node.append(helper.make_node("OptionalGetElement", [carry.input], [taken]))
        given.output.append(_columns(taken, carry))
        first.node.append(helper.make_node("ConstantOfShape", [_integers(first, shape, [*carry.first_shape])], [zeros]))
        first.output.append(_columns(zeros, carry))
    return [
        helper.make_node("OptionalHasElement", [carries[0].input], ["has_past"]),
        helper.make_node("If", ["has_past"], list(map(_past, carries)), then_branch=given, else_branch=first),
    ]


def _shapes(plain: onnx.ModelProto, spec: ModelSpec, names: set[str]) -> dict[str, tuple[tuple[int, ...], int]]:
    """For each tensor whose last axis alone can grow: a shape, and the columns it gains in one stride."""
    probe, ordered = copy.deepcopy(plain), sorted(names)
    probe.graph.output.extend(onnx.ValueInfoProto(name=name) for name in ordered)
    session = PortableSession(probe.SerializeToString(), threads=1).get()
    lengths = (spec.sample_rate, spec.sample_rate + spec.stride_frames * spec.hop_samples)
    shorter, longer = (session.run(ordered, {INPUT_NAME: np.ones((1, length), np.float32)}) for length in lengths)
    return {
        name: (short.shape, long.shape[-1] - short.shape[-1])
        for name, short, long in zip(ordered, shorter, longer, strict=True)
        if short.shape[:-1] == long.shape[:-1]
    }


def _pads(node: onnx.NodeProto, constants: dict[str, onnx.TensorProto]) -> list[int]:
    """The padding before each axis, then after each; empty if it is not known in advance."""
    if node.op_type == "Conv":
        return next((list(attribute.ints) for attribute in node.attribute if attribute.name == "pads"), [])
    is_known = node.input[1] in constants and len(node.input) < 4
    return numpy_helper.to_array(constants[node.input[1]]).tolist() if is_known else []


def _left_padding(node: onnx.NodeProto, constants: dict[str, onnx.TensorProto]) -> int:
    pads = _pads(node, constants)
    return max(pads[len(pads) // 2 - 1], 0) if pads else 0


def _pads_with_zeros(node: onnx.NodeProto, constants: dict[str, onnx.TensorProto]) -> bool:
    has_mode = any(attribute.name == "mode" and attribute.s != b"constant" for attribute in node.attribute)
    values = [name for name in node.input[2:3] if name]
    return not has_mode and all(name in constants and not numpy_helper.to_array(constants[name]) for name in values)


def _integers(graph: onnx.GraphProto, name: str, values: list[int]) -> str:
    graph.initializer.append(numpy_helper.from_array(np.array(values, dtype=np.int64), name))
    return name


def _carry_zeros(
    graph: onnx.GraphProto, node: onnx.NodeProto, carry: Carry, constants: dict[str, onnx.TensorProto]
) -> list[onnx.NodeProto]:
    """The past, zeros by default, is joined on, and the node pads only its other sides."""
    joined = helper.make_node("Concat", [_past(carry), node.input[0]], [carry.output], axis=-1)
    pads = _pads(node, constants)
    pads[len(pads) // 2 - 1] = 0
    node.input[0] = carry.output
    if node.op_type == "Conv":
        next(attribute for attribute in node.attribute if attribute.name == "pads").ints[:] = pads
    elif any(pads):
        node.input[1] = _integers(graph, f"{carry.input}_pads", pads)
    else:
        node = helper.make_node("Identity", [carry.output], node.output)
    return [joined, node]


def _carry_any(graph: onnx.GraphProto, node: onnx.NodeProto, carry: Carry) -> list[onnx.NodeProto]:
    """The past, empty by default, is joined on before the padding, of which as much is then cut off again."""
    source, result = node.input[0], node.output[0]
    node.input[0], node.output[0], length = (f"{carry.input}_{step}" for step in ("joined", "padded", "length"))
    ends, axes = _integers(graph, f"{carry.input}_end", [2**62]), _integers(graph, f"{carry.input}_axis", [-1])
    return [
        helper.make_node("Concat", [_past(carry), source], [node.input[0]], axis=-1),
        node,
        helper.make_node("Shape", [_past(carry)], [length], start=-1),
        helper.make_node("Slice", [node.output[0], length, ends, axes], [carry.output]),
        helper.make_node("Identity", [carry.output], [result]),
    ]
