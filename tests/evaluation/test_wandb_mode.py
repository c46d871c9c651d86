import pytest

from pitchlab.evaluation.wandb_mode import wandb_mode


@pytest.mark.parametrize(
    ("environment", "stored", "expected"),
    [
        ({}, "", "offline"),
        ({"WANDB_MODE": "online"}, "", "offline"),
        ({}, "machine example.org login user password made-up", "offline"),
        ({}, "not a netrc file", "offline"),
        ({}, "machine api.wandb.ai login user password made-up", "online"),
        ({"WANDB_API_KEY": "made-up"}, "", "online"),
        ({"WANDB_API_KEY": "made-up", "WANDB_MODE": "offline"}, "", "offline"),
        ({"WANDB_MODE": "disabled"}, "", "disabled"),
    ],
)
def test_online_only_with_a_key(monkeypatch, tmp_path, environment, stored, expected):
    (tmp_path / "netrc").write_text(stored)
    monkeypatch.delenv("WANDB_MODE")
    for name, value in {"NETRC": str(tmp_path / "netrc"), **environment}.items():
        monkeypatch.setenv(name, value)
    assert wandb_mode() == expected
