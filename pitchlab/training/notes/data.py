"""The phrases that the note network learns from, rendered once and kept in the cache."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from lightning import LightningDataModule
from torch.utils.data import DataLoader, TensorDataset
from tqdm import tqdm

from pitchlab.data.augment.noise import open_noise
from pitchlab.data.augment.rooms import SIMULATED, Rooms
from pitchlab.data.corpus.index import digest
from pitchlab.data.synthetic.note_bank import open_note_bank
from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write, cache_folder
from pitchlab.tracking.notes.features import SAMPLE_RATE
from pitchlab.training.notes.examples import Instrument, Studio, player_kind

# Raise this when the same settings would give other examples.
FORMAT_VERSION = 1
_SHARD_PHRASES = 100
_FEWEST_NOTES = 6


class NoteData(LightningDataModule):
    """Phrases of six seconds. Phrase n depends only on the sources, the seed and n; the first 100 are for validation.

    Args:
        shares: How often each kind of player comes. "voice" and "built_in" are generated; "sustained", "struck" and
            "bass" are sampled instruments.
        sampled: Folders of single notes, and SoundFonts.
        rooms: A folder of impulse responses, or "simulated".
        noise: Kinds or folders of noise, each as likely as another.
        phrases: How many to train on, in hundreds. A hundred take 10 MB, on disk and in memory.
    """

    def __init__(
        self,
        shares: dict[str, float],
        sampled: tuple[str, ...] = (),
        rooms: str = SIMULATED,
        noise: tuple[str, ...] = ("coloured",),
        phrases: int = 1000,
        batch_size: int = 6,
        seed: int = 0,
    ) -> None:
        super().__init__()
        self.shares, self.sampled, self.rooms, self.noise = shares, sampled, rooms, noise
        self.phrases, self.batch_size, self.seed = phrases, batch_size, seed

    def open_studio(self) -> tuple[Studio, str]:
        """The sources, and a hash of them."""
        banks = [open_note_bank(Path(path).expanduser(), SAMPLE_RATE) for path in self.sampled]
        instruments: dict[str, list[Instrument]] = defaultdict(list)
        for bank in banks:
            for name in sorted(bank.instruments):
                if len(notes := [note for note in bank.notes if note.instrument == name]) >= _FEWEST_NOTES:
                    instruments[player_kind(notes)].append(notes)
        if missing := sorted(set(self.shares) - {"voice", "built_in", *instruments}):
            raise PitchlabError(f"data.shares: data.sampled has no instrument of the kind '{missing[0]}'. Add one.")
        rooms, noises = Rooms.open(self.rooms), [open_noise(name) for name in self.noise]
        content = [
            [bank.content_hash for bank in banks],
            rooms.content_hash,
            [getattr(noise, "content_hash", name) for name, noise in zip(self.noise, noises, strict=True)],
        ]
        return Studio(self.shares, instruments, rooms, noises), digest(FORMAT_VERSION, self.shares, self.seed, content)

    def setup(self, stage: str) -> None:
        studio, content_hash = self.open_studio()
        shards = []
        for shard in tqdm(range(1 + -(-self.phrases // _SHARD_PHRASES)), "Rendering phrases", mininterval=10):
            path = cache_folder("note-phrases") / content_hash / f"{shard}.npy"
            if not path.is_file():
                generators = (np.random.default_rng([self.seed, shard, index]) for index in range(_SHARD_PHRASES))
                with atomic_write(path) as draft:
                    np.save(draft, [studio.example(rng) for rng in generators])
            shards.append(np.load(path, mmap_mode="r"))
        self._validation, self._training = (torch.from_numpy(np.concatenate(part)) for part in (shards[:1], shards[1:]))

    def train_dataloader(self) -> DataLoader:
        return DataLoader(TensorDataset(self._training), self.batch_size, shuffle=True)

    def val_dataloader(self) -> DataLoader:
        return DataLoader(TensorDataset(self._validation), self.batch_size)
