"""examples/browser in a real Chromium: onnxruntime-web against pitchlab's own tracker."""

import re
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import numpy as np
import pytest

from pitchlab import Tracker
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.pretrained import bundled_path

EXAMPLE = Path(__file__).parents[2] / "examples" / "browser"
RUNTIME = "node_modules/onnxruntime-web/dist"
TRACK = """async ([model, samples, sizes]) => {
    const ort = await import("./node_modules/onnxruntime-web/dist/ort.wasm.min.mjs");
    const { PitchStream } = await import("./pitch-stream.js");
    const stream = await PitchStream.open(ort, new Uint8Array(await (await fetch(model)).arrayBuffer()));
    const frames = [];
    for (let piece = 0; samples.length; piece += 1) {
        frames.push(...(await stream.push(samples.splice(0, sizes[piece % sizes.length]))));
    }
    return frames;
}"""


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    if not (EXAMPLE / RUNTIME).is_dir():
        pytest.skip("needs 'npm install' in examples/browser")
    site = tmp_path_factory.mktemp("example")
    shutil.copytree(EXAMPLE, site, ignore=shutil.ignore_patterns("node_modules"), dirs_exist_ok=True)
    (site / RUNTIME).mkdir(parents=True)
    for name in ("ort.wasm.min.mjs", "ort-wasm-simd-threaded.mjs", "ort-wasm-simd-threaded.wasm"):
        shutil.copy(EXAMPLE / RUNTIME / name, site / RUNTIME)
    for model in ("comb-live", "comb", "comb-large"):
        shutil.copy(bundled_path(model), site)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.parametrize(("model", "sizes"), [("comb-live", [80]), ("comb-live", [1, 977, 128]), ("comb", [500, 37])])
def test_a_stream_in_the_browser_gives_the_frames_of_the_whole_recording_in_python(tab, example, model, sizes):
    tracker = Tracker(model, threads=1)
    spec = tracker.spec
    samples = generate_voice(np.random.default_rng(3), 3, spec.sample_rate)[0]
    expected = tracker.track(samples, spec.sample_rate, hop=spec.hop_seconds, gate=np.inf)
    tab.goto(example)
    frames = tab.evaluate(TRACK, [f"{model}.onnx", samples.tolist(), sizes])
    found = {name: np.array([frame[name] for frame in frames]) for name in frames[0]}
    voiced = expected.voiced[: len(frames)]
    assert found["time"][-1] >= 3 - spec.future_seconds - spec.hop_seconds and voiced.mean() > 0.4
    np.testing.assert_allclose(found["time"], expected.time[: len(frames)])
    np.testing.assert_allclose(found["confidence"], expected.confidence[: len(frames)], atol=2e-3)
    np.testing.assert_allclose(found["frequency"][voiced], expected.frequency[: len(frames)][voiced], rtol=1e-4)


def test_a_model_that_cannot_stream_is_refused(tab, example):
    tab.goto(example)
    with pytest.raises(Exception, match="cannot stream here"):
        tab.evaluate(TRACK, ["comb-large.onnx", [0.0], [1]])


def test_the_page_names_the_note_at_the_microphone(tab, example):
    from playwright.sync_api import expect

    tab.goto(example)
    tab.get_by_role("button", name="Listen").click()
    expect(tab.locator("#pitch")).to_have_text(re.compile(r"A3 22[1-4]\.\d Hz"))  # 20 cents above 220 Hz
