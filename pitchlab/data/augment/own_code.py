"""Users' own noises and transforms, which a config names by `class_path` and `init_args`."""

import hashlib
import json
import random
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab import extensions
from pitchlab.data.pools import Excerpt
from pitchlab.errors import PitchlabError

NOT_IMPORTED = "not_imported"
"""The key under which a checkpoint keeps a `class_path`, so that it can be named but is never imported."""


@contextmanager
def _seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """Make code that draws from the global generators as repeatable as code that uses `rng`."""
    seed = int(rng.integers(2**32))
    with ExitStack() as on_exit:
        on_exit.callback(random.setstate, random.getstate())
        on_exit.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            on_exit.callback(torch.set_rng_state, torch.get_rng_state())
            torch.default_generator.manual_seed(seed)
        yield


class OwnCode:
    """A function, which is given `init_args` as keywords, or a class, which is built from them and then called."""

    option: str
    parameters: str

    def __init__(self, entry: object) -> None:
        if isinstance(entry, Mapping) and NOT_IMPORTED in entry:
            raise PitchlabError(
                f"the run used '{entry[NOT_IMPORTED]}', and a checkpoint never imports what it names. If you trust "
                "that code, also give the run's config.yaml as --config."
            )
        if not (
            isinstance(entry, Mapping)
            and set(entry) <= {"class_path", "init_args"}
            and isinstance(entry.get("class_path"), str)
            and isinstance(entry.get("init_args") or {}, Mapping)
        ):
            raise PitchlabError(f"{self.option}: cannot use {entry}. Give the keys class_path and init_args.")
        self.class_path: str = entry["class_path"]
        self.init_args = dict(entry.get("init_args") or {})
        identity = [self.class_path.replace(":", "."), extensions.code_hash(self.class_path), self.init_args]
        self.content_hash = hashlib.sha256(json.dumps(identity, sort_keys=True, default=str).encode()).hexdigest()[:24]

    def __getstate__(self) -> dict[str, Any]:
        """A worker builds its own object, since the user's may not pickle."""
        return {name: value for name, value in vars(self).items() if name != "function"}

    @cached_property
    def function(self) -> Callable[..., Any]:
        found = extensions.load(self.class_path)
        with self._running(np.random.default_rng(0)):  # Every process must build the same object.
            return found(**self.init_args) if isinstance(found, type) else partial(found, **self.init_args)

    @contextmanager
    def _running(self, rng: np.random.Generator) -> Iterator[None]:
        try:
            with _seeded_globals(rng):
                yield
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            hint = f"See {place.filename}, line {place.lineno}."
            if Path(place.filename).parent == Path(__file__).parent:  # The call itself failed.
                hint = f"It must take its init_args, and be called with ({self.parameters})."
            raise PitchlabError(f"{self.option}: {self.class_path} failed with {error!r}. {hint}") from error

    def _checked(self, result: Any, sample_count: int) -> np.ndarray:
        samples = np.asarray(result)
        if samples.shape not in ((sample_count,), (1, sample_count)) or samples.dtype.kind not in "fi":
            raise PitchlabError(
                f"{self.option}: {self.class_path} must return {sample_count} samples, but gave "
                f"{type(result).__name__} of shape {samples.shape}."
            )
        if not np.isfinite(samples).all():
            raise PitchlabError(f"{self.option}: {self.class_path} gave NaN or infinite samples.")
        return samples.reshape(-1).astype(np.float32)


class OwnNoise(OwnCode):
    """A noise from `function(sample_count, sample_rate, rng)`, at any level."""

    option, parameters = "noise", "sample_count, sample_rate, rng"

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        function = self.function
        with self._running(rng):
            noise = function(len(voice.samples), sample_rate, rng)
        return self._checked(noise, len(voice.samples))
