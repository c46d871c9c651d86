import json
import shutil

import numpy as np
import pytest

from pitchlab.evaluation.conditions import grid
from pitchlab.evaluation.report import Section
from pitchlab.evaluation.report.pictures import Pictures
from tests.evaluation.trials import CLIPS, read_rows, run, save_contours, save_corpus, save_rows, true_hz
from tests.recordings import label_text, save, vowel

MARKUP = '=1+1<img src=x onerror="document.title=1"></svg></script>$a^$|'
ODD_CLIP = "@<b>&amp;"
BROWSER_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


def compare_awkward_names(root, **options):
    def sections(results):
        return [Section(MARKUP, MARKUP, ("model", "rpa"), [(MARKUP, results.score(MARKUP, "rpa"))])]

    models = {"dio": "dio", MARKUP: root / "octaves"}
    return run(models, root / "<i>takes", root / "out", grid(["white"], [10]), sections, worst_clips=1, **options)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("report")
    corpus = save_corpus(root / "<i>takes")
    save(corpus / f"{ODD_CLIP}.wav", vowel(200))
    save(corpus / f"{ODD_CLIP}.f0.csv", label_text(300))
    save_contours(root / "octaves", lambda hz: 2 * hz)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WANDB_MODE")
        for name in ("NETRC", "WANDB_DATA_DIR", "WANDB_CACHE_DIR"):
            patch.setenv(name, str(root / name))
        compare_awkward_names(root, wandb=True, wandb_audio=True, wandb_names=True)
    return root


def test_names_stay_text_in_csv_and_markdown(root):
    rows = read_rows(root / "out/clips.csv")
    assert {row["model"] for row in rows} == {"dio", f"'{MARKUP}"}
    assert {row["clip"] for row in rows} == {*CLIPS, f"'{ODD_CLIP}"}
    markdown = (root / "out/results.md").read_text()
    assert markdown.count("<") == markdown.count("\\<") > 0 and "\\$a^\\$\\|" in markdown


def test_without_a_key_wandb_holds_the_tables_and_plots_offline(root):
    (media,) = root.glob("out/wandb/offline-run-*/files/media")
    table = json.loads(next(media.glob("table/tables/results_*")).read_text())
    values = [float(row["value"]) for row in read_rows(root / "out/results.csv")]
    np.testing.assert_allclose(np.array([row[4] for row in table["data"]], dtype=float), values)
    files = [len(list(media.glob(f"{kind}/*"))) for kind in ("images/charts", "images/worst", "audio/worst")]
    assert files == [4, 1, 1]  # Both models are worst on the same clip.


def test_an_unchanged_comparison_draws_and_logs_nothing_again(root, monkeypatch):
    monkeypatch.setattr(Pictures, "of", lambda results: pytest.fail("drawn again"))
    compare_awkward_names(root, wandb=True, wandb_audio=True, wandb_names=True)
    assert len(list(root.glob("out/wandb/offline-run-*"))) == 1


def test_a_long_clip_is_shown_where_it_goes_wrong(tmp_path):
    seconds = np.arange(2001) / 100
    save(tmp_path / "corpus/long.wav", np.tile(vowel(200, 1), 20))
    save(tmp_path / "corpus/long.f0.csv", label_text(200, 20))
    save_rows(tmp_path / "slips/long.csv", "", seconds, np.where((seconds > 12) & (seconds < 18), 400, 200))
    results = run({"slips": tmp_path / "slips"}, tmp_path / "corpus", tmp_path / "out", worst_clips=1)
    (exhibit,) = Pictures.of(results).worst[0]
    assert (exhibit.start_seconds, len(exhibit.samples), exhibit.tracks[0].time[0]) == (12, 6 * 16000, 0)


@pytest.fixture
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium or Chrome on PATH")
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=program, args=BROWSER_FLAGS) as it,
    ):
        yield it


def test_the_page_in_a_browser(root, browser, tmp_path):
    page, faults, requests = browser.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith("data:") or requests.append(request.url))
    address = shutil.copyfile(root / "out/report.html", tmp_path / "alone.html").as_uri()
    page.goto(address)

    assert page.locator("#ranking-table .model").all_inner_texts() == ["dio", MARKUP]
    assert page.inner_text("h1").startswith("dio leads") and page.locator("#pairs td.real").count() == 1
    assert page.inner_text(".extra h2") == MARKUP and "failed on 10 of 18 clips" in page.inner_text("#warnings")
    assert page.locator("img, i, figcaption b").count() == 0 and page.locator(".chart svg").count() == 4

    page.select_option("#metric", "rca")
    voiced = sum(np.count_nonzero(true_hz(clip)) for clip in CLIPS)  # all an octave off; the odd clip's 51 are missing
    assert page.locator("tbody:visible td.shaded").nth(1).inner_text().startswith(f"{voiced / (voiced + 51):.3f}")

    worst = page.locator(".exhibit:visible").first
    assert worst.locator("figcaption").inner_text().startswith(ODD_CLIP)
    worst.locator(".key button").nth(1).click()
    assert not worst.locator('path[data-model="0"]').is_visible()
    worst.locator(".seek").click()
    page.wait_for_function("[...document.querySelectorAll('audio')].some(audio => audio.ended)", timeout=20_000)
    assert worst.locator("audio").evaluate("audio => [audio.duration, audio.played.start(0)]") == pytest.approx(
        [0.5, 0.25], abs=0.02
    )
    page.locator(".tabs button").nth(1).click()
    assert worst.locator("path.chosen").get_attribute("data-model") == "1"

    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert not faults and requests == [address]
