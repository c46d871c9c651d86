import pytest

from tests.training.tiny import fit


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    """The tiny recipe's run folder. Read it only."""
    return fit(tmp_path_factory.mktemp("runs"))
