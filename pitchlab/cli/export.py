"""`pitchlab export`."""

import sys
from pathlib import Path

from pitchlab.cli.parser import CommandParser
from pitchlab.errors import PitchlabError


def main(command: str, arguments: list[str]) -> int:
    parser = CommandParser(command)
    parser.add_argument("checkpoint", help="a checkpoint, or a run folder for its best one")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.onnx", help="the file to write")
    parser.add_argument("--half", action="store_true", help="store weights as float16, for half the size")
    options = parser.parse_args(arguments)
    # This also keeps a typing mistake from overwriting the checkpoint.
    if options.output.suffix.lower() != ".onnx" or options.output.is_dir():
        raise PitchlabError(f"--output {options.output}: give the name of a file that ends in .onnx.")

    from pitchlab.export.exporter import export_onnx
    from pitchlab.models.loading import load_model

    model = load_model(options.checkpoint)
    difference = export_onnx(model, options.output, options.half)
    size_mb = options.output.stat().st_size / 1e6
    print(f"{model.spec.method}: {size_mb:.2f} MB, within {difference:.0e} of PyTorch", file=sys.stderr)
    print(options.output)
    return 0
