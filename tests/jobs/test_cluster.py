"""A real Dask scheduler and workers on 127.0.0.1, in a working folder other than the client's."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile

from pitchlab.cli import main
from tests.recordings import save_take
from tests.tracking.signals import tone, vibrato
from tests.tracking.toy import write_toy

distributed = pytest.importorskip("distributed")

_LOCAL_ONLY = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self._folder, self._processes = folder, {}

    def _start(self, name, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *_LOCAL_ONLY]
        self._processes[name] = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)

    def start_scheduler(self):
        self._start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        with distributed.Client(scheduler_file=self._folder / "scheduler.json", set_as_default=False):
            self.address = json.loads((self._folder / "scheduler.json").read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def ensure_two_workers(self):
        while sum(process.poll() is None for process in self._processes.values()) < 3:
            name = f"worker-{len(self._processes)}"
            self._start(name, "worker", self.address, "--name", name, "--nthreads", "1", "--no-nanny")
        self.client.wait_for_workers(2, timeout=120)

    def run_and_kill_a_worker(self, *arguments):
        """The command's exit status. A worker is killed while it holds some of the work."""
        self.ensure_two_workers()
        names = {address: facts["name"] for address, facts in self.client.scheduler_info()["workers"].items()}

        def kill_a_busy_worker():
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline:
                if busy := [address for address, tasks in self.client.processing().items() if tasks]:
                    self._processes[names[busy[0]]].kill()
                    return self._processes[names[busy[0]]].wait()
                time.sleep(0.02)
            return None

        with ThreadPoolExecutor(1) as pool:
            killed = pool.submit(kill_a_busy_worker)
            status = main([*arguments, "--scheduler", self.address])
        assert killed.result()
        return status

    def close(self):
        if hasattr(self, "client"):
            self.client.close()
        for process in self._processes.values():
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        cluster.close()


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PITCHLAB_CACHE", str(tmp_path / "cache"))
    write_toy(tmp_path / "toy.onnx")
    Path("x").mkdir()


def contents(folder, pattern="*"):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob(pattern) if path.is_file()}


def test_track_outlives_a_worker_and_gives_the_bytes_of_a_local_run(cluster, capsys):
    for number in range(12):
        soundfile.write(f"x/{number}.wav", tone(200 + 30 * number, 25, 8000), 8000)
    command = ["track", "x", "--format", "npz"]
    assert main([*command, "-o", "local"]) == cluster.run_and_kill_a_worker(*command, "-o", "dask") == 0
    assert contents("dask") == contents("local") and len(contents("dask", "*.npz")) == 12
    assert main([*command, "-o", "local", "--scheduler", cluster.address]) == 0
    assert "Skipped 12" in capsys.readouterr().err


def test_compare_outlives_a_worker_and_gives_the_scores_of_a_local_run(cluster):
    for number in range(4):
        save_take(Path("x"), f"speaker{number}/take", 200 + 50 * number, 1)
    command = ["compare", "toy.onnx", "--corpus", "x", "--noise", "white", "--snr", "0", "10", "--no-wandb"]
    command += ["--worst-clips", "0"]
    assert main([*command, "--output", "local", "--workers", "1"]) == 0
    assert cluster.run_and_kill_a_worker(*command, "--output", "dask") == 0
    for name in ("results.csv", "clips.csv"):
        assert Path("dask", name).read_bytes() == Path("local", name).read_bytes()


def test_notes_bring_back_the_workers_warnings_and_failures(cluster, capsys):
    cluster.ensure_two_workers()
    soundfile.write("x/sung.wav", tone(vibrato), 16000)
    soundfile.write("x/silent.wav", np.zeros(8000), 16000)
    Path("x/broken.wav").write_text("not audio")
    command = ["notes", "x", "--model", "toy.onnx"]
    assert main([*command, "-o", "dask", "--scheduler", cluster.address]) == 1
    messages = capsys.readouterr().err
    assert "silent.wav: no notes" in messages and "broken.wav" in messages
    assert main([*command, "-o", "local"]) == 1 and contents("dask", "*.mid") == contents("local", "*.mid") != {}
    plugins = cluster.client.run(lambda dask_worker: list(dask_worker.plugins))
    assert "pitchlab" not in str(plugins)


def test_resynthesize_gives_the_bytes_of_a_local_run(cluster, monkeypatch):
    save_take(Path("x"), "ann/take", 200, 0.3, labelled=False)
    assert main(["resynthesize", "x", "--output", "local"]) == 0
    monkeypatch.setenv("PITCHLAB_CACHE", "another-cache")
    assert main(["resynthesize", "x", "--output", "dask", "--scheduler", cluster.address]) == 0
    assert contents("dask") == contents("local")


def test_an_address_without_a_scheduler_gets_one_line(capsys, monkeypatch):
    monkeypatch.setattr("pitchlab.jobs.cluster._CONNECT_SECONDS", 0.3)
    soundfile.write("x/a.wav", tone(440), 16000)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert main(["track", "x", "--scheduler", f"127.0.0.1:{reserved.getsockname()[1]}"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no Dask scheduler answers" in line
