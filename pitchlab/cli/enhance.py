"""`pitchlab enhance`: listen to what the first half of a DC-CRN cascade makes of a recording."""

import sys
from io import BytesIO
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.audio.reading import read_audio
from pitchlab.cli.parser import CommandParser
from pitchlab.errors import PitchlabError
from pitchlab.files import write_bytes
from pitchlab.tracking.outputs import plan

_SUFFIX = ".enhanced.wav"


def _save(target: Path, samples: np.ndarray, sample_rate: int) -> None:
    content = BytesIO()
    soundfile.write(content, samples / max(1.0, np.abs(samples).max()), sample_rate, "PCM_16", format="WAV")
    if target.exists() and target.read_bytes() != content.getvalue():
        raise PitchlabError(f"{target}: holds other audio, and was left as it is. Move it, or choose another --output.")
    write_bytes(target, content.getvalue())


def main(command: str, arguments: list[str]) -> int:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", type=Path, nargs="+", metavar="AUDIO_OR_DIR", help="files, or folders to search")
    add("-m", "--model", default="dccrn-cascade", metavar="NAME|FILE", help="a checkpoint, run folder or bundled name")
    add("-o", "--output", type=Path, metavar="DIR", help=f"gets STEM{_SUFFIX} (default: beside the audio)")
    add("--channel", type=int, metavar="N", help="counted from 0 (default: all, mixed)")
    options = parser.parse_args(arguments)

    from pitchlab.models.dccrn import DCCRNCascade
    from pitchlab.models.loading import load_model

    model = load_model(options.model)
    if not isinstance(model, DCCRNCascade):
        raise PitchlabError(f"--model {options.model}: {model.spec.method} has no enhancer. Give a dccrn-cascade.")
    jobs, errors = plan(options.audio, options.output)
    for job in jobs:
        if job.audio.name.endswith(_SUFFIX) and job.audio not in options.audio:
            continue  # an earlier result, found in a folder
        try:
            samples, sample_rate = read_audio(job.audio, options.channel)
            _save(job.target(_SUFFIX), model.enhance(samples, sample_rate), sample_rate)
            print(job.target(_SUFFIX))
        except PitchlabError as error:
            errors.append(error)
    for failure in errors:
        print(f"pitchlab: error: {failure}", file=sys.stderr)
    return 1 if errors else 0
