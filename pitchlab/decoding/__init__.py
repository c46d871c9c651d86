"""From the frame-wise outputs of a network to a Track, in NumPy, for PyTorch and ONNX alike.

Start at `spec`, which describes a network, and `decode`, which picks the decoder for it: `salience`, `regression` or
`sinusoid`. `search` and `viterbi` choose among a salience's peaks.
"""
