"""From a checkpoint to one ONNX file, which tracks without PyTorch.

Start at `exporter`. `carry` adds the inputs and outputs that carry a network's state from one window to the next.
"""
