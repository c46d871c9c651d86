"""A model file that needs no training: a bank of filters, which finds the strongest partial."""

import dataclasses

import numpy as np
import onnx
import onnx.parser
from onnx import helper, numpy_helper

from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.tracking.metadata import to_metadata
from pitchlab.units import cents_to_hz

SPEC = ModelSpec("toy", 8000, 128, PitchBins(200, 1600, 181), 0.032, 0.032, stride_frames=2, streams=True)
_GRAPH = """
<ir_version: 8, opset_import: ["" : 13]>
toy (float[1, samples] audio) => (float[1, frames, bins] salience, float[1, frames] confidence) {
    signal = Unsqueeze(audio, middle)
    real = Conv<pads = [256, 256], strides = [128]>(signal, cosines)
    imaginary = Conv<pads = [256, 256], strides = [128]>(signal, sines)
    squares = Mul(signal, signal)
    energy = Conv<pads = [256, 256], strides = [128]>(squares, window)
    floored = Add(energy, floor)
    real_squared = Mul(real, real)
    imaginary_squared = Mul(imaginary, imaginary)
    power = Add(real_squared, imaginary_squared)
    share = Div(power, floored)
    sharpened = Mul(share, share)
    salience = Transpose<perm = [0, 2, 1]>(sharpened)
    largest = ReduceMax<axes = [1], keepdims = 0>(share)
    confidence = Tanh(largest)
}
"""


def write_toy(path, **changes):
    """`changes` alter the spec that the file states, not its network."""
    window = np.hanning(512) / np.hanning(512).sum()
    angles = 2 * np.pi * cents_to_hz(SPEC.bins.cents)[:, None, None] * np.arange(512) / SPEC.sample_rate
    weights = {"cosines": 2 * np.cos(angles) * window, "sines": 2 * np.sin(angles) * window}
    weights |= {"window": window[None, None], "floor": np.array(1e-20)}
    model = onnx.parser.parse_model(_GRAPH)
    model.graph.initializer.extend(numpy_helper.from_array(v.astype(np.float32), name) for name, v in weights.items())
    model.graph.initializer.append(numpy_helper.from_array(np.array([1]), "middle"))
    provenance = {"fingerprint": "0123", "training_speakers": ["0a1b"], "training_clips": "2c3d"}
    helper.set_model_props(model, to_metadata(dataclasses.replace(SPEC, **changes), provenance))
    onnx.save(model, path)
    return path
