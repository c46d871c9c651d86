import subprocess
import sys

from filelock import FileLock

# Six clips on two workers. Each logs its name; with "hang", the fourth and later ones announce themselves and stall.
SCRIPT = """
import sys, time
from pathlib import Path
from pitchlab.data.corpus.building import build_missing
from pitchlab.data.corpus.clip import Clip

folder = Path(sys.argv[1])

def work(clip):
    if "hang" in sys.argv and clip.name >= "3":
        print("hanging", flush=True)
        time.sleep(60)
    time.sleep(0.05)
    with (folder / "log").open("a") as log:
        log.write(clip.name)
    (folder / clip.name).touch()

if __name__ == "__main__":
    clips = [Clip(str(number), "anna", folder, 16000, 16000) for number in range(6)]
    build_missing(clips, lambda clip: (folder / clip.name).exists(), work, folder, "Building", workers=2)
"""


def start(folder, *arguments):
    command = [sys.executable, folder / "build.py", folder, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_processes_that_start_together_build_once(tmp_path):
    (tmp_path / "build.py").write_text(SCRIPT)
    with FileLock(tmp_path / ".lock"):
        processes = [start(tmp_path), start(tmp_path)]
        assert all("waiting for another process" in process.stderr.readline() for process in processes)
    assert sum("6/6" in process.communicate(timeout=60)[1] for process in processes) == 1
    assert [process.returncode for process in processes] == [0, 0]
    assert sorted((tmp_path / "log").read_text()) == list("012345")


def test_a_killed_build_frees_its_lock_and_is_carried_on(tmp_path):
    (tmp_path / "build.py").write_text(SCRIPT)
    killed = start(tmp_path, "hang")
    assert all("hanging" in killed.stdout.readline() for _ in range(2))
    killed.kill()
    killed.communicate(timeout=30)  # Ends only when the workers, which share the pipes, have gone too.
    assert "6/6" in start(tmp_path).communicate(timeout=30)[1]
    assert sorted((tmp_path / "log").read_text()) == list("012345")
