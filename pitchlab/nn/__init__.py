"""Pitch extraction as a PyTorch module, for batches on any device.

Start at `extractor`. The other modules check its inputs, handle padding, and decode on tensors.
"""

from pitchlab.installation import needing_packages

with needing_packages("pitchlab.nn"):
    from pitchlab.nn.extractor import PitchExtractor
    from pitchlab.nn.tracks import TrackBatch

__all__ = ["PitchExtractor", "TrackBatch"]
