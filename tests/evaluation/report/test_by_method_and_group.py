import statistics

import pytest

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.comparison import compare
from pitchlab.evaluation.report import tables
from pitchlab.evaluation.settings import ComparisonSettings
from tests.evaluation.trials import CLIPS, read_rows, run, save_contours
from tests.recordings import save

pytestmark = pytest.mark.usefixtures("no_page")


def test_seeds_are_ranked_and_tested_as_methods(takes, tmp_path):
    off_cents = {"steady": (1, 2, 3), "lucky": (0.5, 20, 40), "poor": (44, 45, 46)}
    seeds = {method: [f"{method}-{cents}" for cents in own] for method, own in off_cents.items()}
    models = {
        name: save_contours(tmp_path / name, lambda hz, name=name: hz * 2 ** (float(name.partition("-")[2]) / 1200))
        for names in seeds.values()
        for name in names
    }
    settings = ComparisonSettings(rank_by="mean_cents_error", workers=1, wandb=False, worst_clips=0)
    results = compare(models | {"poor": takes}, [takes], [], tmp_path / "out", settings, seeds=seeds)

    rows = {row[1]: row[2] for row in tables.ranking(results).rows}
    assert list(rows) == ["poor", "steady", "lucky", "poor (trained)"]
    expected = statistics.mean(off_cents["lucky"]), statistics.stdev(off_cents["lucky"])
    assert (rows["lucky"].value, rows["lucky"].deviation) == pytest.approx(expected, abs=1e-3)
    real = {(row["model"], row["other"]): row["real"] for row in read_rows(tmp_path / "out/pairs.csv")}
    # Every clip favours steady over lucky, but another seed might not.
    assert (real["steady", "lucky"], real["steady", "poor (trained)"]) == ("no", "yes")
    assert [(score.is_best, score.is_behind) for score in rows.values()][::3] == [(True, False), (False, True)]
    row = next(
        row
        for row in read_rows(tmp_path / "out/seeds.csv")
        if (row["method"], row["metric"]) == ("lucky", "mean_cents_error")
    )
    assert [float(row[key]) for key in ("mean", "deviation", "lowest")] == pytest.approx([*expected, 0.5], abs=1e-3)


def test_a_manifest_gives_its_test_clips_speakers_and_groups(takes, tmp_path):
    rows = [
        f"{takes / clip}.wav,{takes / clip}.f0.csv,{clip[:3]},{'test' if number else 'train'},{group},x"
        for number, (clip, group) in enumerate(zip(CLIPS, ["=1+1"] * 6 + ["plain"] * 2, strict=True))
    ]
    manifest = save(tmp_path / "list.csv", "\n".join(["audio,labels,speaker,split,Sex,model", *rows]))
    run({"dio": "dio"}, manifest, tmp_path / "out", by=("Sex", "speaker"))

    clips = read_rows(tmp_path / "out/clips.csv")
    assert [(row["model"], row["speaker"], row["sex"], row["model-2"]) for row in clips[::6]] == [
        ("dio", "ada", "'=1+1", "x"),
        ("dio", "bob", "plain", "x"),
    ]
    for column in ("sex", "speaker"):
        groups = [row for row in read_rows(tmp_path / f"out/by_{column}.csv") if row["metric"] == "rpa_10"]
        assert len(groups) == 2
        for group in groups:  # All clips have as many voiced frames.
            own = [float(row["rpa_10"]) for row in clips if row[column] == group[column]]
            assert (int(group["clips"]), float(group["value"])) == (len(own), pytest.approx(statistics.mean(own)))
    assert "## By sex" in (tmp_path / "out/results.md").read_text(encoding="utf-8")
    with pytest.raises(PitchlabError, match=r"no corpus has a column 'sax'\. Did you mean 'sex'"):
        run({"dio": "dio"}, manifest, tmp_path / "out", by=("sax",))
