"""The card of a model: what it is, what it was trained on, and how well it does."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.files import read_text, write_text

CARD_FORMAT = 1


@dataclass(frozen=True)
class TrainingData:
    name: str
    credit: str
    terms: str


@dataclass(frozen=True)
class Card:
    """NAME.json holds these keys and "format". Size and streaming are read from the model file itself."""

    summary: str
    training_data: list[TrainingData]
    range_hz: tuple[float, float]
    """The pitches that it was trained on."""
    speed: str
    """Such as "300× real time on one core", with the processor."""
    scores: dict[str, float | str]
    """By what was measured, on which data."""
    weaknesses: list[str]
    reproduce: str
    """The commands that train and export it, one a line."""
    parameters: int | None = None
    hours_trained: float | None = None
    """The hours of crops that its weights have seen in all."""

    def with_additions(self, earlier: "Card") -> "Card":
        """This card, keeping what a user wrote into the one that it replaces: terms, speed and weaknesses."""
        stated = {source.name: source for source in earlier.training_data}
        sources = [stated.get(source.name, source) for source in self.training_data]
        speed, weaknesses = self.speed or earlier.speed, self.weaknesses or earlier.weaknesses
        return replace(self, training_data=sources, speed=speed, weaknesses=weaknesses)


def read_card(model: Path) -> Card | None:
    """The card beside a model file, if there is one."""
    path = model.with_suffix(".json")
    if not path.is_file():
        return None
    try:
        fields = dict(json.loads(read_text(path)))
        if (version := fields.pop("format")) != CARD_FORMAT:
            raise PitchlabError(f"it has format {version}, and this pitchlab reads {CARD_FORMAT}")
        low_hz, high_hz = map(float, fields["range_hz"])
        data = [TrainingData(**entry) for entry in fields["training_data"]]
        fields.update(training_data=data, range_hz=(low_hz, high_hz), scores=dict(fields["scores"]))
        return Card(**fields)
    except (KeyError, TypeError, ValueError) as error:
        raise PitchlabError(f"{path}: is not a valid model card ({error}). Repair it, or move it away.") from error


def write_card(card: Card, model: Path) -> Path:
    """Write the card beside a model file, and return its path."""
    path = model.with_suffix(".json")
    write_text(path, json.dumps({"format": CARD_FORMAT, **asdict(card)}, indent=2, ensure_ascii=False) + "\n")
    return path
