"""Every short recipe in configs/, shrunk until it trains in seconds. A new recipe joins the tests by itself."""

from importlib import import_module

import torch
from lightning import Trainer

from pitchlab.data.module import PitchData
from pitchlab.training.config.recipes import packaged_configs, read_recipe

METHODS = sorted(path.stem for path in packaged_configs().glob("*.yaml") if path.stem != "fine-tune")
PAPER_RECIPES = sorted(f"paper/{path.stem}" for path in (packaged_configs() / "paper").glob("*.yaml"))

_FCN = {"blur_cents": 80, "learning_rate": 0.005}
_DCCRN = {"channels": [8, 8, 16], "dense_layers": 1, "max_hz": 750, "hop_samples": 320, "blur_cents": 80}
_CASCADE = _DCCRN | {"enhancer_channels": [4, 4, 4], "learning_rate": 0.006}
_WITHOUT_CYCLES = {"overview_width": 0, "cycle_width": 0, "lean": False}
_TINY = {
    "comb": {"level_seconds": 2, "overview_width": 16, "cycle_width": 16},
    "comb-live": {"level_seconds": 2, "overview_width": 16, "cycle_width": 16},
    # With the refiner of fixed length and all layers, as stored checkpoints have them.
    "comb-large": {"fine_width": 6, "width": 8, "broad_width": 8, "level_seconds": 2} | _WITHOUT_CYCLES,
    "fcn": _FCN | {"channels": [16, 8, 8, 16, 16, 48]},
    "fcn-1953": _FCN | {"channels": [8, 8, 8, 16, 16, 48], "learning_rate": 0.003},
    "fcn-929": _FCN | {"channels": [8, 8, 8, 8, 48]},
    "crepe-retrained": _FCN | {"channels": [32, 16, 32], "kernels": [256, 8, 8]},
    "dccrn": _DCCRN | {"learning_rate": 0.006},
    "dccrn-magnitude": _DCCRN | {"learning_rate": 0.006},
    "dccrn-cascade": _CASCADE,
    "dccrn-separate": _CASCADE,
    "sp2f0": {"units": 32, "layers": 2, "context_frames": 1, "max_hz": 800, "learning_rate": 0.01},
    "wav2sin": {"units": 64, "layers": 2, "context_frames": 1, "learning_rate": 0.01},
    # At higher rates, so short a warm-up jams the GRUs' gates, and they remember more than a chunk's context.
    "rmvpe": {"mel_bands": 48, "max_hz": 1000, "channels": [4, 8, 8], "gru_units": 48, "learning_rate": 0.005},
    "slash": {"ramp_steps": 10, "learning_rate": 0.0007},
}


def build(recipe, **changes):
    """The model of a packaged recipe, with the same weights every time."""
    config = read_recipe(recipe).config["model"]
    module, _, name = config["class_path"].rpartition(".")
    torch.manual_seed(0)
    return getattr(import_module(module), name)(**config["init_args"] | changes)


def tiny(method):
    return build(method, warmup_steps=3, **_TINY.get(method, {}))


def noisy_voices(batch_size=2, **settings):
    return PitchData(batch_size, num_workers=0, **{"noise": ["pink"], "crop_seconds": 0.32, "val_clips": 1} | settings)


def trainer(steps, **options):
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    plain = {"enable_model_summary": False, "limit_val_batches": 0, "use_distributed_sampler": False}
    return Trainer(accelerator="cpu", max_steps=steps, gradient_clip_val=2, **quiet, **plain, **options)
