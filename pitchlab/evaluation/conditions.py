"""What is done to the clips before they are tracked: room, band limit and noise."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from pitchlab.errors import PitchlabError, check_known
from pitchlab.files import read_text
from pitchlab.names import distinct, short_name

DEFAULT_SNRS_DB = (10.0, 0.0)
_KEYS = ("noise", "snr_db", "rooms", "band_hz")


@dataclass(frozen=True)
class NoiseClass:
    """A user's own noise, as an entry with `class_path` and `init_args` names it."""

    class_path: str
    entry_json: str
    """The whole entry. As text, it can be compared and hashed."""


NoiseSource = str | Path | Mapping[str, Any]


def _noise(source: NoiseSource) -> str | NoiseClass:
    if not isinstance(source, Mapping):
        return str(source)
    if not isinstance(source.get("class_path"), str):
        raise PitchlabError(f"the noise {dict(source)} has no class_path. Write {{class_path: MODULE.NAME}}.")
    return NoiseClass(source["class_path"], json.dumps(dict(source), sort_keys=True, default=str))


def _noise_name(noise: str | NoiseClass) -> str:
    return re.split("[.:]", noise.class_path)[-1] if isinstance(noise, NoiseClass) else short_name(noise)


@dataclass(frozen=True)
class Condition:
    """One way of degrading the clips. With only a name, it leaves them clean."""

    name: str
    noise: str | NoiseClass | None = None
    """A kind such as "white" or "accompaniment", a file, or a folder from which each clip draws one file."""
    snr_db: float | None = None
    rooms: str | None = None
    """Impulse responses, of which each clip draws one: a folder, a file, or "simulated"."""
    band_hz: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if (self.noise is None) != (self.snr_db is None):
            raise PitchlabError(f"condition '{self.name}': a noise and an SNR go together. Give both or neither.")
        if self.snr_db is not None and not abs(self.snr_db) <= 200:
            raise PitchlabError(f"condition '{self.name}': the SNR must lie between -200 and 200 dB.")
        band = self.band_hz
        if band is not None and not (len(band) == 2 and 0 <= band[0] < band[1] < math.inf):
            raise PitchlabError(f"condition '{self.name}': a band is two rising frequencies in Hz, such as 300 3400.")

    @property
    def is_clean(self) -> bool:
        return self.noise is None and self.rooms is None and self.band_hz is None

    @property
    def noise_name(self) -> str:
        return _noise_name(self.noise) if self.noise else ""

    @property
    def channel(self) -> str:
        """The part of an automatic name that tells of room and band, such as "+rooms+band"."""
        return ("" if self.rooms is None else "+rooms") + ("" if self.band_hz is None else "+band")

    def describe(self) -> str:
        parts = [
            self.rooms and f"in rooms from {short_name(self.rooms)}",
            self.band_hz and f"limited to {self.band_hz[0]:g}–{self.band_hz[1]:g} Hz",
            self.noise and f"with {self.noise_name} at {self.snr_db:g} dB SNR",
        ]
        return ", ".join(part for part in parts if part) or "the recordings as they are"


CLEAN = Condition("clean")


def grid(
    noises: Sequence[NoiseSource] = (),
    snrs_db: Sequence[float] = DEFAULT_SNRS_DB,
    rooms: str | Path | None = None,
    band_hz: tuple[float, float] | None = None,
) -> list[Condition]:
    """The conditions for `compare`: clean and each noise at each SNR, with and without the rooms and the band.

    Args:
        noises: Kinds such as "white", files, folders, or mappings with the `class_path` and `init_args` of your own.
        snrs_db: The signal-to-noise ratios.
        rooms: A folder or file of impulse responses, or "simulated".
        band_hz: The edges of a band limit, such as a telephone's (300, 3400).

    Example:
        >>> [condition.name for condition in grid(["pink"], [10, 0])]
        ['clean', 'pink_10dB', 'pink_0dB']
    """
    sources = list(dict.fromkeys(map(_noise, noises)))
    named = zip(distinct([_noise_name(source) for source in sources]), sources, strict=True)
    dry = [Condition("")] + [
        Condition(f"{name}_{snr_db:g}dB", source, float(snr_db))
        for (name, source), snr_db in product(named, dict.fromkeys(snrs_db))
    ]
    channels = product(dict.fromkeys([None, band_hz]), dict.fromkeys([None, None if rooms is None else str(rooms)]))
    crossed = [replace(each, rooms=room, band_hz=band) for band, room in channels for each in dry]
    return [replace(each, name=(each.name + each.channel).removeprefix("+") or CLEAN.name) for each in crossed]


def with_clean(conditions: Sequence[Condition]) -> list[Condition]:
    """Clean first, then the others, once each."""
    unique = list(dict.fromkeys([CLEAN, *conditions]))
    names = [condition.name for condition in unique]
    for name, free in zip(names, distinct(names), strict=True):
        if name != free:
            raise PitchlabError(f"two different conditions are named '{name}'. Rename one.")
    return unique


def named_conditions(entries: Any, where: str = "conditions") -> list[Condition]:
    """From a mapping such as `{"phone": {"band_hz": [300, 3400], "noise": "pink", "snr_db": 15}}`."""
    if not isinstance(entries, Mapping) or not all(isinstance(keys or {}, Mapping) for keys in entries.values()):
        raise PitchlabError(f"{where}: expected lines such as 'hiss: {{noise: white, snr_db: 0}}'.")
    return [_condition(str(name), keys or {}, where) for name, keys in entries.items()]


def _condition(name: str, keys: Mapping[str, Any], where: str) -> Condition:
    for key in keys:
        check_known(key, _KEYS, f"{where}: '{name}' has the unknown key '{key}'")
    noise, snr_db, rooms, band_hz = (keys.get(key) for key in _KEYS)
    try:
        snr_db = None if snr_db is None else float(snr_db)
        band_hz = None if band_hz is None else tuple(map(float, band_hz))
    except (TypeError, ValueError):
        raise PitchlabError(f"{where}: in '{name}', snr_db must be one number and band_hz a list of two.") from None
    if not isinstance(noise, str | Path | Mapping | None) or not isinstance(rooms, str | Path | None):
        raise PitchlabError(f"{where}: in '{name}', noise must be one name, path or class_path, and rooms one path.")
    return Condition(name, _noise(noise) if noise else None, snr_db, str(rooms) if rooms else None, band_hz)


def read_conditions(path: Path) -> list[Condition]:
    try:
        entries = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise PitchlabError(f"{path}: not valid YAML ({' '.join(str(error).split())}).") from error
    return named_conditions(entries, str(path))
