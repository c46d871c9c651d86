"""The DataModule that every method shares."""

import math
from collections.abc import Iterable
from typing import Any, cast

import torch
from lightning import LightningDataModule, Trainer
from torch.utils.data import DataLoader

from pitchlab.cores import cores_per_process
from pitchlab.data.batch import Batch
from pitchlab.data.batching import TrainingPlans, evaluation_plans
from pitchlab.data.examples import BatchPlan, Examples, Stage
from pitchlab.data.pools import ClipPool
from pitchlab.data.settings import DataSettings
from pitchlab.data.splits import DEFAULT_CACHE_BYTES, Splits
from pitchlab.data.workers import default_worker_count, leave_signals_to_parent, workers_are_forked, workers_that_fit
from pitchlab.errors import PitchlabError

_STAGES = {"fit": Stage.TRAIN, "validate": Stage.VALIDATE, "test": Stage.TEST, "predict": Stage.TEST}
_BYTES_PER_SAMPLE = 8  # float32, noisy and clean


class PitchData(LightningDataModule):
    """The data that every method trains on, and how it is batched.

    Further keywords are the fields of `DataSettings`, which decide the examples. How they are batched changes none.

    Args:
        batch_size: Training examples a step, on each device unless `micro_batches` is set.
        batch_seconds: If set, each batch instead takes as many examples as fit in this much audio, padding included.
        num_workers: Processes that make training examples; 0 makes them in the training process. Default: chosen
            from the cores that each training process has.
        cache_gb: The most memory in which a training process and its workers keep decoded audio.
        micro_batches: If set, the batch is that of all devices together, and is taken in this many parts, or in as
            many more as gives each device the same number. A step then has the same examples on any number of devices.
        start_example: The number of the run's first example, so that it can go on where an earlier run ended.

    Example:
        >>> data = PitchData(noise=["pink"], snr_db=[0, 20], batch_size=4, num_workers=0)
        >>> next(iter(data.train_dataloader())).noisy.shape
        torch.Size([4, 32000])
    """

    def __init__(
        self,
        batch_size: int = 16,
        batch_seconds: float | None = None,
        num_workers: int | None = None,
        cache_gb: float = DEFAULT_CACHE_BYTES / 1e9,
        micro_batches: int | None = None,
        start_example: int = 0,
        **kwargs: Any,
    ) -> None:
        super().__init__()
        if batch_size < 1 or (num_workers or 0) < 0 or (batch_seconds is not None and batch_seconds <= 0):
            raise PitchlabError(
                "--data.batch_size and --data.batch_seconds must be above 0, and num_workers 0 or more."
            )
        if not 0 <= cache_gb < math.inf:
            raise PitchlabError(f"--data.cache_gb is {cache_gb}, but must be a number of gigabytes, or 0 for no cache.")
        if micro_batches is not None and micro_batches < 1:
            raise PitchlabError(f"--data.micro_batches is {micro_batches}, but must be 1 or more, or null.")
        if start_example < 0:
            raise PitchlabError(f"--data.start_example is {start_example}, but must be 0 or more.")
        self.batch_size, self.batch_seconds, self.micro_batches = batch_size, batch_seconds, micro_batches
        self.cache_gb = cache_gb
        self._accumulating_trainer: Trainer | None = None
        self._given_workers = num_workers
        self.settings = DataSettings(**kwargs)
        self.splits = Splits(self.settings)
        self.next_number = start_example
        self._stage = Stage.TRAIN
        self._examples: dict[Stage, Examples] = {}

    def setup(self, stage: str = "fit") -> None:
        self._stage = _STAGES[stage]
        self.examples(self._stage)
        if stage == "fit" and self.micro_batches and self.trainer not in (None, self._accumulating_trainer):
            self._accumulating_trainer = trainer = cast(Trainer, self.trainer)
            trainer.accumulate_grad_batches *= self.accumulated_batches
            if isinstance(trainer.val_check_interval, int):  # Lightning counts it in batches.
                trainer.val_check_interval *= self.accumulated_batches

    @property
    def _batch_samples(self) -> int | None:
        return None if self.batch_seconds is None else round(self.batch_seconds * self.settings.sample_rate)

    @property
    def accumulated_batches(self) -> int:
        """The micro-batches that each device takes in one step."""
        if self.micro_batches is None:
            return 1
        devices, samples = self._shard()[1], self._batch_samples
        fewest = self.batch_size if samples is None else max(1, samples // self.settings.crop_samples)
        if fewest < devices:
            raise PitchlabError(
                f"{devices} devices cannot share a batch of {fewest} examples. Use fewer devices, a larger batch, or "
                "--data.micro_batches null to give each device a batch of its own."
            )
        return min(math.ceil(self.micro_batches / devices), fewest // devices)

    def examples(self, stage: Stage) -> Examples:
        """The examples of a stage. Its corpora, noises and rooms are opened on first use."""
        if stage not in self._examples:
            # Workers that are not forked cannot share one cache, so each gets a part of the memory.
            caches = 1 if workers_are_forked() else max(1, self.num_workers)
            self.splits.cache_bytes = int(self.cache_gb * 1e9 / caches)
            self._examples[stage] = self.splits.examples(stage)
        return self._examples[stage]

    @property
    def fingerprint(self) -> str:
        """A hash of the settings and of their files' content. Equal fingerprints mean identical examples."""
        return self.splits.fingerprint

    @property
    def num_workers(self) -> int:
        """The number given, else one that suits the trainer's device and this process's share of the machine."""
        if self._given_workers is not None:
            return self._given_workers
        processes = self.trainer.num_devices if isinstance(self.trainer, Trainer) else 1
        wanted = default_worker_count(cores_per_process(processes), trains_on_cpu=self._device_type() == "cpu")
        seconds = self.batch_seconds or self.batch_size * self.settings.crop_seconds
        batch_bytes = math.ceil(seconds * self.settings.sample_rate * _BYTES_PER_SAMPLE / (self.micro_batches or 1))
        return min(wanted, workers_that_fit(batch_bytes, processes))

    @num_workers.setter
    def num_workers(self, count: int | None) -> None:
        self._given_workers = count

    def _device_type(self) -> str:
        return self.trainer.strategy.root_device.type if isinstance(self.trainer, Trainer) else "cpu"

    @property
    def training_speakers(self) -> list[str]:
        return sorted(self.splits.training_speakers)

    @property
    def training_record(self) -> dict[str, Any]:
        return self.splits.training_record

    @property
    def warnings(self) -> list[str]:
        return self.splits.warnings(self._stage)

    @property
    def has_labels(self) -> bool:
        """Whether every corpus of the stage that was set up has labelled clips."""
        pools = [entry.pool for entry in self.examples(self._stage).pools if isinstance(entry.pool, ClipPool)]
        return all(any(clip.has_labels for clip in pool.clips) for pool in pools)

    @property
    def labels_sought(self) -> str:
        """Where the first missing label file was looked for."""
        corpora = [source.corpus for source in self.splits.sources(self._stage) if source.corpus]
        return next((corpus.labels_sought for corpus in corpora if corpus.labels_sought), "")

    def describe(self) -> str:
        settings = self.settings
        parts = [" + ".join(source.describe() for source in self.splits.sources(self._stage))]
        if settings.noise:
            names = ", ".join(entry if isinstance(entry, str) else entry["class_path"] for entry in settings.noise)
            parts.append(f"noise: {names} at {min(settings.snr_db):g} to {max(settings.snr_db):g} dB")
        if settings.transforms and self._stage is Stage.TRAIN:
            parts.append(f"transforms: {', '.join(entry['class_path'] for entry in settings.transforms)}")
        if settings.rooms:
            parts.append(f"rooms: {settings.rooms}")
        return "; ".join(parts)

    def _shard(self) -> tuple[int, int]:
        return (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)

    def _loader(self, stage: Stage, plans: Iterable[BatchPlan], num_workers: int = 0) -> DataLoader[Batch]:
        examples: Any = self.examples(stage)
        # With a generator of its own the loader leaves torch's alone, which a resumed run must find as it was.
        return DataLoader(
            examples,
            batch_size=None,
            sampler=plans,
            num_workers=num_workers,
            pin_memory=self._device_type() == "cuda",
            generator=torch.Generator(),
            worker_init_fn=leave_signals_to_parent,
        )

    def train_dataloader(self) -> DataLoader[Batch]:
        examples, (rank, processes) = self.examples(Stage.TRAIN), self._shard()
        parts = self.micro_batches and self.accumulated_batches * processes
        plans = TrainingPlans(
            examples, lambda: self.next_number, self.batch_size, self._batch_samples, rank, processes, parts
        )
        return self._loader(Stage.TRAIN, plans, self.num_workers)

    def _evaluation_loader(self, stage: Stage) -> DataLoader[Batch]:
        return self._loader(stage, evaluation_plans(len(self.examples(stage).whole_clips), *self._shard()))

    def val_dataloader(self) -> DataLoader[Batch]:
        return self._evaluation_loader(Stage.VALIDATE)

    def test_dataloader(self) -> DataLoader[Batch]:
        return self._evaluation_loader(Stage.TEST)

    def predict_dataloader(self) -> DataLoader[Batch]:
        return self._evaluation_loader(Stage.TEST)

    def on_before_batch_transfer(self, batch: Batch, dataloader_idx: int) -> Batch:
        # Counted here rather than in the sampler, which runs ahead of training.
        self.next_number = max(self.next_number, batch.next_number)
        return batch

    def transfer_batch_to_device(self, batch: Batch, device: torch.device, dataloader_idx: int) -> Batch:
        # Lightning copies only bare tensors without making the host wait.
        return batch.to(device, non_blocking=device.type == "cuda")

    def state_dict(self) -> dict[str, Any]:
        return {"next_number": self.next_number}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.next_number = state_dict["next_number"]
