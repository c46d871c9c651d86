"""Writing a result for each recording, as `track` and `notes` do: only those that are missing or stale."""

import json
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pitchlab import __version__
from pitchlab.audio.reading import is_pipe
from pitchlab.cli.recordings.file_runs import FileRun
from pitchlab.cli.recordings.file_tracker import FileTracker, TrackedFile
from pitchlab.cli.streams import say
from pitchlab.errors import PitchlabError
from pitchlab.installation import needing_packages
from pitchlab.jobs.records import ResultFile, Source
from pitchlab.tracking.outputs import Job

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = tuple[bytes, Callable[[], "Figure"]]
"""The content of a file, and a function that draws it."""

_PLOTTING = threading.Lock()  # Matplotlib is not safe across threads.
# Any other option makes a result stale when it changes. The audio, channel and model are recorded apart.
_NOT_IN_RECIPE = {"audio", "files", "root", "output", "model", "channel"}
_NOT_IN_RECIPE |= {"plot", "threads", "device", "scheduler", "reads_twice"}


def print_result(content: bytes) -> None:
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def _recipe(options: Namespace, tracker: FileTracker) -> dict[str, Any]:
    chosen = {name: value for name, value in vars(options).items() if value is not None and name not in _NOT_IN_RECIPE}
    recipe = {"pitchlab": __version__, "model": tracker.model_record, "options": chosen}
    return dict(json.loads(json.dumps(recipe, default=str)))


@dataclass(frozen=True)
class _Work:
    """What a worker does for one job. It writes nothing, so a worker that is killed leaves nothing behind."""

    tracker: FileTracker
    analyse: Callable[[TrackedFile], Result]
    suffix: str
    plot_suffix: str | None
    recipe: dict[str, Any]

    def files(self, job: Job) -> list[ResultFile]:
        suffixes = filter(None, (self.suffix, self.plot_suffix))
        return [ResultFile(job.target(suffix), job.audio, job.channel, self.recipe) for suffix in suffixes]

    def __call__(self, job: Job) -> tuple[Source, list[bytes]]:
        """The contents of the job's `files`; none if they are current, as the audio was only copied or touched."""
        if self.plot_suffix and is_pipe(job.audio):
            raise PitchlabError(f"{job.audio}: a pipe cannot be plotted. Save the audio, and give the file.")
        source = Source.of(job.audio)
        if all(file.is_current(source) for file in self.files(job)):
            return source, []
        content, draw = self.analyse(self.tracker(job))
        if not self.plot_suffix:
            return source, [content]
        from pitchlab.tracking.plot import png_bytes

        with _PLOTTING:
            return source, [content, png_bytes(draw())]


def _print_one(options: Namespace, analyse: Callable[[TrackedFile], Result]) -> int:
    run = FileRun(options)
    jobs = list(islice(run.jobs(), 2))
    if len(jobs) > 1:
        several = f"{len(run.plan)} files" if len(run.plan) > 1 else "several channels"
        raise PitchlabError(f"--output - prints one result, but there are {several}. Give it a folder.")
    tracker = run.tracker
    for _, content in run.map(lambda job: analyse(tracker(job))[0], jobs):
        print_result(content)
    return run.finish()


def _failures_folder(options: Namespace, run: FileRun, output: Path | None) -> Path | None:
    """The output folder, or else the folder of the first input. One file that was named needs no list."""
    if options.files:
        return output or options.root or Path(options.files).parent
    first = Path(options.audio[0])
    if not run.plan or (len(options.audio) == 1 and not first.is_dir()):
        return None
    return output or options.root or (first if first.is_dir() else first.parent)


def write_results(options: Namespace, analyse: Callable[[TrackedFile], Result], suffix: str, plot_suffix: str) -> int:
    """Save or print what `analyse` makes of each file that `options` name, and return the exit status."""
    if options.output == "-":
        return _print_one(options, analyse)
    if options.plot:
        with needing_packages("--plot", extras_suffice=True):
            import pitchlab.tracking.plot  # noqa: F401
    output = None if options.output is None else Path(options.output)
    run = FileRun(options, output)
    work = _Work(run.tracker, analyse, suffix, plot_suffix if options.plot else None, _recipe(options, run.tracker))

    def stale_jobs() -> Iterator[Job]:
        for job in run.jobs():
            if all(file.is_current() for file in work.files(job)):
                run.skipped += 1
            else:
                yield job

    for job, (source, contents) in run.map(work, stale_jobs()):
        if not contents:
            for file in work.files(job):
                file.restamp(source)
            run.skipped += 1
            continue
        try:
            for file, content in zip(work.files(job), contents, strict=True):
                file.save(content, source)
        except PitchlabError as error:
            run.fail(job, error)
            continue
        run.tracked += 1
        if len(run.plan) == 1 and sys.stderr.isatty():
            say(f"Wrote {job.target(suffix)}")
    return run.finish(_failures_folder(options, run, output))
