import shutil

import numpy as np
import pytest
import soundfile

from tests.melodies import RATE, melody
from tests.viewer.servers import MARKUP_NAME, viewer


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """C4, E4 and G4, from 0.1, 0.5 and 0.9 s. The labels have the E an octave too high."""
    folder = tmp_path_factory.mktemp("viewed")
    soundfile.write(folder / "take.wav", melody([60, 64, 67]), RATE)
    shutil.copy(folder / "take.wav", folder / MARKUP_NAME)
    (folder / "unreadable.wav").write_text("no audio")
    frames = np.arange(131)
    hz = np.array([261.6, 659.3, 392, 0])[frames // 40] * (frames % 40 > 10)
    (folder / "take.csv").write_text("time,frequency\n" + "".join(f"{k / 100},{hz[k]}\n" for k in frames))
    return folder


@pytest.fixture(scope="session")
def address(folder):
    with viewer(folder, "--max-upload", "1") as (_, address):
        yield address
