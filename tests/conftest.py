import os

import pytest
from hypothesis import settings

# Set before PyTorch loads. Its threads wait for each other, so one busy core would slow tiny models a hundredfold.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """Deselect the `gpu` tests for which there are too few CUDA devices."""
    needs = {item: max(mark.args, default=1) for item in items if (mark := item.get_closest_marker("gpu"))}
    if not needs:
        return
    import torch

    present = torch.cuda.device_count() if torch.cuda.is_available() else 0
    left_out = [item for item, count in needs.items() if count > present]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    """Keep the tests away from the user's cache, W&B account and Slurm job."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("WANDB_", "SLURM_"))]:
            patch.delenv(name)
        patch.setenv("PITCHLAB_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("WANDB_MODE", "offline")
        patch.setenv("WANDB_ERROR_REPORTING", "false")
        patch.setenv("WANDB_CONFIG_DIR", str(no_account := tmp_path_factory.mktemp("wandb")))
        patch.setenv("NETRC", str(no_account / "netrc"))
        for name in ("WANDB__DISABLE_STATS", "WANDB__DISABLE_MACHINE_INFO"):  # They may ask a cloud's metadata server.
            patch.setenv(name, "true")
        yield


@pytest.fixture
def wandb_home(tmp_path, monkeypatch):
    """An empty home and working folder, in which wandb starts afresh."""
    import wandb

    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    for name in ("HOME", "USERPROFILE", "WANDB_DATA_DIR", "WANDB_CACHE_DIR", "WANDB_CONFIG_DIR"):
        monkeypatch.setenv(name, str(home))
    for name in ("NETRC", "WANDB_MODE"):
        monkeypatch.delenv(name)
    wandb.teardown()
    yield home
    wandb.teardown()


@pytest.fixture
def wandb_server(wandb_home, monkeypatch):
    """A stand-in server, after `wandb login --host` to it."""
    from tests.wandb_server import KEY, WandbServer, wandb_command

    with WandbServer() as server:
        monkeypatch.setenv("WANDB__STATS_COREWEAVE_METADATA_BASE_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        wandb_command("login", "--host", server.url, KEY)
        server.requests.clear()
        yield server
