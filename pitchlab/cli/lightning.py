"""`pitchlab fit`, `validate`, `test` and `predict`."""

from contextlib import nullcontext

from pitchlab.training.requeueing import requeue_on_signal


def main(command: str, arguments: list[str]) -> int:
    with requeue_on_signal() if command == "fit" else nullcontext():
        from pitchlab.training.command import run_command

        return run_command(command, arguments)
