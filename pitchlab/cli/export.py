"""`pitchlab export`."""

import sys
from pathlib import Path

from pitchlab.cli.parser import CommandParser
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import FOLDER
from pitchlab.pretrained.cards import read_card, write_card


def main(command: str, arguments: list[str]) -> int:
    parser = CommandParser(command)
    parser.add_argument("checkpoint", help="a checkpoint, or a run folder for its best one")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.onnx", help="the file to write")
    parser.add_argument("--half", action="store_true", help="store weights as float16, for half the size")
    options = parser.parse_args(arguments)
    # This also keeps a typing mistake from overwriting the checkpoint.
    if options.output.suffix.lower() != ".onnx" or options.output.is_dir():
        raise PitchlabError(f"--output {options.output}: give the name of a file that ends in .onnx.")

    # Whatever else lies there under the card's name is refused now, and not replaced.
    earlier = read_card(options.output)

    from pitchlab.export.exporter import export_onnx
    from pitchlab.models.checkpoints import find_weights
    from pitchlab.models.loading import load_model, read_checkpoint
    from pitchlab.training.model_card import model_card

    path = find_weights(options.checkpoint)
    model = load_model(path)
    card = (read_card(path) if path.parent == FOLDER else None) or model_card(
        model, read_checkpoint(path), options.half
    )
    difference = export_onnx(model, options.output, options.half)
    card_path = write_card(card.with_additions(earlier) if earlier else card, options.output)
    size_mb = options.output.stat().st_size / 1e6
    print(f"{model.spec.method}: {size_mb:.2f} MB, within {difference:.0e} of PyTorch", file=sys.stderr)
    print(f"Its card is {card_path}. Fill in the terms that are not stated before you share it.", file=sys.stderr)
    print(options.output)
    return 0
