"""A protocol's modules and data travel with its runs, and a study notices when they change."""

import shutil

import pytest
from support import town

from padd.engines import Live, RunFailed, simulate
from padd.scenarios import InputError, load_scenario
from padd.studies import load_study, run_study

PROTOCOL = """
from padd.protocols import DroneBehaviour, Protocol
import util
class Drone(DroneBehaviour):
    def on_start(self):
        from parts.scale import SCALE
        weight = float(self.params.file("weights").read_text())
        self.record.metric("product", util.FACTOR * SCALE * weight)
it = Protocol(drone=Drone)
"""
STUDY = """
engine = "simulated"
seeds = 1
set = { "users.count" = 5, "time.duration_s" = 2, "network.params.weights" = "weights.txt" }
vary = { "network.protocol" = ["a/mine.py:it", "b/mine.py:it"] }
"""


def variant(folder, factor, weight=5):
    (folder / "parts").mkdir(parents=True)
    (folder / "mine.py").write_text(PROTOCOL)
    (folder / "util.py").write_text(f"FACTOR = {factor}")
    (folder / "parts/scale.py").write_text("SCALE = 100")
    (folder / "weights.txt").write_text(str(weight))
    (folder / "secret.py").touch()
    return f"{folder}/mine.py:it"


def scenario_of(protocol, weights="weights.txt", **more):
    small = {"users__count": 5, "time__duration_s": 2, "network__params": {"weights": weights}}
    return town("ppp", network__protocol=protocol, **small, **more)


@pytest.mark.parametrize("engine", ["simulated", "live"])
def test_a_runs_folder_repeats_it_without_the_originals(engine, tmp_path):
    options = Live(workers=1) if engine == "live" else None
    run = simulate(scenario_of(variant(tmp_path / "a", 2)), engine, live=options)
    folder = run.save(tmp_path / "run").rename(tmp_path / "moved")
    shutil.rmtree(tmp_path / "a")
    kept = {path.relative_to(folder / "inputs").as_posix() for path in folder.glob("inputs/**/*.*")}
    assert kept == {"mine.py", "util.py", "parts/scale.py", "weights.txt"}
    again = simulate(load_scenario(folder))
    assert run.summary["metrics"] == again.summary["metrics"] == {"product": 1000}


def test_code_from_two_folders_keeps_its_own_modules(tmp_path):
    variant(tmp_path / "b", 1)
    (tmp_path / "b/loss.py").write_text(
        "import util\ndef loss(distance_m, *others):\n    return 0 * distance_m + 90 * util.FACTOR"
    )
    loss = f"{tmp_path}/b/loss.py:loss"
    run = simulate(scenario_of(variant(tmp_path / "a", 2), radio__ground_model=loss))
    again = simulate(load_scenario(run.save(tmp_path / "run")))
    assert again.summary["metrics"] == {"product": 1000}
    assert again.summary["fair_rate_mbps"] == run.summary["fair_rate_mbps"]


def test_a_file_in_the_working_directory_goes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weights.txt").write_text("7")
    assert simulate(scenario_of(variant(tmp_path / "a", 1))).summary["metrics"] == {"product": 700}


@pytest.mark.parametrize(
    "weights", ["absent.npy", "parts/", 3, "x" * 5000 + ".npy", "a\0.b"], ids=range(5)
)
def test_what_is_no_file_is_refused_by_its_key(tmp_path, weights):
    with pytest.raises(
        (InputError, RunFailed), match=r"params\.weights must be the name of a file"
    ):
        simulate(scenario_of(variant(tmp_path / "a", 1), weights))


@pytest.mark.parametrize("changed", ["weights.txt", "util.py", "parts/scale.py"])
def test_a_study_keeps_variants_apart_and_serves_nothing_stale(tmp_path, changed):
    variant(tmp_path / "a", 2), variant(tmp_path / "b", 3, weight=7)
    (tmp_path / "study.toml").write_text(STUDY)

    def products():
        results = run_study(load_study(tmp_path / "study.toml"), tmp_path / "out", workers=1)
        return results.runs["metrics.product"].tolist()

    assert products() == [1000, 2100]
    with (tmp_path / "b" / changed).open("a") as file:
        file.write("0")
    with pytest.raises(InputError, match=f"from before {changed.split('/')[-1]} changed"):
        products()
