"""From audio through a network to a Track, in NumPy, for PyTorch and ONNX alike.

Start at `spec`, which describes a `network`. Tracking and validation both go through `pipeline`: `chunking` runs the
network window by window, and `decode` picks its decoder, which is `salience`, `regression` or `sinusoid`. `search` and
`viterbi` choose among a salience's peaks, and `gate` silences faint frames.
"""
