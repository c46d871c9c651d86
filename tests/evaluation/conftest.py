import pytest

from tests.evaluation.trials import save_corpus


@pytest.fixture(scope="session")
def takes(tmp_path_factory):
    return save_corpus(tmp_path_factory.mktemp("corpus") / "takes")
