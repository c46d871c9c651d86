"""One run of `track`, `notes` or `measure` over the recordings that it was given."""

import os
import sys
import zlib
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, TypeVar

from pitchlab.audio.reading import is_pipe, open_source
from pitchlab.cli.recordings.file_tracker import FileTracker, TrackedFile
from pitchlab.cli.recordings.tracking_options import EACH_CHANNEL
from pitchlab.cli.streams import say
from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write
from pitchlab.jobs.pool import pieces, run_all
from pitchlab.pretrained import DEFAULT_MODEL
from pitchlab.tracking.outputs import Job, Plan
from pitchlab.tracking.tracker import thread_count

Value = TypeVar("Value")

_COMPRESSED_BYTES_A_SECOND = 16_000
_BRIEF_FILE_BYTES = 1_000_000


def _rough_seconds(job: Job) -> float:
    """A recording's length, from its header where that is quick to read, or else from its size."""
    import soundfile

    with suppress(OSError, RuntimeError, ValueError):
        if job.audio.suffix.lower() in (".wav", ".flac"):
            return float(soundfile.info(job.audio).duration)
        return job.audio.stat().st_size / _COMPRESSED_BYTES_A_SECOND
    return 0.0  # The worker will say what is wrong with it.


def _attempt(work: Callable[[Job], Value], jobs: list[Job]) -> list[Value | PitchlabError]:
    outcomes: list[Value | PitchlabError] = []
    for job in jobs:
        try:
            outcomes.append(work(job))
        except PitchlabError as error:
            outcomes.append(error)
    return outcomes


class FileRun:
    """Finds the recordings, loads the model, shares out the work, and reports each file that fails.

    Args:
        options: From a parser with the positional `audio` and `add_tracking_options`.
        output: The folder for the jobs' results; by default they go beside the audio.
    """

    def __init__(self, options: Namespace, output: Path | None = None) -> None:
        if not options.audio and not options.files:
            raise PitchlabError("no audio was given. Give files or folders, or a list of them with --files.")
        if options.root and not options.root.is_dir():
            raise PitchlabError(f"--root {options.root}: is not a folder.")
        self._options = options
        self._failures: IO[bytes] | None = None
        self._inputs_checksum = 0
        self.tracked = self.skipped = self.failed = 0
        cores = thread_count(options.threads)
        self.plan = Plan(self._inputs(), output, self._report, options.root)
        # Whole files side by side keep the cores busier than sharing each file among them.
        self._workers = max(min(cores, len(self.plan)), 1)
        threads = 1 if self._is_brief() else cores // self._workers
        self.tracker = FileTracker(options, (options.threads or 1) if options.scheduler else threads)

    def _is_brief(self) -> bool:
        """Whether the work is so little that more threads would cost more to start than they save."""
        if self._options.model != DEFAULT_MODEL or len(self.plan) != 1:
            return False
        (job,) = self.plan
        return job.audio.is_file() and job.audio.stat().st_size < _BRIEF_FILE_BYTES

    def _inputs(self) -> Iterator[tuple[Path, int | None]]:
        options = self._options
        inputs: Iterable[tuple[Path, int | None]] = ((Path(name), None) for name in options.audio)
        if options.files:
            from pitchlab.cli.recordings.file_lists import listed_files

            inputs = chain(inputs, listed_files(str(options.files), options.root))
        for path, channel in inputs:
            self._inputs_checksum = zlib.crc32(os.fsencode(path), self._inputs_checksum)
            yield path, channel if options.channel is None else None

    def _report(self, path: Path, error: PitchlabError) -> None:
        from tempfile import TemporaryFile

        say(f"pitchlab: error: {error}")
        self._failures = self._failures or TemporaryFile()  # noqa: SIM115 - `finish` closes it
        self._failures.write(os.fsencode(f"# {' '.join(str(error).splitlines())}\n{path.absolute()}\n"))

    def fail(self, job: Job, error: PitchlabError) -> None:
        self.failed += 1
        self._report(job.audio, error)

    def jobs(self) -> Iterator[Job]:
        """Every job, with its channel. On a terminal, a bar shows how many files have been handed out."""
        jobs: Iterable[Job] = self.plan
        if len(self.plan) > 1 and sys.stderr.isatty():
            from tqdm import tqdm

            jobs = tqdm(jobs, unit="file", leave=False)
        for job in jobs:
            try:
                yield from self._by_channel(job)
            except PitchlabError as error:
                self.fail(job, error)

    def _by_channel(self, job: Job) -> list[Job]:
        channel, scheduler = self._options.channel, self._options.scheduler
        if (scheduler or channel == EACH_CHANNEL) and is_pipe(job.audio):
            flag = "--scheduler" if scheduler else "--channel each"
            raise PitchlabError(f"{job.audio}: {flag} cannot read a pipe. Save the audio, and give the file.")
        if scheduler:  # Its workers have working folders of their own.
            job = job._replace(audio=job.audio.absolute(), stem=job.stem.absolute())
        if channel != EACH_CHANNEL:
            return [job if channel is None else job._replace(channel=channel)]
        with open_source(job.audio, None) as source:
            return [job.of_channel(number) for number in range(source.channel_count)]

    def map(self, work: Callable[[Job], Value], jobs: Iterable[Job]) -> Iterator[tuple[Job, Value]]:
        """Each job with what `work` made of it on a worker, in any order. Those that fail are reported instead."""
        scheduler = self._options.scheduler
        batches = pieces(jobs, _rough_seconds) if scheduler else ([job] for job in jobs)
        # Decoding, resampling and the network all release the interpreter's lock, so threads can share one model.
        for batch, outcomes in run_all(partial(_attempt, work), batches, self._workers, "threads", scheduler):
            for job, outcome in zip(batch, outcomes, strict=True):
                if isinstance(outcome, PitchlabError):
                    self.fail(job, outcome)
                else:
                    yield job, outcome

    def results(self, analyse: Callable[[TrackedFile], Value]) -> Iterator[tuple[Job, Value]]:
        """Track every recording, and yield what `analyse` makes of it on the same worker."""
        tracker = self.tracker
        for job, value in self.map(lambda job: analyse(tracker(job)), self.jobs()):
            self.tracked += 1
            yield job, value

    def _list_failures(self, folder: Path) -> Path | None:
        """Write the failures as a list that `--files` takes. It is named by the inputs, as jobs may share a folder."""
        path = folder / f"failures-{self._inputs_checksum:08x}.txt"
        with suppress(OSError):  # They have been printed too.
            if not self._failures:
                path.unlink()
                return None
            self._failures.seek(0)
            with atomic_write(path) as draft, draft.open("wb") as file:
                file.writelines(self._failures)
            return path
        return None

    def finish(self, failures_folder: Path | None = None) -> int:
        """Sum up, list the failures in `failures_folder` if there is one, and return the exit status."""
        listed = self._list_failures(failures_folder) if failures_folder else None
        total = self.tracked + self.skipped + self.failed
        if total > 1 or self.skipped or listed:
            noun = "channels" if self._options.channel == EACH_CHANNEL else "files"
            skipped = f" Skipped {self.skipped} as up to date." if self.skipped else ""
            failures = f" The failures are listed in {listed}." if listed else ""
            say(f"Tracked {self.tracked} of {total} {noun}.{skipped}{failures}")
        self.plan.close()
        if self._failures:
            self._failures.close()
        return 1 if self._failures else 0
