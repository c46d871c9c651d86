"""One entry point for every decoder."""

from collections.abc import Mapping

import numpy as np

from pitchlab.contour import Track
from pitchlab.decoding.salience import local_average_hz, peaks_within, read_peaks
from pitchlab.decoding.search import PitchRange
from pitchlab.decoding.spec import ModelSpec
from pitchlab.decoding.steadiness import steadiness
from pitchlab.decoding.viterbi import ViterbiDecoder

FrameArrays = Mapping[str, np.ndarray]
"""Arrays `(frames, ...)` by name."""


def required_outputs(spec: ModelSpec) -> dict[str, tuple[int, ...]]:
    """The outputs that the decoder reads, each with what is known of the shape of one frame."""
    by_decoder: dict[str, dict[str, tuple[int, ...]]] = {
        "salience": {"salience": (spec.bins.count,), "confidence": ()} | ({"f0_hz": ()} if spec.refines else {}),
        "regression": {"f0_hz": ()},
        "sinusoid": {"sinusoid": ()},
    }
    return by_decoder[spec.decoder]


def decode(
    outputs: FrameArrays, spec: ModelSpec, pitch_range: PitchRange | None = None, viterbi: bool = False
) -> Track:
    """A whole recording's network outputs `(frames, ...)` as a Track at the model's own frame times."""
    return Decoder(spec, pitch_range, viterbi).push(outputs, last=True)


class Decoder:
    """Decodes one recording piece by piece, holding frames back for as long as later ones can change them."""

    def __init__(self, spec: ModelSpec, pitch_range: PitchRange | None = None, viterbi: bool = False) -> None:
        self._spec = spec
        self._pitch_range = pitch_range
        self._candidates = (pitch_range or PitchRange()).candidates(spec.bins) if pitch_range or viterbi else None
        self._path_finder = ViterbiDecoder(spec) if viterbi else None
        self._read_outputs = list(required_outputs(spec))
        if spec.decoder == "salience" and spec.refines and self._candidates is None:
            self._read_outputs.remove("salience")
        self._held: list[FrameArrays] = []
        self._next_frame = 0

    def push(self, outputs: FrameArrays, last: bool = False) -> Track:
        """The frames that are now decided. Those marked in `outputs["silent"]`, if given, are unvoiced."""
        frames = {name: _finite(outputs[name]) for name in self._read_outputs}
        frames["silent"] = outputs.get("silent", np.zeros(len(next(iter(frames.values()))), dtype=bool))
        read = self._read_salience if self._spec.decoder == "salience" else self._read_estimates
        frequency, confidence, silent = read(frames, last)
        confidence = np.where(silent, 0.0, confidence)
        if self._pitch_range:
            confidence *= self._pitch_range.holds(frequency)
            frequency = np.clip(frequency, self._pitch_range.low_hz, self._pitch_range.high_hz)
        time = np.arange(self._next_frame, self._next_frame + len(frequency)) * self._spec.hop_seconds
        self._next_frame += len(time)
        return Track(time, frequency, confidence, (confidence >= self._spec.voicing_threshold) & (confidence > 0))

    def _read_salience(self, frames: FrameArrays, last: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if "salience" not in frames:
            return frames["f0_hz"].astype(np.float64), frames["confidence"], frames["silent"]
        spec, salience = self._spec, frames["salience"]
        if self._candidates is None:
            frequency = local_average_hz(salience, salience.argmax(axis=1), spec.bins, spec.average_bins)
            return frequency, frames["confidence"], frames["silent"]
        searched = peaks_within(salience, self._candidates)
        if self._path_finder is None:
            chosen = searched.argmax(axis=1)
        else:
            chosen = self._path_finder.push(searched, frames["confidence"] * ~frames["silent"], last)
            frames = self._release(frames, len(chosen))
        # The network's confidence is in its best peak, and a lesser one deserves only its share of that.
        frequency, share = read_peaks(frames["salience"], chosen, spec)
        if spec.refines:
            on_best_peak = np.abs(chosen - frames["salience"].argmax(axis=1)) <= spec.average_bins
            frequency = np.where(on_best_peak, frames["f0_hz"], frequency)
        return frequency, frames["confidence"] * share, frames["silent"]

    def _read_estimates(self, frames: FrameArrays, last: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """These decoders fit their voicing rule to the whole recording, so they wait for its end."""
        from pitchlab.decoding import regression, sinusoid  # not for the default model, which must start fast

        method = regression if self._spec.decoder == "regression" else sinusoid
        reduced = {**method.reduce_frames(frames, self._spec), "silent": frames["silent"]}
        if not last:
            self._held.append(reduced)
            return np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool)
        whole = self._release(reduced, None)
        track = method.finish(whole, self._spec)
        confidence = track.confidence
        if self._spec.jitter_cents is not None:
            confidence = confidence * steadiness(track.frequency, self._spec.jitter_cents)
        return track.frequency, confidence, whole["silent"]

    def _release(self, frames: FrameArrays, count: int | None) -> FrameArrays:
        """Queue `frames` behind those that are held, and take the first `count`, or all."""
        joined = {name: np.concatenate([piece[name] for piece in (*self._held, frames)]) for name in frames}
        self._held = [] if count is None else [{name: values[count:] for name, values in joined.items()}]
        return {name: values[:count] for name, values in joined.items()}


def _finite(values: np.ndarray) -> np.ndarray:
    """A network may divide by the level of silence."""
    return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)
