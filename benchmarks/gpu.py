"""What each recipe's steps cost on this machine's GPU, or else its CPU, and PitchExtractor's speed on a batch."""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import torch

from pitchlab.cores import available_cores
from pitchlab.data.module import PitchData
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.data.workers import default_worker_count
from pitchlab.nn import PitchExtractor
from pitchlab.training.config.arguments import import_method
from pitchlab.training.config.recipes import packaged_configs, read_recipe
from pitchlab.training.hardware import has_bfloat16
from pitchlab.training.step_cost import measure_steps

CLIPS, CLIP_SECONDS, SAMPLE_RATE, HOP_SAMPLES = 32, 4.0, 24_000, 256


def recipe_row(recipe: str, device: torch.device, steps: int, corpus: str | None) -> str:
    """With the recipe's own data settings, and the precision and workers that `pitchlab fit` would choose."""
    multiprocessing.set_start_method(None, force=True)  # Start workers as `fit` does, not as this process was.
    config = read_recipe(recipe).config
    model = import_method(config["model"]["class_path"])(**config["model"].get("init_args", {}))
    workers = default_worker_count(available_cores(), trains_on_cpu=device.type == "cpu")
    data = PitchData(**{"num_workers": workers} | config.get("data", {}) | ({"corpus": corpus} if corpus else {}))
    bfloat16 = has_bfloat16(device.type)
    cost = measure_steps(model, data, device, steps, bfloat16)
    peak = "unknown" if cost.peak_bytes is None else f"{cost.peak_bytes / 1e9:.1f} GB"
    return (
        f"| `{recipe}` | {'bfloat16' if bfloat16 else 'float32'} | {data.accumulated_batches} | "
        f"{1 / cost.seconds_per_step:.3g} | {peak} | {cost.data_wait_share:.0%} |"
    )


def extractor_row(model: str, device: torch.device, rounds: int) -> str:
    clips = [generate_voice(np.random.default_rng(seed), CLIP_SECONDS, SAMPLE_RATE)[0] for seed in range(CLIPS)]
    waveforms = torch.tensor(np.stack(clips), dtype=torch.float32, device=device)
    lengths = waveforms.shape[1] - torch.arange(CLIPS, device=device)
    extractor = PitchExtractor(model, sample_rate=SAMPLE_RATE, hop_samples=HOP_SAMPLES).to(device)
    times = []
    for _ in range(1 + rounds):
        start = time.perf_counter()
        extractor(waveforms, lengths).frequency.cpu()  # The copy waits for the device.
        times.append(time.perf_counter() - start)
    seconds = np.median(times[1:])
    return f"| `{model}` | {1000 * seconds:.0f} ms | {CLIPS * CLIP_SECONDS / seconds:.0f}× |"


def main() -> None:
    papers = sorted(f"paper/{path.name}" for path in (packaged_configs() / "paper").glob("*.yaml"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="*", default=papers, help="default: all of paper/")
    parser.add_argument("--device", type=torch.device, default="cuda" if torch.cuda.is_available() else "cpu")
    parser.add_argument("--steps", type=int, help="default: 20 on a GPU, of which the first is not timed; 1 on a CPU")
    parser.add_argument("--corpus", help="default: the built-in voices, which fill every crop")
    parser.add_argument("--extractors", nargs="*", default=["comb", "comb-large"], metavar="MODEL")
    options = parser.parse_args()
    device = options.device
    steps = options.steps or (1 if device.type == "cpu" else 20)

    print(f"{torch.cuda.get_device_name(device) if device.type == 'cuda' else device}, PyTorch {torch.__version__}\n")
    print(
        "| Recipe | Precision | Micro-batches | Steps a second | Peak memory | Waiting for data |\n" + "|---" * 6 + "|"
    )
    for recipe in options.recipes:
        # A new process for each, so that its peak is its own and a step that does not fit ends nothing else.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            try:
                print(pool.submit(recipe_row, recipe, device, steps, options.corpus).result(), flush=True)
            except RuntimeError as error:
                print(f"| `{recipe}` | failed: {str(error).splitlines()[0]} |", flush=True)
    print(f"\n| PitchExtractor | {CLIPS} clips of {CLIP_SECONDS:g} s | Real time |\n" + "|---" * 3 + "|")
    for model in options.extractors:
        print(extractor_row(model, device, steps), flush=True)


if __name__ == "__main__":
    main()
