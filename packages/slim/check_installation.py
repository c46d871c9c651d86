"""Uses pitchlab-slim as a user would. `check` runs this in an empty folder, with the Python of a fresh environment."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import av
import numpy as np
import soundfile

import pitchlab
from pitchlab.pretrained import bundled_names

MOST_MEGABYTES = 400
RATE, PITCH_HZ, SECONDS = 44100, 220, 2
COMMAND = Path(sys.executable).with_name("pitchlab")
NEEDING_THE_FULL_PACKAGE = (
    "track plain.wav --model rmvpe",
    "track plain.wav --device cuda",
    "fit --config comb.yaml",
    "export comb --output comb.onnx",
    "enhance plain.wav",
    "resynthesize . --output copies",
    "compare comb --corpus voices --output out",
    "study --config study.yaml",
    "inspect .",
)


def write_tones() -> None:
    phase = 2 * np.pi * PITCH_HZ * np.arange(SECONDS * RATE) / RATE
    samples = sum(0.2 * np.sin(harmonic * phase) / harmonic for harmonic in range(1, 9)).astype(np.float32)
    soundfile.write("plain.wav", samples, RATE)
    frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
    frame.sample_rate = RATE
    with av.open("compressed.m4a", "w") as container:
        stream = container.add_stream("aac", rate=RATE, layout="mono")
        container.mux([*stream.encode(frame), *stream.encode(None)])


def run(*arguments: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    # With nothing on the path, an installed ffmpeg cannot help.
    return subprocess.run([COMMAND, *arguments], input=given, capture_output=True, env=os.environ | {"PATH": ""})


def check_tracks(*arguments: str, given: bytes = b"") -> None:
    result = run("track", *arguments, "--output", "-", given=given)
    assert result.returncode == 0, result.stderr
    time, frequency, _, voiced = np.loadtxt(result.stdout.splitlines()[1:], delimiter=",").T
    assert abs(time[-1] - SECONDS) < 0.1 and voiced.mean() > 0.9, arguments
    assert abs(np.median(frequency) - PITCH_HZ) < 2, arguments


def check_asks_for(remedy: str, *arguments: str) -> None:
    result = run(*arguments)
    lines = result.stderr.decode().splitlines()
    assert result.returncode == 1 and len(lines) == 1 and remedy in lines[0], (arguments, lines)


def main() -> None:
    assert Path(pitchlab.__file__).is_relative_to(sys.prefix), pitchlab.__file__
    assert not [name for name in ("torch", "lightning", "wandb") if find_spec(name)]
    assert {name.partition("-")[0] for name in bundled_names()} == {"comb"}

    write_tones()
    for model in bundled_names():
        check_tracks("plain.wav", "--model", model)
    check_tracks("compressed.m4a")
    check_tracks("-", given=Path("plain.wav").read_bytes())
    assert run("notes", "plain.wav").returncode == 0 and next(Path().glob("plain*.mid")).read_bytes()[:4] == b"MThd"
    assert run("models").stdout.startswith(b"comb")

    for command in NEEDING_THE_FULL_PACKAGE:
        check_asks_for("pip uninstall pitchlab-slim", *command.split())
    check_asks_for("pip install matplotlib", "track", "plain.wav", "--plot")
    check_asks_for("pip install aiohttp", "view", "plain.wav")

    megabytes = sum(path.lstat().st_size for path in Path(sys.prefix).rglob("*")) / 1e6
    print(f"pitchlab-slim works, in an environment of {megabytes:.0f} MB.")
    assert megabytes < MOST_MEGABYTES


if __name__ == "__main__":
    main()
