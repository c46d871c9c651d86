"""Seconds of audio that each recipe trains on, and tracks, in a second; at the short and the published size."""

import argparse
import time
from collections.abc import Callable
from importlib import import_module

import numpy as np
import torch

from pitchlab.data.module import PitchData
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.decoding.decode import decode
from pitchlab.files import packaged_configs
from pitchlab.models.base import PitchModel
from pitchlab.training.config.recipes import read_recipe
from pitchlab.training.hardware import has_bfloat16, tuned_processor

TRACKED_SECONDS = 2.5
# A published batch would take minutes on a CPU, so it is cut to about this much audio.
MOST_BATCH_SECONDS = 5.2
LONGEST_CROP_SECONDS = 2.55


def seconds_a_call(action: Callable[[], object], least_seconds: float) -> float:
    action()  # builds kernels and the optimiser's state
    calls, start = 0, time.perf_counter()
    while not calls or time.perf_counter() - start < least_seconds:
        action()
        calls += 1
    return (time.perf_counter() - start) / calls


def training_step(model: PitchModel, data: dict) -> tuple[Callable[[], None], float]:
    """One whole step on a batch that is made beforehand, and that batch's seconds of audio."""
    crop_seconds = min(data.get("crop_seconds", 2.0), LONGEST_CROP_SECONDS)
    batch_size = min(data.get("batch_size", 16), int(MOST_BATCH_SECONDS / crop_seconds))
    voices = PitchData(batch_size, num_workers=0, crop_seconds=crop_seconds, noise=["pink"])
    batch = next(iter(voices.train_dataloader()))
    optimizer = model.optimization.build(model.parameters(), 1000)["optimizer"]
    mixed = has_bfloat16("cpu")

    def step() -> None:
        optimizer.zero_grad()
        with torch.autocast("cpu", torch.bfloat16, mixed):
            loss = model.losses(batch)["loss"]
        loss.backward()
        optimizer.step()

    return step, batch_size * crop_seconds


def tracking_speed(model: PitchModel, least_seconds: float) -> float:
    audio = torch.tensor(generate_voice(np.random.default_rng(0), TRACKED_SECONDS, model.spec.sample_rate)[0])[None]

    @torch.no_grad()
    def track() -> None:
        decode({name: value[0].numpy() for name, value in model(audio).items()}, model.spec)

    return TRACKED_SECONDS / seconds_a_call(track, least_seconds)


def report(recipe: str, least_seconds: float, profile: bool) -> None:
    config = read_recipe(recipe).config
    module, _, name = config["model"]["class_path"].rpartition(".")
    model = getattr(import_module(module), name)(**config["model"]["init_args"])
    step, batch_seconds = training_step(model, config["data"])
    trained = batch_seconds / seconds_a_call(step, least_seconds)
    tracked = tracking_speed(model.eval(), least_seconds)
    size = sum(parameter.numel() for parameter in model.parameters())
    print(f"| {recipe} | {size:,} | {trained:.1f} | {tracked:.1f} |", flush=True)
    if profile:
        model.train()
        with torch.profiler.profile() as profiler:
            step()
        print(profiler.key_averages().table(sort_by="self_cpu_time_total", row_limit=12))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="*", help="such as fcn or paper/fcn (default: all)")
    parser.add_argument("--seconds", type=float, default=0.3, help="the least time spent on each figure")
    parser.add_argument("--profile", action="store_true", help="list the costliest operations of a training step")
    options = parser.parse_args()
    root = packaged_configs()
    paths = [*sorted(root.glob("*.yaml")), *sorted(root.glob("paper/*.yaml"))]
    precision = "bfloat16" if has_bfloat16("cpu") else "float32"
    print(f"PyTorch on {torch.get_num_threads()} threads; training in {precision}, without making the examples\n")
    print("| Recipe | Parameters | Trains, × real time | Tracks, × real time |\n|---|---|---|---|")
    with tuned_processor():
        for recipe in options.recipes or [path.relative_to(root).with_suffix("").as_posix() for path in paths]:
            report(recipe, options.seconds, options.profile)


if __name__ == "__main__":
    main()
