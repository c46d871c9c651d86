"""Only the mode is worked out here. No run starts, so no host is contacted."""

import pytest
import wandb
from wandb.sdk.lib.wbauth import write_netrc_auth

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.wandb_mode import wandb_mode
from tests.wandb_server import KEY, wandb_command


@pytest.mark.parametrize(
    ("environment", "stored", "expected"),
    [
        ({}, "", "offline"),
        ({"WANDB_MODE": "online"}, "", "offline"),
        ({}, f"machine example.org login user password {KEY}", "offline"),
        ({}, "not a netrc file", "offline"),
        ({"WANDB_API_KEY": KEY}, "", "online"),
        ({"WANDB_API_KEY": KEY, "WANDB_MODE": "offline"}, "", "offline"),
        ({"WANDB_MODE": "disabled"}, "", "disabled"),
    ],
)
def test_online_only_with_a_key(monkeypatch, wandb_home, environment, stored, expected):
    (wandb_home / ".netrc").write_text(stored)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert wandb_mode() == expected


def test_the_key_is_found_where_a_plain_login_stores_it(wandb_home):
    write_netrc_auth(host=wandb.Settings().base_url, api_key=KEY)
    assert wandb_mode() == "online"


def test_it_follows_wandbs_own_commands_without_asking_the_server(wandb_server):
    assert wandb_mode() == "online"
    for word, mode in [("offline", "offline"), ("disabled", "disabled"), ("online", "online")]:
        wandb_command(word)
        assert wandb_mode() == mode
    assert wandb_server.requests == []


def test_a_mode_that_wandb_does_not_know_is_named(wandb_home, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "of")
    with pytest.raises(PitchlabError, match=r"W&B cannot start: .*mode.*'offline'"):
        wandb_mode()
