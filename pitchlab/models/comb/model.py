"""comb, our own tracker: small, fast and able to stream."""

import math
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.dsp.precision import full_precision
from pitchlab.losses.masking import masked_mean
from pitchlab.losses.targets import bin_position, blurred_targets
from pitchlab.models.base import PitchModel
from pitchlab.models.comb.cycles import CycleRefiner
from pitchlab.models.comb.front_end import CANDIDATES_PER_OCTAVE, COMB_FRONT_END, WIDE_BINS, FrontEnd
from pitchlab.models.comb.growing import CONFIDENCE_INPUT, has_core, with_zero_inputs
from pitchlab.models.comb.level import LevelMemory, draw_earlier_peak
from pitchlab.models.comb.network import FRAMES_PER_STEP, CombNetwork, Scores
from pitchlab.models.comb.refiner import Refiner
from pitchlab.models.comb.subframes import subframe_salience
from pitchlab.models.parts import require, require_positive

_AVERAGE_BINS = 2
_RIGHT_CENTS = 50
_REFINABLE_CENTS = 400
_CLOSE_CENTS = 15


class Comb(PitchModel):
    """Scores each candidate pitch by the evidence at its harmonics.

    Args:
        fine_width: Features of each candidate.
        width: Features of each semitone.
        broad_width: Features of each band of four semitones.
        blur_cents: The deviation of the Gaussian pitch target.
        fine_weight: The weight of the error in cents beside the pitch loss.
        confidence_weight: The same for the confidence loss.
        disputed_trust: How likely the label of a masked frame is to be right. Consensus labels hold one analyser's
            guess there, and leaving these hard frames out would make the model overconfident.
        voicing_threshold: The least confidence of a voiced frame.
        level_seconds: If set, the confidence also knows the loudest level of so many seconds, and so can tell faint
            hum in a long pause. Otherwise the level is forgotten after one second.
        fill_nulls: Fill the gaps between the sidelobes of a steady tone, which can pass for harmonics.
        confidence_shift: Added to the log odds of the confidence that is reported. Real labels are harder to match
            than those of training, so a value below 0 calibrates it.
        overview_width: If above 0, the features of an overview of all pitches and of the spectrum over two seconds.
        cycle_width: If above 0, the features of a refiner that follows single cycles. Otherwise the refiner has a
            window of fixed length.
        confidence_scale: Multiplies the confidence's log odds before `confidence_shift` is added.
        gate_db: If set, frames that lie this far below the recent level are unvoiced. Training does not use it.
        wide_range: Track 30 to 3500 Hz, and not 40 to 2000. The range of `CombLarge` is wider either way.
        lean: Leave out what costs much and adds little: two convolutions, some of the autocorrelation, and the cycle
            refiner's frames at 4 ms, which then come every 8 ms.
        refined_share: The share of each batch that the refiner trains on. It needs far fewer examples than the rest.
    """

    family = "comb"
    front_end = COMB_FRONT_END
    network_class = CombNetwork
    level_ahead_seconds = 0.0
    edge_padding = "replicate"

    def __init__(
        self,
        fine_width: int = 12,
        width: int = 16,
        broad_width: int = 32,
        blur_cents: float = 20.0,
        fine_weight: float = 1.0,
        confidence_weight: float = 2.0,
        disputed_trust: float = 0.5,
        voicing_threshold: float = 0.5,
        level_seconds: float | None = None,
        fill_nulls: bool = False,
        confidence_shift: float = 0.0,
        overview_width: int = 0,
        cycle_width: int = 0,
        confidence_scale: float = 1.0,
        gate_db: float | None = None,
        wide_range: bool = False,
        lean: bool = False,
        refined_share: float = 1.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require(level_seconds is None or 1 <= level_seconds <= 50, "level_seconds", level_seconds, "from 1 to 50")
        for name, value in ("overview_width", overview_width), ("cycle_width", cycle_width):
            require(value >= 0, name, value, "0 or more")
        require_positive(confidence_scale=confidence_scale, gate_db=gate_db)
        require(0 < refined_share <= 1, "refined_share", refined_share, "above 0, and at most 1")
        self.front_end = front_end = replace(self.front_end_for(wide_range), fills_nulls=fill_nulls, lean=lean)
        memory = None if level_seconds is None else LevelMemory(front_end, level_seconds, self.level_ahead_seconds)
        self.network = self.network_class(fine_width, width, broad_width, front_end, memory, overview_width)
        self.refiner = refiner = self.build_refiner(cycle_width)
        self.confidence_scale, self.confidence_shift = confidence_scale, confidence_shift
        self.blur_cents, self.disputed_trust = blur_cents, disputed_trust
        self.fine_weight, self.confidence_weight = fine_weight, confidence_weight
        self.refined_share = refined_share
        behind, ahead = self.network.context_frames
        lag_samples = max(map(front_end.lag_samples, front_end.windows))
        past_seconds, future_seconds = (
            ((frames + front_end.reach_hops) * front_end.hop_samples + samples) / front_end.sample_rate
            for frames, samples in (
                (behind + refiner.frames_behind, lag_samples),
                (ahead + refiner.frames_ahead, -lag_samples),
            )
        )
        self.spec = ModelSpec(
            method=self.family,
            sample_rate=front_end.sample_rate,
            hop_samples=front_end.hop_samples // refiner.subframes,
            bins=front_end.bins,
            past_seconds=past_seconds,
            future_seconds=future_seconds,
            average_bins=_AVERAGE_BINS,
            voicing_threshold=voicing_threshold,
            stride_frames=FRAMES_PER_STEP * refiner.subframes,
            streams=True,
            refines=True,
            group_start=refiner.subframes,  # From its second frame on, the refiner reads the network's next step.
            gate_db=gate_db,
        )

    @classmethod
    def front_end_for(cls, wide_range: bool) -> FrontEnd:
        widens = wide_range and cls.front_end.bins.count < WIDE_BINS.count
        return replace(cls.front_end, bins=WIDE_BINS) if widens else cls.front_end

    def build_refiner(self, cycle_width: int) -> Refiner | CycleRefiner:
        context_width = self.network.verdict.in_channels
        if cycle_width:
            return CycleRefiner(context_width, self.front_end, cycle_width)
        return Refiner(context_width, self.front_end)

    def starting_point(self, checkpoint: dict[str, Any]) -> dict[str, Any]:
        """The checkpoint gains this model's level memory, overview and cycle refiner, if it lacks them."""
        entry, weights = checkpoint["pitchlab"], dict(checkpoint["state_dict"])
        if entry["family"] != self.family or not has_core(weights):
            return checkpoint
        arguments = {"level_seconds": None, "fill_nulls": False, "overview_width": 0, "cycle_width": 0}
        arguments |= entry["arguments"]
        gained = {
            name: self.hparams[name]
            for name in ("level_seconds", "overview_width", "cycle_width")
            if self.hparams[name] and not arguments[name]
        }
        if not gained:
            return checkpoint
        if "level_seconds" in gained:
            weight = weights[CONFIDENCE_INPUT]
            weights[CONFIDENCE_INPUT] = with_zero_inputs(weight, weight.shape[1], LevelMemory.feature_count)
        if self.network.overview is not None and "overview_width" in gained:
            weights |= self.network.overview.state_dict(prefix="network.overview.")
        if "cycle_width" in gained:
            weights = {name: weight for name, weight in weights.items() if not name.startswith("refiner.")}
            weights |= self.refiner.state_dict(prefix="refiner.")
        return {"pitchlab": entry | {"arguments": arguments | gained}, "state_dict": weights}

    def _refined(self, audio: Tensor, candidate: Tensor, confidence: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        with full_precision(audio):
            return self.refiner(audio, candidate.detach(), confidence.detach(), context.detach())

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        scores = self.network(audio)
        refined_bin, refined_confidence = self._refined(audio, _decoded_bin(scores), scores.confidence, scores.context)
        f0_hz = self.spec.bins.low_hz * torch.exp(refined_bin * (math.log(2) / CANDIDATES_PER_OCTAVE))
        log_odds = self.confidence_scale * refined_confidence + self.confidence_shift
        if (memory := self.network.level_memory) is not None and scores.faint_and_steady is not None:
            by_subframe = torch.stack([scores.faint_and_steady] * self.refiner.subframes, dim=2).flatten(1)
            log_odds = log_odds + memory.hum_log_odds(f0_hz, by_subframe[:, : f0_hz.shape[1]])
        return {
            "salience": subframe_salience(
                scores.pitch.softmax(dim=2), scores.confidence, refined_bin.shape[1], self.refiner.subframes
            ),
            "confidence": log_odds.sigmoid(),
            "f0_hz": f0_hz,
        }

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        audio = self.noisy_waveform(batch)
        remembers = self.training and self.network.level_memory is not None
        scores = self.network(audio, draw_earlier_peak(batch) if remembers else None)
        frame_seconds = self.front_end.frame_seconds
        labels = _FrameLabels(batch, scores.pitch.shape[1], frame_seconds, self.spec.bins, self.disputed_trust)
        log_salience = scores.pitch.log_softmax(dim=2)
        targets = blurred_targets(labels.f0_hz, self.spec.bins, self.blur_cents)
        cross_entropy = -(targets * log_salience).sum(dim=2) / targets.sum(dim=2).clamp(min=1e-6)
        pitch_loss = masked_mean(cross_entropy, labels.trust * labels.in_range)

        # Cross-entropy hardly notices the last few cents, so the decoded pitch is fitted too.
        decoded_bin = _decoded_bin(scores)
        error_cents = labels.error_cents(decoded_bin)
        fine_loss = masked_mean(error_cents.clamp(max=_RIGHT_CENTS) / _RIGHT_CENTS, labels.known & labels.in_range)
        confidence_loss = labels.confidence_loss(scores.confidence, error_cents)

        refined_loss = self._refined_loss(batch, audio, decoded_bin, scores.confidence, scores.context)

        loss = pitch_loss + self.fine_weight * fine_loss + self.confidence_weight * confidence_loss + refined_loss
        return {
            "loss": loss,
            "pitch": pitch_loss,
            "fine": fine_loss,
            "confidence": confidence_loss,
            "refined": refined_loss,
        }

    def _refined_loss(self, batch: Batch, *inputs: Tensor) -> Tensor:
        """`inputs` are those of `_refined`."""
        if self.training and (count := math.ceil(self.refined_share * len(batch))) < len(batch):
            batch, inputs = batch.take(list(range(count))), tuple(values[:count] for values in inputs)
        refined_bin, confidence = self._refined(*inputs)
        labels = _FrameLabels(batch, refined_bin.shape[1], self.spec.hop_seconds, self.spec.bins, self.disputed_trust)
        error_cents = labels.error_cents(refined_bin)
        refinable = labels.trust * (labels.in_range & (error_cents < _REFINABLE_CENTS))
        pitch_loss = masked_mean(torch.log1p(error_cents / _CLOSE_CENTS), refinable) / 2
        return pitch_loss + labels.confidence_loss(confidence, error_cents)


class _FrameLabels:
    """A batch's labels on one frame grid, each `(batch, frames)`."""

    def __init__(self, batch: Batch, frames: int, hop_seconds: float, bins: PitchBins, disputed_trust: float) -> None:
        self.bins = bins
        self.f0_hz, self.known = batch.labels_at(frames, hop_seconds)
        centre_samples = torch.arange(frames, device=self.f0_hz.device) * hop_seconds * batch.sample_rate
        self.in_labelled_clip = self.known.any(dim=1, keepdim=True) & (centre_samples < batch.lengths[:, None])
        self.trust = torch.where(self.known, 1.0, disputed_trust)
        self.bin = bin_position(self.f0_hz, bins)
        self.in_range = (self.bin >= 0) & (self.bin <= bins.count - 1)

    def error_cents(self, fractional_bin: Tensor) -> Tensor:
        return (fractional_bin - self.bin).abs() * self.bins.step_cents

    def confidence_loss(self, confidence: Tensor, error_cents: Tensor) -> Tensor:
        """Confidence is fitted to the very event that it reports, which is what calibrates it."""
        right = self.in_range & (error_cents < _RIGHT_CENTS)
        losses = functional.binary_cross_entropy_with_logits(confidence, right * self.trust, reduction="none")
        return masked_mean(losses, self.known | self.in_labelled_clip)


def _decoded_bin(scores: Scores) -> Tensor:
    """The fractional bin at the peak of each frame, `(batch, frames)`."""
    offsets = torch.arange(-_AVERAGE_BINS, _AVERAGE_BINS + 1, device=scores.best.device)
    around = (scores.best[..., None] + offsets).clamp(0, int(scores.pitch.shape[2]) - 1)
    return (scores.pitch.gather(2, around).softmax(dim=2) * around).sum(dim=2)
