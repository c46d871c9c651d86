"""The level of the last many seconds, which tells faint hum in a pause from a quiet note."""

import math
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.models.comb.evidence import RECENT_PEAK_SECONDS, Levels
from pitchlab.models.comb.front_end import FrontEnd
from pitchlab.units import db_to_amplitude

_MAINS_HZ = (50.0, 60.0, 100.0, 120.0)
_NEAR_MAINS_CENTS = 30
_FAINT_DB, _FAINT_SOFTNESS_DB = -32, 2
_FLOOR_DB = -80
_SILENCE = 1e-9
# The rule for hum. The nearest notes of the scale lie 35 cents or more from these frequencies.
_HUM_HZ = (*_MAINS_HZ, 150.0, 180.0)
_HUM_CENTS, _HUM_DB = 22, -29
_HUM_LOG_ODDS = -12
# 0.4 s holds whole periods of both mains frequencies, so hum has the same level again. A note has faded by then.
_STEADY_SECONDS, _FADED_DB = 0.4, -1.0


class LevelMemory(nn.Module):
    """Features for the confidence: how far a frame lies below the loudest one around, and whether it sounds like hum.

    Args:
        seconds: How long a loud sound is remembered.
        ahead_seconds: How long before it comes it already counts.
    """

    feature_count = 4

    def __init__(self, front_end: FrontEnd, seconds: float, ahead_seconds: float = 0.0) -> None:
        super().__init__()
        # Each recent peak already covers a span of frames, so one in every span is enough.
        self.span_frames = front_end.frames_in(RECENT_PEAK_SECONDS)
        self.steady_frames = front_end.frames_in(_STEADY_SECONDS)
        spans_behind = max(math.ceil(seconds / RECENT_PEAK_SECONDS) - 1, 0)
        spans_ahead = math.ceil(ahead_seconds / RECENT_PEAK_SECONDS)
        self.span_count = spans_behind + 1 + spans_ahead
        self.frames_behind, self.frames_ahead = spans_behind * self.span_frames, spans_ahead * self.span_frames
        cents = 1200 * torch.log2(front_end.candidates_hz()[:, None] / torch.tensor(_MAINS_HZ))
        near_mains = torch.exp(-0.5 * (cents / _NEAR_MAINS_CENTS).clamp(-6, 6) ** 2).amax(dim=1, keepdim=True)
        self.near_mains = nn.Buffer(near_mains, persistent=False)
        self.hum_log_hz = nn.Buffer(torch.tensor(_HUM_HZ).log(), persistent=False)

    def forward(self, levels: Levels, probabilities: Tensor, earlier_peak: Tensor | None) -> tuple[Tensor, Tensor]:
        """The features `(batch, features, frames)`, and how faint and steady each frame is, `(batch, frames)`.

        Args:
            levels: Of each frame.
            probabilities: Of each candidate, `(batch, frames, candidates)`.
            earlier_peak: `(batch,)`: the level of what came before the audio, if anything did.
        """
        # ONNX Runtime 1.23 moves a padding with zeros into the pooling, and then refuses its length.
        outside = _SILENCE if self.frames_ahead else 0.0
        padded = functional.pad(levels.recent_peak, (self.frames_behind, self.frames_ahead), value=outside)
        loudest = functional.max_pool1d(padded, self.span_count, stride=1, dilation=self.span_frames)
        if earlier_peak is not None:
            loudest = torch.maximum(loudest, earlier_peak[:, None, None])
        shares = torch.cat([levels.recent_peak, levels.peak], dim=1) / loudest + db_to_amplitude(_FLOOR_DB)
        recent_db, frame_db = (shares.log() * (20 / math.log(10))).split(1, dim=1)
        faint = ((_FAINT_DB - frame_db) / _FAINT_SOFTNESS_DB).sigmoid()
        mains = (probabilities @ self.near_mains).float().transpose(1, 2)
        features = torch.cat([recent_db / 20, 2 * faint, 2 * mains, 4 * faint * mains], dim=1)

        before = functional.pad(levels.peak, (self.steady_frames, 0))[..., : -self.steady_frames]
        change_db = ((levels.peak + _SILENCE) / (before + _SILENCE)).log() * (20 / math.log(10))
        return features, (_above(_HUM_DB, frame_db, 2) * _above(change_db, _FADED_DB, 0.5))[:, 0]

    def hum_log_odds(self, f0_hz: Tensor, faint_and_steady: Tensor) -> Tensor:
        """What to add to the confidence's log odds, `(batch, frames)`: much less for a faint, steady mains pitch.

        The network learns hum that comes with hiss. Without hiss, hum is just like a test tone but for its level.
        """
        distances = (f0_hz.log() - self.hum_log_hz[:, None, None]).abs()
        cents = distances.amin(dim=0) * (1200 / math.log(2))
        return _HUM_LOG_ODDS * _above(_HUM_CENTS, cents, 6) * faint_and_steady


def _above(value: Tensor | float, limit: Tensor | float, softness: float) -> Tensor:
    """1 where `value` is above `limit` and 0 where it is below, with a ramp that is `softness` wide."""
    difference = cast(Tensor, value - limit)
    return (difference / softness + 0.5).clamp(0, 1)


def _peak(audio: Tensor, sample_rate: int) -> Tensor:
    """`(batch,)`: about the magnitude of the loudest partial, which holds half the power of the loudest 30 ms."""
    size = min(round(0.03 * sample_rate), audio.shape[1])
    return 0.5 * functional.avg_pool1d(audio.square()[:, None], size)[:, 0].amax(dim=1).sqrt()


def draw_earlier_peak(batch: Batch) -> Tensor:
    """`(batch,)`: a made-up level for what came before each crop, or 0 for a crop that starts a recording.

    A crop is too short to hold a long pause, or a quiet phrase after a loud one. So before a voice there was mostly
    one as loud, and now and then a far louder one; before a crop without a voice, anything up to 60 dB louder.
    """
    voice, mixture = _peak(batch.clean, batch.sample_rate), _peak(batch.noisy, batch.sample_rate)
    chance, share = torch.rand(2, len(batch), device=voice.device)
    before_voice = voice * 10 ** ((44 * share**3 - 4) / 20) * (chance < 0.5)
    before_pause = mixture * 10 ** (60 * share / 20) * (chance < 0.6)
    return torch.where(voice > 0, before_voice, before_pause)
