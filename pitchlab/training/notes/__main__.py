"""Lightning's command line for the note network, on top of its packaged recipe. It ends by writing notes.onnx."""

from pathlib import Path

from lightning.pytorch.cli import LightningCLI

from pitchlab.files import packaged_configs
from pitchlab.training.command import quiet_lightning
from pitchlab.training.hardware import tuned_processor
from pitchlab.training.notes.data import NoteData
from pitchlab.training.notes.model import NoteModel


def main(arguments: list[str] | None = None) -> None:
    """Train, or go on from the last checkpoint in the run's folder."""
    recipe = packaged_configs() / "notes" / "notes.yaml"
    cli = LightningCLI(
        NoteModel,
        NoteData,
        args=arguments,
        run=False,
        auto_configure_optimizers=False,
        save_config_kwargs={"overwrite": True},
        parser_kwargs={"default_config_files": [str(recipe)], "parser_mode": "omegaconf"},
    )
    folder = Path(cli.trainer.default_root_dir)
    last = folder / "checkpoints" / "last.ckpt"
    with quiet_lightning(), tuned_processor():
        cli.trainer.fit(
            cli.model, datamodule=cli.datamodule, ckpt_path=last if last.is_file() else None, weights_only=True
        )
    cli.model.export(folder / "notes.onnx")
    print(folder / "notes.onnx")


if __name__ == "__main__":
    main()
