"""From a checkpoint to one ONNX file, which tracks without PyTorch.

Start at `exporter`. `carry` adds the inputs and outputs that let a stream keep its past.
"""
