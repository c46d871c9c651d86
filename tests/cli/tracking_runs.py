"""Fixtures and helpers for the tests of `pitchlab track`."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from pitchlab import Track
from pitchlab.cli import main
from tests.tracking.signals import tone
from tests.tracking.toy import write_toy


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_toy(tmp_path_factory.mktemp("toy") / "toy.onnx")


@pytest.fixture
def track(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=None):
        if stdin is not None:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return main(["track", "--model", str(model), *arguments])

    return run


def record(name, f0_hz=440):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(name, tone(f0_hz, 0.3), 16000)


def parse(text):
    time, frequency, confidence, voiced = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1).T
    return Track(time, frequency, confidence, voiced == 1)


def pitches(folder):
    """The median pitch of every result below `folder`, to 10 Hz."""
    paths = Path(folder).rglob("*.f0.csv")
    return {path.as_posix(): round(np.median(parse(path.read_text()).frequency), -1) for path in paths}
