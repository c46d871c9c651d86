"""A batch of 32 clips in PyTorch: PitchExtractor beside PESTO and FCPE, on the same threads and in turns."""

import argparse
import io
import time
from collections.abc import Callable
from contextlib import redirect_stdout

import numpy as np
import pesto
import torch
import torchfcpe

from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.nn import PitchExtractor

CLIPS, SAMPLE_RATE, HOP_SAMPLES = 32, 16_000, 160


def contestants(model: str, seconds: float, device: torch.device) -> dict[str, Callable[[], object]]:
    """Each with its own published call. 16 kHz and 10 ms are FCPE's own rate and hop, so it need not resample."""
    clips = [generate_voice(np.random.default_rng(seed), seconds, SAMPLE_RATE)[0] for seed in range(CLIPS)]
    waveforms = torch.tensor(np.stack(clips), dtype=torch.float32, device=device)
    # All different, which is the worst case, but so close to the full length that the work is the same.
    lengths = (waveforms.shape[1] - torch.arange(CLIPS)).to(device)
    extractor = PitchExtractor(model, sample_rate=SAMPLE_RATE, hop_samples=HOP_SAMPLES).to(device)
    hop_ms = 1000 * HOP_SAMPLES / SAMPLE_RATE
    pesto_model = pesto.load_model("mir-1k_g7", step_size=hop_ms, sampling_rate=SAMPLE_RATE).to(device)
    with redirect_stdout(io.StringIO()):
        fcpe_model = torchfcpe.spawn_bundled_infer_model(device=str(device))
    return {
        model: lambda: extractor(waveforms),
        f"{model}, with {CLIPS} different lengths": lambda: extractor(waveforms, lengths),
        "PESTO": lambda: pesto_model(waveforms),
        "FCPE": lambda: fcpe_model.infer(waveforms[..., None], SAMPLE_RATE),
    }


def elapsed_seconds(run: Callable[[], object], device: torch.device) -> float:
    start = time.perf_counter()
    with torch.no_grad():
        run()
    if device.type != "cpu":
        torch.accelerator.synchronize(device)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="comb")
    parser.add_argument("--seconds", type=float, default=2.0, help="the length of a clip")
    parser.add_argument("--rounds", type=int, default=3, help="timed ones, after one that warms up")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--device", type=torch.device, default="cpu")
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    runs = contestants(options.model, options.seconds, options.device)
    rounds = [[elapsed_seconds(run, options.device) for run in runs.values()] for _ in range(options.rounds + 1)]
    medians = np.median(rounds[1:], axis=0)
    for name, seconds in zip(runs, medians, strict=True):
        speed = CLIPS * options.seconds / seconds
        print(f"{name}: {seconds:.2f} s, {speed:.0f}× real time, {seconds / medians[0]:.2f}× the time of the first")


if __name__ == "__main__":
    main()
