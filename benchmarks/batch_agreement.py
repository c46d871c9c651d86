"""How many frames PitchExtractor and `track` agree on, for speech in noise in one padded batch."""

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np
import torch
from torch.nn.utils.rnn import pad_sequence

from pitchlab import Track, Tracker
from pitchlab.audio.reading import read_audio
from pitchlab.audio.samples import resample
from pitchlab.audio.search import find_audio
from pitchlab.nn import PitchExtractor, TrackBatch
from pitchlab.pretrained import bundled_names
from pitchlab.units import db_to_amplitude, hz_to_cents

SAMPLE_RATE, HOP_SAMPLES, SNR_DB, CLOSE_CENTS = 24_000, 256, 5, 5


def noisy_clips(folder: Path, noise_file: Path, count: int) -> list[np.ndarray]:
    paths = find_audio(folder)
    noise = resample(*read_audio(noise_file), SAMPLE_RATE)
    clips = [resample(*read_audio(path), SAMPLE_RATE) for path in paths[:: max(len(paths) // count, 1)][:count]]
    return [clip + np.resize(noise, len(clip)) * clip.std() / noise.std() / db_to_amplitude(SNR_DB) for clip in clips]


def agreement(result: TrackBatch, tracks: list[Track]) -> str:
    """The share of frames with the same voicing and a close pitch; then the same, ignoring the pitch if unvoiced."""
    strict, lenient = [], []
    for frequency, voiced, track in zip(result.frequency.numpy(), result.voiced.numpy(), tracks, strict=True):
        same_voicing = voiced[: len(track)] == track.voiced
        close = np.abs(hz_to_cents(frequency[: len(track)]) - hz_to_cents(track.frequency)) < CLOSE_CENTS
        strict.append(same_voicing & close)
        lenient.append(same_voicing & (close | ~track.voiced))
    return f"{np.concatenate(strict).mean():.1%} ({np.concatenate(lenient).mean():.1%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="a folder")
    parser.add_argument("noise", type=Path, help="a file")
    parser.add_argument("--clips", type=int, default=8)
    parser.add_argument("--models", nargs="+", default=bundled_names())
    options = parser.parse_args()
    clips = noisy_clips(options.speech, options.noise, options.clips)
    waveforms = pad_sequence([torch.tensor(clip) for clip in clips], batch_first=True)
    lengths = torch.tensor([len(clip) for clip in clips])
    print(f"{len(clips)} clips of {lengths.min() / SAMPLE_RATE:.1f} to {lengths.max() / SAMPLE_RATE:.1f} s")
    for name in options.models:
        tracker = Tracker(name)
        tracks = [tracker.track(clip, SAMPLE_RATE, hop=HOP_SAMPLES / SAMPLE_RATE) for clip in clips]
        extractor = PitchExtractor(name, sample_rate=SAMPLE_RATE, hop_samples=HOP_SAMPLES)
        on_cpu = agreement(extractor(waveforms, lengths), tracks)
        # The computation for lengths that lie on a GPU, which needs no GPU.
        with patch("pitchlab.nn.extractor.checked_lengths", return_value=(lengths, None)):
            on_gpu = agreement(extractor(waveforms, lengths), tracks)
        print(f"{name}: lengths on the CPU {on_cpu}, as on a GPU {on_gpu}")


if __name__ == "__main__":
    main()
