"""`pitchlab track` on an hour of 44.1 kHz stereo (a temporary file of 635 MB), and on a quarter of it.

Fails at 400 MB of memory, if time grows faster than length, or if the contour of this repeating audio does not repeat.
Other options are passed on to `pitchlab track`.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import run_measured, write_singing


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60)
    options, passed_on = parser.parse_known_args()
    lengths, costs = (4, options.minutes * 15, options.minutes * 60), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seconds in lengths:
            write_singing(folder / "long.wav", seconds, 44100, 2)
            cost = run_measured([sys.executable, "-m", "pitchlab", "track", folder / "long.wav", *passed_on], folder)
            print(f"{seconds} s of audio: {cost.seconds:.2f} s, {cost.cpu_seconds:.2f} s of CPU, {cost.peak_mb:.0f} MB")
            costs.append(cost)
        frequency = np.loadtxt(folder / "long.f0.csv", delimiter=",", skiprows=1, usecols=1)
    # The shortest run stands for the cost of starting.
    quarter, whole = ((costs[i].cpu_seconds - costs[0].cpu_seconds) / (lengths[i] - lengths[0]) for i in (1, 2))
    cents = 1200 * np.log2(frequency[:-1].reshape(-1, 400))  # Audio and frames both repeat every four seconds.
    drift_cents = np.abs(cents[1:-1] - cents[1]).max()
    print(f"CPU time a second of audio, whole against quarter: {whole / quarter:.2f} (target: below 1.25)")
    print(f"largest seam or drift: {drift_cents:.3f} cents (target: below 1)")
    print(f"peak memory: {costs[-1].peak_mb:.0f} MB (target: below 400)")
    return int(costs[-1].peak_mb >= 400 or whole / quarter >= 1.25 or drift_cents >= 1)


if __name__ == "__main__":
    raise SystemExit(main())
