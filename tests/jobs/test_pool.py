import os
import subprocess
import sys
import time
from concurrent.futures import process
from itertools import count, islice

import pytest

from pitchlab.errors import PitchlabError
from pitchlab.jobs.pool import pieces, run_all


@pytest.mark.parametrize(("kind", "workers"), [("threads", 1), ("threads", 3), ("processes", 2), ("spawned", 2)])
def test_every_item_comes_back_with_its_result(kind, workers):
    assert sorted(run_all(abs, range(-9, 0), workers, kind)) == [(number, -number) for number in range(-9, 0)]


def test_only_a_few_items_are_taken_ahead():
    items = count()
    assert len(list(islice(run_all(abs, items, 2, "threads"), 100))) == 100
    assert next(items) <= 104


def test_an_error_does_not_wait_for_the_other_workers():
    started = time.monotonic()
    with pytest.raises(ValueError, match="non-negative"):
        list(run_all(time.sleep, [600, -1], 2))
    assert time.monotonic() - started < 300


def test_a_dead_worker_gets_one_line():
    with pytest.raises(PitchlabError, match="a worker process died"):
        list(run_all(os._exit, [1, 1], 2))


@pytest.mark.parametrize("source", ["script.py", "-"])
def test_a_script_that_workers_cannot_import_is_told_so(tmp_path, source):
    script = "from pitchlab.jobs.pool import run_all\nlist(run_all(bytes(10**6).count, [0, 1], 2, 'spawned'))\n"
    (tmp_path / "script.py").write_text(script)
    ended = subprocess.run(
        [sys.executable, source], input=script, cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert "PitchlabError: worker processes cannot start" in ended.stderr


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(ValueError, match="<= 61"):
        process.ProcessPoolExecutor(64)
    assert list(run_all(abs, [], 64)) == []


def test_pieces_hold_about_a_minute():
    assert list(pieces([20, 30, 15, 600, 1, 2], float)) == [[20, 30, 15], [600], [1, 2]]
    assert max(map(len, pieces([0] * 1000, float))) == 200
