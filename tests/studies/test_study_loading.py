"""The study file."""

import re
import tomllib

import pytest
from study_support import study_in, write_study
from support import ROOT

from padd.scenarios import InputError
from padd.studies import load_study
from padd.studies.loading import BUILT_IN
from padd.studies.metrics import WORDS
from padd.studies.settings import Arm, FigureSettings, StudySettings

ALPHAS = "[vary]\nalpha = [0, 1]\n"
FIGURE = ALPHAS + '[[figures]]\nname = "f"\nx = "alpha"\n'
OVER_TIME = FIGURE.replace('"alpha"', '"t_s"')
ARM = '[[arms]]\nname = "a"\n'
MANUAL = (ROOT / "docs" / "studies.md").read_text("utf-8")


def settings_of(point):
    return tomllib.loads(point.files["scenario.toml"].decode())


@pytest.mark.parametrize(
    ("head", "tail", "message"),
    [
        ("baselin = 'a'", "", "did you mean baseline"),
        ("format = 3", "", "needs a newer padd"),
        ("scenario = 'stadum'", "", "did you mean stadium"),
        ("", "[vary]\nalpha = 1", "needs a list of at least one value for alpha"),
        ("", "[vary]\nalpha = []", "needs a list"),
        ("", "[vary]\nalpha = [1, 1.0]", "are the same scenario"),
        ("", "[vary]\nalpha = [0, 1, -1]", "With alpha = -1: alpha must be at least 0"),
        ("", "[vary]\nradio.max_user = [5]", "did you mean radio.max_users"),
        ("", "[vary]\nplacement.strategy = ['padd', 'pad']", "no strategy 'pad'"),
        ("", "[vary]\nradio.air_model = ['urban', 'gone.py:f']", "gone.py does not exist"),
        ("", "[vary]\nseed = [1, 2]", "seed cannot vary"),
        ("", "[vary]\nusers.count = [1, 2]", "users.count is both set and varied"),
        ("", "users.count = 3", "gives users.count twice"),
        ("", "[vary]\nnetwork.loss = [0, 0.1]", 'no effect on "direct"'),
        ("", f"[vary]\nalpha = {[*range(200)]}\nusers.report_s = {[*range(60)]}", "limit is"),
        ("", ARM * 2, "Two arms are named"),
        ("", ARM + "engine = 'live'", 'cannot be "live"'),
        ("", ALPHAS + ARM + "set.alpha = 2", "alpha is both set and varied"),
        ("", ARM + "[[arms]]\nname = 'b'\nset.seed = 4", "same seeds"),
        ("baseline = 'b'", ARM, "choose from a"),
        ("baseline = { alpha = 2 }", ALPHAS, "choose from 0, 1"),
        ("baseline = { alfa = 1 }", ALPHAS, "did you mean alpha"),
        ("", FIGURE + "y = 'jane'", "cannot show 'jane'"),
        ("", FIGURE + "y = 'hosts_ratio'", "needs compare_hosts"),
        ("", FIGURE + "y = 'mean_jain'", "needs time.duration_s"),
        ("", FIGURE + "y = 'time_average_fair_rate_mbps'", "needs time.duration_s"),
        ("", FIGURE + "y = 'metrics.bids'", 'no protocol runs on "direct"'),
        ("", FIGURE + "y = 'metrics.2 bids'", "cannot show 'metrics.2 bids'"),
        ("", FIGURE + "y = 'seed'", "says which run a row is"),
        ("", "time.duration_s = 2\n" + OVER_TIME + "y = 'metrics.bids'", "x cannot be t_s"),
        ("", FIGURE + "y = 'jain'\nwidth_in = 88", "width_in must be at most 12"),
        ("", FIGURE + "y = 'jain'\nwidth_in = 2\npanels = 'alpha'", "2 panels in 2 inches"),
        ("", FIGURE + "y = ['jain', 'outage']\ny_label = 'a'", "one y_label for several"),
        ("", FIGURE + "y = 'jain'\nshow = 'ratio'", "needs a baseline"),
        ("", FIGURE + "y = 'jain'\nlog = 'alpha'", "needs alpha above 0"),
        ("", FIGURE + "y = 'jain'\nwhere.alpha = 5", "choose from 0, 1"),
        ("", FIGURE.replace('"f"', '"../f"') + "y = 'jain'", "becomes a file name"),
        ("", OVER_TIME + "y = 'jain'", "would be empty"),
    ],
    ids=lambda text: text[-40:],
)
def test_bad_input_is_refused_before_any_run(tmp_path, head, tail, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study_in(tmp_path, head, tail)


def test_the_live_engine_an_empty_file_and_unknown_names_are_refused(tmp_path):
    with pytest.raises(InputError, match='engine cannot be "live"'):
        study_in(tmp_path, engine="live")
    (tmp_path / "empty.toml").touch()
    with pytest.raises(InputError, match="holds no settings"):
        load_study(tmp_path / "empty.toml")
    with pytest.raises(InputError, match="seeds must be at least 1"):
        load_study("ppp", seeds=0)
    with pytest.raises(InputError, match="did you mean decentralisation"):
        load_study("decentralization")


def test_arms_set_keys_together_and_meet_the_baseline_that_agrees_with_them(tmp_path):
    tail = """
[[arms]]
name = "ground"
set.placement.strategy = "ground"
[[arms]]
name = "paper"
set = { placement.relative_to = "utility", placement.backhaul = "gap-knap", users.count = 9 }
vary.drones.count = [1, 3]
[[arms]]
name = "alone"
vary.alpha = [2]
"""
    study = study_in(tmp_path, "baseline = 'ground'", ALPHAS + tail)
    pairs = {point.number: baseline.number for point, baseline in study.baselines.items()}
    assert pairs == {0: 0, 1: 1, 2: 0, 3: 0, 4: 1, 5: 1}
    assert study.points[5].labels == {"arm": "paper", "alpha": 1, "drones.count": 3}
    settings = settings_of(study.points[5])
    assert (settings["users"]["count"], settings["drones"]["count"]) == (9, 3)
    assert settings["placement"]["backhaul"] == "gap-knap"
    assert settings["placement"]["relative_to"] == "utility"


def test_of_several_baselines_that_agree_the_closest_is_taken(tmp_path):
    arms = ARM + ARM + 'vary = { "placement.strategy" = ["ground"] }\n'
    (tmp_path / "study.toml").write_text("baseline = { alpha = 0 }\n" + ALPHAS + arms)
    pairs = load_study(tmp_path / "study.toml").baselines.items()
    assert [(point.number, baseline.number) for point, baseline in pairs] == [
        (0, 0),
        (1, 0),
        (2, 2),
        (3, 2),
    ]


def test_paths_are_relative_to_the_file_however_it_is_saved(tmp_path):
    (tmp_path / "base.toml").write_text("alpha = 3")
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(f"x_m,y_m\n0,0\n{ord(name)},900\n")
    path = write_study(
        tmp_path, "scenario = 'base.toml'", "[vary]\nsites.file = ['a.csv', 'b.csv']"
    )
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    point = load_study(path).points[1]
    assert point.labels == {"sites.file": "b.csv"}
    assert point.files["inputs/b.csv"] == (tmp_path / "b.csv").read_bytes()
    assert settings_of(point)["alpha"] == 3


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_is_sound_at_the_papers_size(name):
    study = load_study(name, seeds=1000)
    assert len(study.seeds) == 1000
    assert study.baselines and study.charts
    assert f"`{name}`" in MANUAL


BY_PATTERN = ("mean_", "ground_", "time_average_", "airtime_", "delay_")


def test_the_manual_names_every_key_and_its_examples_load(tmp_path):
    keys = [*StudySettings.model_fields, *Arm.model_fields, *FigureSettings.model_fields]
    metrics = [name for name in WORDS if not name.startswith(BY_PATTERN)]
    assert [key for key in keys + metrics if f"`{key}`" not in MANUAL] == []
    for example in re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL):
        (tmp_path / "example.toml").write_text(example, "utf-8")
        assert load_study(tmp_path / "example.toml").charts
