import ntpath
import tracemalloc
from pathlib import Path, PureWindowsPath

import pytest

from pitchlab.tracking.outputs import Plan, below, common_folder


def test_files_on_two_windows_drives_are_named_by_their_drives():
    paths = [PureWindowsPath(path) for path in (r"C:\takes\a.wav", r"D:\takes\a.wav", r"\\server\share\a.wav")]
    with pytest.raises(ValueError, match="same drive"):
        ntpath.commonpath(paths[:2])
    assert common_folder(paths[0].parent, paths[1].parent) is None
    assert [below(path, None) for path in paths] == ["C/takes/a.wav", "D/takes/a.wav", "server/share/a.wav"]
    assert below(paths[0], common_folder(paths[0].parent, PureWindowsPath(r"c:\Takes\more"))) == "a.wav"


def test_a_plan_holds_no_paths_in_memory(tmp_path, monkeypatch):
    def peak_bytes(count):
        files = (f"{tmp_path}/{number}.wav" for number in range(count))
        monkeypatch.setattr("pitchlab.tracking.outputs.iter_audio", lambda folder, on_error: files)
        tracemalloc.start()
        plan = Plan([(tmp_path, None)], Path("out"), print)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(plan) == count
        plan.close()
        return peak

    assert peak_bytes(3000) < peak_bytes(300) + 20_000
