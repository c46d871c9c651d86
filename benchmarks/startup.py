"""Start to finish on a three-second file: `pitchlab track` beside a Python process that does the same with swift-f0.

Fails unless pitchlab's median time is the shorter. ONNX Runtime's telemetry is off for both.
"""

import argparse
import compileall
import statistics
import sys
import tempfile
from pathlib import Path

from processes import run_measured, write_singing

import pitchlab

SWIFT_F0 = """
import sys, swift_f0
swift_f0.export_to_csv(swift_f0.SwiftF0().detect_file(sys.argv[1]), sys.argv[2])
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="comb")
    parser.add_argument("--rounds", type=int, default=21)
    options = parser.parse_args()
    compileall.compile_dir(Path(pitchlab.__file__).parent, quiet=2)  # as pip did for swift-f0, on installing it
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_singing(folder / "take.wav", 3, 44100, 1)
        commands = {
            "pitchlab": [sys.executable, "-m", "pitchlab", "track", folder / "take.wav", "--model", options.model],
            "swift-f0": [sys.executable, "-c", SWIFT_F0, folder / "take.wav", folder / "take.f0.csv"],
        }
        runs = {name: [] for name in commands}
        for _ in range(options.rounds + 1):  # In turns, so that both meet the same load. The first warms the caches.
            for name, command in commands.items():
                runs[name].append(run_measured(command, folder))
                (folder / "take.f0.csv").unlink()
    medians = {name: statistics.median(run.seconds for run in done[1:]) for name, done in runs.items()}
    for name, done in runs.items():
        cpu_seconds = statistics.median(run.cpu_seconds for run in done[1:])
        print(f"{name}: {medians[name] * 1000:.0f} ms ({cpu_seconds * 1000:.0f} ms of CPU)")
    ratio = medians["pitchlab"] / medians["swift-f0"]
    print(f"pitchlab takes {ratio:.2f} of swift-f0's time (target: below 1)")
    return int(ratio >= 1)


if __name__ == "__main__":
    raise SystemExit(main())
