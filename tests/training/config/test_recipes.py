import pytest

from pitchlab.errors import PitchlabError
from pitchlab.training.config.recipes import (
    find_config,
    layer_recipes,
    merged,
    packaged_configs,
    read_recipe,
    read_yaml,
)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_working_folder_comes_before_the_packaged_configs(tmp_path):
    for spelling in ("slash.yaml", "slash", "configs/slash.yaml"):
        assert find_config(spelling) == packaged_configs() / "slash.yaml"
    (tmp_path / "slash.yaml").write_text("include: [slash.yaml]\ntrainer: {max_steps: 7}")
    recipe = read_recipe("slash.yaml")
    assert recipe.files == (packaged_configs() / "slash.yaml", tmp_path / "slash.yaml")
    assert recipe.config["trainer"]["max_steps"] == 7
    assert recipe.method == read_recipe("paper/slash.yaml").method


def test_includes_nest_and_are_overridden(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/deep.yaml").write_text("data: {noise: [white, pink], seed: 1, batch_size: 1}")
    (tmp_path / "parts/middle.yaml").write_text("include: deep.yaml\ndata.seed: 2\nmodel: {width: 3}")
    (tmp_path / "top.yaml").write_text("include: [parts/middle.yaml]\ndata: {noise: [hum]}\nmodel: a.B")
    assert read_recipe("top.yaml").config == {
        "data": {"noise": ["hum"], "seed": 2, "batch_size": 1},
        "model": {"class_path": "a.B", "init_args": {"width": 3}},
    }


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(packaged_configs()).as_posix() for path in packaged_configs().rglob("*.yaml"))
)
def test_no_packaged_include_is_taken_for_a_neighbour_of_the_same_name(name):
    def meant(name, is_included=False):
        path = packaged_configs() / name.removeprefix("configs/")
        own = read_yaml(path)
        includes = [own["variant_of"]] if "variant_of" in own and not is_included else own.get("include", [])
        return (*(file for included in includes for file in meant(included, True)), path)

    assert read_recipe(name).files == meant(name)


def test_a_layer_with_another_method_drops_the_earlier_ones_arguments(tmp_path):
    (tmp_path / "a.yaml").write_text("model: {class_path: a.A, init_args: {x: 1}}\ndata: {seed: 4}")
    (tmp_path / "b.yaml").write_text("model: {class_path: b.B, init_args: {y: 2}}")
    config = layer_recipes(["a.yaml", "b.yaml"]).config
    assert (config["model"], config["data"]) == ({"class_path": "b.B", "init_args": {"y": 2}}, {"seed": 4})


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("slash.yaml", "short recipe; the published size is paper/slash.yaml"),
        ("paper/slash.yaml", "published size and"),
    ],
)
def test_a_recipe_knows_its_size_through_an_include(tmp_path, name, words):
    (tmp_path / "mine.yaml").write_text(f"include: [{name}]")
    assert words in layer_recipes(["mine.yaml"]).config["recipe"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("include: [bad.yaml]", "circle: .*bad.yaml > .*bad.yaml"),
        ("include: [slsah.yaml]", "bad.yaml: there is no config 'slsah.yaml'.*Did you mean 'slash.yaml'"),
        ("include: [slash.yaml, null]", "bad.yaml: there is no config 'None'"),
        ("data: [", "bad.yaml: cannot be read as YAML"),
        ("- a list", "expected keys and values"),
        ("data: 3", "'data' must hold keys"),
        ("data: {}\ndata: {}", "duplicate key"),
    ],
)
def test_a_bad_config_is_named(tmp_path, text, words):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(PitchlabError, match=words):
        read_recipe("bad.yaml")


@pytest.mark.parametrize(
    ("under", "over"), [({"fcn": "fcn.yaml"}, ["slash.yaml"]), (["slash.yaml"], {"fcn": "fcn.yaml"}), ("voices", "???")]
)
def test_a_later_value_of_another_kind_replaces_the_earlier(under, over):
    assert merged({"key": under, "other": 1}, {"key": over}) == {"key": over, "other": 1}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_recipe_is_read_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "mine.yaml").write_bytes("# Sänger\r\ndata:\r\n  corpus: Chöre\r\n".encode(encoding))
    assert read_yaml(tmp_path / "mine.yaml") == {"data": {"corpus": "Chöre"}}
