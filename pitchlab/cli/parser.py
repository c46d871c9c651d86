"""An argument parser that raises its errors as a one-line `PitchlabError`."""

import argparse
from typing import NoReturn

from pitchlab.cli import COMMANDS
from pitchlab.errors import PitchlabError


class CommandParser(argparse.ArgumentParser):
    def __init__(self, command: str) -> None:
        super().__init__(prog=f"pitchlab {command}", description=COMMANDS[command][1], allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise PitchlabError(f"{message}. See '{self.prog} --help'.")
