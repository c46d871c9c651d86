"""An argument parser whose complaints are one line, like every other error of ours."""

import argparse
from typing import NoReturn

from pitchlab.cli import COMMANDS
from pitchlab.errors import PitchlabError


class CommandParser(argparse.ArgumentParser):
    def __init__(self, command: str) -> None:
        super().__init__(prog=f"pitchlab {command}", description=COMMANDS[command][1], allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise PitchlabError(f"{message}. See '{self.prog} --help'.")
