"""`pitchlab fit`, `validate`, `test` and `predict`."""


def main(command: str, arguments: list[str]) -> int:
    from pitchlab.training.command import run_command

    return run_command(command, arguments)
