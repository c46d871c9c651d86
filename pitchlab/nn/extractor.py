"""The module that turns a batch of waveforms into contours."""

import math
import os
from fractions import Fraction
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.audio.samples import checked_sample_rate
from pitchlab.decoding.chunking import (
    STILL_REACH_SECONDS,
    level_lag_seconds,
    plan_windows,
    shortest_window_seconds,
)
from pitchlab.decoding.decode import decode, required_outputs
from pitchlab.decoding.pipeline import TrackingSettings
from pitchlab.decoding.search import search_range
from pitchlab.dsp.precision import full_precision
from pitchlab.dsp.soxr_resampling import Resampler
from pitchlab.errors import PitchlabError
from pitchlab.models.frozen import FrozenModel
from pitchlab.models.padding import continued, padded_batch
from pitchlab.nn.gate import gated_frames
from pitchlab.nn.inputs import Lengths, checked_lengths, checked_waveforms, without_broken_clips
from pitchlab.nn.padding import run_by_length
from pitchlab.nn.salience import read_salience
from pitchlab.nn.tracks import TrackBatch, is_voiced, regrid
from pitchlab.tracking.networks import find_checkpoint

# A processor is fastest while the features fit its cache; a GPU wants as much at once as its memory holds.
_CPU_SECONDS_PER_PASS = 10.0
_GPU_SECONDS_PER_PASS = 128.0
# Room for half an analysis window behind the longest clip of a padded batch.
_EDGE_SECONDS = 0.1


class PitchExtractor(nn.Module):
    """Gives each clip of a batch the contour that `pitchlab.track` gives it alone.

    Frame k is centred on sample k × `hop_samples`, as in a centred mel spectrogram. The module has no gradients, stays
    in evaluation mode and computes in float32, whatever its parent does. Its weights are in the state dict, but not
    among `parameters()`.

    Args:
        model: A bundled name, a checkpoint or a run folder; by default `comb`.
        sample_rate: The rate of the waveforms, in Hz.
        hop_samples: The samples between frames, at that rate.
        fmin: The lowest pitch to search for, in Hz.
        fmax: The highest.
        threshold: The least confidence of a voiced frame, from 0 to 1; by default the model's own.
        gate: Frames this many dB below the recent level are unvoiced; `math.inf` for none. By default the model's
            own, which is 45 for the combs.
        seconds_per_pass: How much audio goes through the network at once, which bounds its memory. By default 10 on a
            CPU and 128 elsewhere.

    Example:
        >>> extractor = PitchExtractor("comb", sample_rate=24000, hop_samples=256)
        >>> extractor(torch.zeros(2, 24000), lengths=[24000, 18000]).frequency.shape
        torch.Size([2, 94])
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | None = None,
        *,
        sample_rate: int,
        hop_samples: int,
        fmin: float | None = None,
        fmax: float | None = None,
        threshold: float | None = None,
        gate: float | None = None,
        seconds_per_pass: float | None = None,
    ) -> None:
        super().__init__()
        if not (isinstance(hop_samples, int | np.integer) and hop_samples >= 1):
            raise PitchlabError(f"hop_samples must be a whole number of samples from 1 up, not {hop_samples!r}.")
        if seconds_per_pass is not None and not (
            isinstance(seconds_per_pass, int | float) and 0 < seconds_per_pass < math.inf
        ):
            raise PitchlabError(f"seconds_per_pass must be a number above 0, not {seconds_per_pass!r}.")
        self.sample_rate = checked_sample_rate("PitchExtractor", sample_rate)
        self.hop_samples = int(hop_samples)
        self.seconds_per_pass = seconds_per_pass
        self.network = FrozenModel(find_checkpoint(model, "PitchExtractor"))
        self.spec = TrackingSettings(threshold=threshold, gate_db=gate).applied_to(self.network.spec)
        self.pitch_range = search_range(fmin, fmax, self.spec.bins)
        self.resampler = Resampler(self.sample_rate, self.spec.sample_rate)
        self._shortest_samples = round(shortest_window_seconds(self.spec) * self.spec.sample_rate)
        # The one tensor that a parent moves, and that `DataParallel` gives each replica.
        self.device_marker = nn.Buffer(torch.zeros(1, dtype=torch.uint8), persistent=False)
        self.eval()

    def train(self, mode: bool = True) -> Self:
        return super().train(False)

    def __repr__(self) -> str:
        return f"PitchExtractor({self.spec.method!r}, sample_rate={self.sample_rate}, hop_samples={self.hop_samples})"

    @torch.compiler.disable  # a compiled parent would otherwise compile the network again for every length
    def forward(self, waveforms: Tensor, lengths: Lengths | None = None) -> TrackBatch:
        """The contours of a batch, on its device.

        Args:
            waveforms: `(batch, samples)` or `(batch, 1, samples)`, padded at the end with anything.
            lengths: The samples of each clip, `(batch,)`; by default all. Lengths on the CPU give exact contours, at
                one run of the network for each different length. Lengths on a GPU are never read back: the batch then
                runs as a whole, and a clip's last frames can differ a little.

        Returns:
            Three tensors `(batch, samples // hop_samples + 1)`. Frames beyond a clip's end are unvoiced.

        Raises:
            PitchlabError: If a shape, type, length or device is wrong, if the call is being traced, or if a clip on
                the CPU is not finite. On a GPU, such a clip comes back unvoiced with a confidence of NaN.
        """
        if torch.jit.is_tracing():
            raise PitchlabError(
                "PitchExtractor cannot be traced, since its steps depend on the clips' lengths. Call it outside the "
                "traced model and pass its result in, or make an ONNX file with 'pitchlab export'."
            )
        audio = checked_waveforms(waveforms, self.device_marker.device)
        frame_count = waveforms.shape[-1] // self.hop_samples + 1
        own_lengths, host_lengths = checked_lengths(lengths, waveforms)
        if not audio.numel():
            zeros = audio.new_zeros(len(audio), frame_count)
            return TrackBatch(zeros + self.spec.bins.low_hz, zeros, zeros.bool())

        with torch.no_grad(), full_precision(audio):
            audio = torch.where(_within(audio.shape[1], own_lengths), audio, 0.0)
            audio, is_broken = without_broken_clips(audio)
            last_frames = own_lengths * self.spec.sample_rate // (self.sample_rate * self.spec.hop_samples)
            network_input = self._network_input(audio, own_lengths)
            values = self._run_batch(network_input, own_lengths, host_lengths)
            silent = self._still_frames(audio, own_lengths, values.shape[1])
            if self.spec.gate_db:
                silent |= gated_frames(network_input, audio, self.sample_rate, self.spec, values.shape[1])
            tracks = self._decode(values, silent, last_frames)

            step = Fraction(self.hop_samples * self.spec.sample_rate, self.sample_rate * self.spec.hop_samples)
            tracks = regrid(tracks, last_frames, step, frame_count, self.spec.voicing_threshold)
            in_clip = _within(frame_count, own_lengths // self.hop_samples + 1)
            confidence = (tracks.confidence * in_clip).masked_fill(is_broken.unsqueeze(1), torch.nan)
            return TrackBatch(tracks.frequency, confidence, tracks.voiced & in_clip)

    def _network_input(self, audio: Tensor, lengths: Tensor) -> Tensor:
        """The clips at the model's level and rate, each followed by zeros."""
        if self.spec.input_rms is not None:
            rms = (audio.square().sum(dim=1) / lengths.clamp(min=1)).sqrt()
            audio = audio * (self.spec.input_rms / rms.clamp(min=1e-20)).unsqueeze(1)
        if self.sample_rate != self.spec.sample_rate:
            # The resampler takes 0 for what lies beyond the ends, which would make a click out of an offset.
            sample = torch.arange(round(STILL_REACH_SECONDS * self.sample_rate), device=audio.device)
            opening = audio.gather(1, torch.minimum(sample, _last_samples(lengths)))
            offset = opening.amin(dim=1, keepdim=True).clamp(min=0) + opening.amax(dim=1, keepdim=True).clamp(max=0)
            audio = self.resampler((audio - offset) * _within(audio.shape[1], lengths)) + offset
            audio = audio * _within(audio.shape[1], self.resampler.resampled_length(lengths))
        return functional.pad(audio, (0, max(self._shortest_samples - audio.shape[1], 0)))

    def _run_batch(self, audio: Tensor, lengths: Tensor, host_lengths: list[int] | None) -> Tensor:
        """What `_run` gives each clip. The lengths count the samples before resampling."""
        if host_lengths is None and self.spec.decoder != "salience":
            host_lengths = lengths.tolist()  # these are decoded on the host anyway
        if host_lengths is None:
            lengths = self.resampler.resampled_length(lengths).clamp(min=self._shortest_samples)
            edge_samples = round(_EDGE_SECONDS * self.spec.sample_rate)
            return self._run(continued(audio, lengths, edge_samples, self.network.model.edge_padding), lengths)
        resampled = [max(self.resampler.resampled_length(length), self._shortest_samples) for length in host_lengths]
        return run_by_length(self._run, audio, resampled, self.spec)

    def _run(self, audio: Tensor, lengths: Tensor | None = None) -> Tensor:
        """`(batch, frames, values)` from `(batch, samples)`, in the windows that `track` would cut."""
        seconds = self.seconds_per_pass or (_CPU_SECONDS_PER_PASS if audio.is_cpu else _GPU_SECONDS_PER_PASS)
        chunks = []
        for samples, frames in plan_windows(self.spec, audio.shape[1]):
            clips_per_pass = max(int(seconds * self.spec.sample_rate / len(samples)), 1)
            passes = audio.narrow(1, samples.start, len(samples)).split(clips_per_pass)
            if lengths is None:
                values = [self._frame_values(self.network(clips)) for clips in passes]
            else:
                values = list(map(self._run_padded, passes, (lengths - samples.start).split(clips_per_pass)))
            chunks.append(torch.cat(values).narrow(1, frames.start, len(frames)))
        return torch.cat(chunks, dim=1)

    def _run_padded(self, clips: Tensor, lengths: Tensor) -> Tensor:
        hop_samples = self.spec.hop_samples
        with padded_batch(lengths // hop_samples + 1, clips.shape[1] // hop_samples + 1, self.spec.stride_frames):
            return self._frame_values(self.network(clips))

    def _frame_values(self, outputs: dict[str, Tensor]) -> Tensor:
        """`(batch, frames, values)`: the pitch and confidence in a salience, or else the network's one output."""
        if self.spec.decoder == "salience":
            return torch.stack(read_salience(outputs, self.spec, self.pitch_range), dim=2)
        (name,) = required_outputs(self.spec)
        return torch.atleast_3d(outputs[name])

    def _still_frames(self, audio: Tensor, lengths: Tensor, frame_count: int) -> Tensor:
        """Booleans `(batch, frames)`, by the rule of `decoding.chunking.still_frames`."""
        changes = functional.pad((audio.diff(dim=1) != 0).cumsum(dim=1, dtype=torch.int32), (1, 0))
        frame = torch.arange(frame_count, device=audio.device)
        centres = frame * (self.spec.hop_samples * self.sample_rate) // self.spec.sample_rate
        centres = centres - round(level_lag_seconds(self.spec) * self.sample_rate)
        reach = round(STILL_REACH_SECONDS * self.sample_rate)
        first, last = (torch.minimum((centres + step).clamp(min=0), _last_samples(lengths)) for step in (-reach, reach))
        return changes.gather(1, first) == changes.gather(1, last)

    def _decode(self, values: Tensor, silent: Tensor, last_frames: Tensor) -> TrackBatch:
        """The contours at the model's own frames."""
        if self.spec.decoder == "salience":
            frequency, confidence = values.unbind(dim=2)
            confidence = confidence.masked_fill(silent, 0.0)
            return TrackBatch(frequency, confidence, is_voiced(confidence, self.spec.voicing_threshold))

        # The other decoders fit a voicing rule to each clip, in NumPy.
        (name,) = required_outputs(self.spec)
        outputs, silent_on_host = values.squeeze(2).cpu().numpy(), silent.cpu().numpy()
        decoded = np.zeros((3, *silent.shape), dtype=np.float32)
        for row, count in enumerate((last_frames + 1).tolist()):
            frames = {name: outputs[row, :count], "silent": silent_on_host[row, :count]}
            track = decode(frames, self.spec, self.pitch_range)
            decoded[:, row, :count] = track.frequency, track.confidence, track.voiced
        frequency, confidence, voiced = torch.from_numpy(decoded).to(values.device)
        return TrackBatch(frequency, confidence, voiced.bool())


def _within(count: int, lengths: Tensor) -> Tensor:
    """Booleans `(batch, count)`: which places lie within each of `lengths` `(batch,)`."""
    return torch.arange(count, device=lengths.device) < lengths.unsqueeze(1)


def _last_samples(lengths: Tensor) -> Tensor:
    """`(batch, 1)`. An empty clip is taken for one sample of silence."""
    return (lengths - 1).clamp(min=0).unsqueeze(1)
