"""RNN regression of F0 and its classification baselines (Kato and Kinnunen, 2019)."""

from pitchlab.models.rnn.classifier import FrameClassifier
from pitchlab.models.rnn.sp2f0 import Sp2F0
from pitchlab.models.rnn.wav2sin import Wav2Sin

__all__ = ["FrameClassifier", "Sp2F0", "Wav2Sin"]
