"""The viewer in Chromium: how soon a live note shows, and what zooming costs on an hour beside a minute.

Fails if a note takes over 300 ms to show, or if a redraw of the hour takes over twice as long as one of the minute.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import Page, expect, sync_playwright

RATE = 16_000
LIVE_NOTES = {"A3": 57, "E4": 64, "C3": 48, "G4": 67, "D5": 74}

# Notes when sound reaches the page, by a meter of its own on the microphone, and when each note name appears.
WATCH_MICROPHONE = """
window.sounds = [];
window.names = [];
const getUserMedia = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (constraints) => {
  const [media, context] = [await getUserMedia(constraints), new AudioContext()];
  const [meter, samples] = [new AnalyserNode(context, { fftSize: 1024 }), new Float32Array(1024)];
  context.createMediaStreamSource(media).connect(meter);
  let lastLoud = 0;
  setInterval(() => {
    meter.getFloatTimeDomainData(samples);
    const [first, now] = [samples.findIndex((sample) => Math.abs(sample) > 0.01), performance.now()];
    if (first < 0) return;
    if (now - lastLoud > 200) sounds.push(now - (1000 * (1024 - first)) / context.sampleRate);
    lastLoud = now;
  }, 4);
  const name = document.getElementById("live-note");
  new MutationObserver(() => names.push([performance.now(), name.textContent])).observe(name, { childList: true });
  return media;
};
"""

# Zooms all the way in and out again while scrolling, one step a redraw. Gives the milliseconds between redraws.
ZOOM_AND_SCROLL = """async (plot) => {
  const intervals = [];
  for (let step = 0, last = await new Promise(requestAnimationFrame); step < 120; step++) {
    plot.dispatchEvent(new WheelEvent("wheel", { deltaY: step < 60 ? -60 : 60, clientX: 600, clientY: 400 }));
    plot.dispatchEvent(new WheelEvent("wheel", { deltaX: 20, clientX: 600, clientY: 400 }));
    const now = await new Promise(requestAnimationFrame);
    intervals.push(now - last);
    last = now;
  }
  return intervals;
}"""


def detached_notes(keys: list[int]) -> np.ndarray:
    """A second for each: half of it silence, then the note."""
    time = np.arange(RATE) / RATE
    phases = [2 * np.pi * 440 * 2 ** ((key - 69) / 12) * time for key in keys]
    return np.concatenate([sum(0.2 * np.sin(n * phase) / n for n in range(1, 7)) * (time >= 0.5) for phase in phases])


@contextmanager
def viewer(*arguments: str | Path) -> Iterator[str]:
    command = [sys.executable, "-m", "pitchlab", "view", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def live_delays_ms(page: Page) -> list[float]:
    """From each note's start to its name. The first is left out, since it may begin before the tracker is ready."""
    with viewer() as address:
        page.add_init_script(WATCH_MICROPHONE)
        page.goto(address)
        page.click("#microphone")
        page.wait_for_timeout(1000 * (2 * len(LIVE_NOTES) + 2))
        sounds, names = page.evaluate("[sounds, names]")
    if len(sounds) != 2 * len(LIVE_NOTES):
        raise SystemExit("The microphone's sound came with gaps. Run this on an idle machine.")
    return [
        min((shown - start for shown, name in names if shown > start and name == right), default=np.inf)
        for start, right in list(zip(sounds, 2 * list(LIVE_NOTES), strict=True))[1:]
    ]


def redraw_intervals_ms(page: Page, path: Path, minutes: int) -> list[float]:
    """With labels, a contour, their disagreement and the notes in view."""
    keys = np.random.default_rng(0).integers(50, 75, 60).tolist()
    minute = detached_notes(keys)
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        for _ in range(minutes):
            file.write(minute)
    hz = np.tile(np.outer(440 * 2 ** ((np.array(keys) - 69) / 12), np.arange(100) >= 50).ravel(), minutes)
    labels = np.column_stack([np.arange(len(hz)) / 100, hz])
    np.savetxt(path.with_suffix(".csv"), labels, "%.2f", ",", header="time,frequency", comments="")
    with viewer(path) as address:
        page.goto(address)
        expect(page.locator("#agreement")).to_contain_text("comb", timeout=900_000)
        expect(page.locator("#status")).to_be_empty(timeout=900_000)
        return page.locator("#plot").evaluate(ZOOM_AND_SCROLL)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chromium", default=shutil.which("chromium"), help="the browser's path")
    parser.add_argument("--minutes", type=int, default=60, help="of the long recording")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        soundfile.write(folder / "microphone.wav", detached_notes(2 * list(LIVE_NOTES.values())), RATE)
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        flags += [
            "--use-fake-device-for-media-stream",
            f"--use-file-for-fake-audio-capture={name}/microphone.wav%noloop",
        ]
        browser = playwright.chromium.launch(executable_path=options.chromium, args=flags)
        page = browser.new_page(viewport={"width": 1280, "height": 800}, permissions=["microphone"])
        delays = live_delays_ms(page)
        print(f"A live note shows after {np.median(delays):.0f} ms in the median, and {max(delays):.0f} ms at most.")
        means = []
        for minutes in (1, options.minutes):
            intervals = redraw_intervals_ms(page, folder / f"{minutes}.wav", minutes)
            means.append(np.mean(intervals))
            print(f"{minutes} min: {1000 / means[-1]:.0f} redraws a second, at most {max(intervals):.0f} ms apart.")
    return int(max(delays) > 300 or means[1] > 2 * means[0])


if __name__ == "__main__":
    raise SystemExit(main())
