import pytest

from pitchlab import Tracker
from tests.tracking.toy import write_toy


@pytest.fixture(scope="session")
def tracker(tmp_path_factory):
    return Tracker(write_toy(tmp_path_factory.mktemp("toy") / "toy.onnx"), threads=1)
