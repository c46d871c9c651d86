"""From the frame-wise outputs of a network to a Track, in NumPy, for PyTorch and ONNX alike."""
