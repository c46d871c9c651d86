"""`pitchlab models`."""

import textwrap
from collections.abc import Iterator
from contextlib import suppress

from pitchlab.cli.parser import CommandParser
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL, bundled_names, model_path
from pitchlab.pretrained.cards import read_card
from pitchlab.pretrained.hub import download, is_on_hub

_LABEL_WIDTH = 16
_LINE_WIDTH = 110


def _entries(model: str) -> Iterator[tuple[str, list[str]]]:
    """What the card says, and what the model file says of itself."""
    from pitchlab.tracking.stream import can_stream
    from pitchlab.tracking.tracker import Tracker

    path, tracker = model_path(model), Tracker(model, threads=1)
    if is_on_hub(model):
        with suppress(PitchlabError):  # A card is optional.
            download(f"{model.rpartition('.')[0]}.json")
    card, spec = read_card(path), tracker.spec
    low_hz, high_hz = card.range_hz if card else (spec.bins.low_hz, spec.bins.high_hz)
    parameters = f", {card.parameters:,} parameters" if card and card.parameters else ""
    yield "Summary", [card.summary if card else f"A {spec.method} model without a card."]
    yield "Range", [f"{low_hz:.0f} to {high_hz:.0f} Hz"]
    yield "Size", [f"{path.stat().st_size / 1e6:.2f} MB{parameters}"] if path.is_file() else []
    delay_ms = 1000 * tracker.stream(spec.sample_rate).delay_seconds if can_stream(spec) else None
    yield "Streaming", [f"yes, with a delay of {delay_ms:.0f} ms" if delay_ms else "no"]
    if card:
        yield "Speed", [card.speed] if card.speed else []
        yield "Scores", [f"{measure}: {score}" for measure, score in card.scores.items()]
        yield "Weaknesses", card.weaknesses
        yield "Training", [f"{card.hours_trained:g} hours of crops"] if card.hours_trained else []
        yield "Trained on", [f"{data.name} ({data.credit}; {data.terms})" for data in card.training_data]
        yield "Reproduce", card.reproduce.splitlines()


def _describe(model: str) -> str:
    lines = [f"{model} (default)" if model == DEFAULT_MODEL else model]
    for label, values in _entries(model):
        for index, value in enumerate(values):
            start = f"  {'' if index else label}".ljust(_LABEL_WIDTH)
            wrapped = textwrap.fill(
                value, _LINE_WIDTH, initial_indent=start, subsequent_indent=" " * (_LABEL_WIDTH + 2)
            )
            lines.append(start + value if label == "Reproduce" else wrapped)  # A command must survive being pasted.
    return "\n".join(lines)


def main(command: str, arguments: list[str]) -> int:
    parser = CommandParser(command)
    parser.add_argument("models", nargs="*", metavar="NAME|FILE", help="the models to describe (default: all bundled)")
    models = parser.parse_args(arguments).models or bundled_names()
    if not models:
        raise PitchlabError("this installation has no bundled models. Install pitchlab again, or train one.")
    print("\n\n".join(_describe(model) for model in models))
    return 0
