"""Builds pitchlab-slim from the repository's own source, leaving out the weights that it does not run."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def _belongs(path: Path) -> bool:
    """All code ships, so that any command can say what it needs. So do all cards, which name the missing models."""
    if "__pycache__" in path.parts or path.name.startswith(".") or path.suffix == ".ckpt":
        return False
    return path.suffix != ".onnx" or path.stem.partition("-")[0] in ("comb", "notes")


class SlimBuildHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise ValueError("pitchlab-slim is a copy of the source and cannot be editable. Install it without -e.")
        here = Path(self.root)
        is_source_distribution = (here / "PKG-INFO").is_file()
        repository = here if is_source_distribution else here.parents[1]
        for path in sorted((repository / "pitchlab").rglob("*")):
            if path.is_file() and _belongs(name := path.relative_to(repository)):
                build_data["force_include"][str(path)] = name.as_posix()
        place = "extra_metadata" if self.target_name == "wheel" else "force_include"
        build_data[place][str(repository / "LICENSE")] = "LICENSE"
