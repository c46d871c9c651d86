"""`hf://` models, through the Hub's own client and a stand-in server."""

import hashlib
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from pitchlab import PitchlabError, Tracker
from pitchlab.pretrained import bundled_path
from tests.recordings import save, vowel

COMMIT = "a" * 40


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        repository, _, revision_and_name = self.path.partition("/resolve/")
        path = bundled_path("comb").with_name(revision_and_name.partition("/")[2].replace("model", "comb") or "none")
        content = path.read_bytes() if repository == "/ann/pitch" and path.is_file() else b""
        self.send_response(200 if content else 404)
        headers = {"X-Repo-Commit": COMMIT, "ETag": hashlib.sha256(content).hexdigest(), "Content-Length": len(content)}
        for name, value in (headers | ({} if content else {"X-Error-Code": "EntryNotFound"})).items():
            self.send_header(name, value)
        self.end_headers()
        return content

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture
def pitchlab(tmp_path):
    """Runs a command in a process of its own, since the client reads its settings when it is imported."""
    pytest.importorskip("huggingface_hub")
    save(tmp_path / "take.wav", vowel(220))
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        settings = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
        settings |= {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "HF_HOME": str(tmp_path / "hub")}
        settings |= {"HF_HUB_DISABLE_TELEMETRY": "1", "no_proxy": "127.0.0.1"}

        def run(words, **more):
            command = [sys.executable, "-m", "pitchlab", *words.split()]
            return subprocess.run(command, cwd=tmp_path, env=settings | more, capture_output=True, text=True)

        yield run
        server.shutdown()


def test_a_model_tracks_from_the_hub_and_then_offline(pitchlab):
    expected = pitchlab("track take.wav --output -").stdout
    command = "track take.wav --output - --model hf://ann/pitch/model.onnx"
    assert pitchlab(command).stdout == pitchlab(command, HF_HUB_OFFLINE="1").stdout == expected != ""
    assert "MIR-1K" in pitchlab(f"models hf://ann/pitch@{COMMIT}/model.onnx").stdout


def test_a_missing_model_gets_one_line(pitchlab):
    result = pitchlab("track take.wav --model hf://ann/pitch/gone.onnx")
    [line] = result.stderr.splitlines()
    assert result.returncode == 1 and "hf://ann/pitch/gone.onnx: cannot be fetched (404" in line


def test_without_the_extra_or_a_file_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    for address, remedy in {
        "hf://ann/pitch/a.onnx": "pip install huggingface-hub",
        "hf://ann/pitch": "USER/REPO",
    }.items():
        with pytest.raises(PitchlabError, match=remedy):
            Tracker(address)
