"""Replays, the GIF, and the command's refusals."""

import gzip
import json
import re
import socket
import sys
from base64 import b64decode

import numpy as np
import pytest
from PIL import Image
from support import ROOT, town
from ui_support import frame_of, traced

from padd.cli import main
from padd.messaging.traffic import ARRIVED_S, FATE, SENT_S
from padd.scenarios import InputError
from padd.ui.live import server
from padd.ui.replay import animation, replay_file
from padd.ui.replay.replay import Recording, ReplayModel


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "run"
    traced(path, town(network__loss=0.1, faults=[{"targets": ["g6"], "at_s": 0.5}]))
    return path


@pytest.fixture
def padd(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["padd", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("engine", ["simulated", "direct"])
@pytest.mark.parametrize("duration_s", [0, 20])
def test_a_replay_ends_on_the_figures_of_the_run(tmp_path, engine, duration_s):
    summary = traced(tmp_path / "run", town(time__duration_s=duration_s), engine).summary
    model = ReplayModel(Recording(tmp_path / "run"))
    for _ in model.recording.snapshots:
        assert frame_of(model.view, selected="d0", sinr=True)["card"]["verdict"]
        model.step()
    course = frame_of(model.view)["course"]
    assert course["fair_mbps"][-1] == pytest.approx(summary["fair_rate_mbps"], rel=1e-12)
    assert course["unserved"][-1] == summary["unserved"]


def test_a_frame_knows_nothing_of_what_came_later(folder):
    recording = Recording(folder)
    view = recording.view(2)
    t_s, drawn = view.snapshot.t_s, frame_of(view)
    assert drawn["course"]["t_s"] == [snapshot.t_s for snapshot in recording.snapshots[:3]]
    ends_m = [trail[-1] for trail in drawn["map"]["trails_m"]]
    assert ends_m == pytest.approx(view.snapshot.drone_xyz_m[:, :2], abs=0.06)
    assert max(record[SENT_S] for record in view.messages) <= t_s
    later = [record for record in view.messages if (record[ARRIVED_S] or 0) > t_s]
    assert {record[FATE] for record in later} == {"in flight"}


def test_a_replay_runs_no_plug_in(tmp_path):
    (tmp_path / "own.py").write_text(
        "def rank(snr_db, is_drone):\n    return snr_db\n"
        "def place(problem):\n    return\n    yield\n"
    )
    own = {"radio__attachment": "rank", "placement__strategy": "place"}
    traced(tmp_path / "run", town(**{k: f"{tmp_path / 'own.py'}:{v}" for k, v in own.items()}))
    witness = tmp_path / "executed"
    (tmp_path / "run" / "inputs" / "own.py").write_text(f"open({str(witness)!r}, 'w')")
    drawn = frame_of(Recording(tmp_path / "run").view(1), selected="g6", sinr=True)
    animation.write_gif(tmp_path / "run", tmp_path / "run.gif")
    assert not witness.exists()
    assert drawn["card"]["gauges"]
    assert (drawn["map"]["sinr_db"], drawn["map"]["knows_signals"]) == (None, False)


def test_the_gif_moves_and_needs_no_ui_extra(folder, tmp_path, padd, monkeypatch):
    for module in ("solara", "anywidget"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(animation, "MOST_FRAMES", 6)
    status, said = padd("ui", folder, "--gif", tmp_path / "run.gif")
    assert (status, "6 frames" in said) == (0, True)
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 6
        the_map = (20, 80, 540, 600)
        first = np.array(gif.convert("RGB").crop(the_map))
        gif.seek(5)
        assert (np.array(gif.convert("RGB").crop(the_map)) != first).mean() > 0.005


def frames_in(file):
    packed = json.loads(re.search(r'application/json">(.*?)</script>', file.read_text())[1])
    return [json.loads(gzip.decompress(b64decode(frame))) for frame in packed["frames"]]


def test_a_released_trace_becomes_a_file_without_the_ui_extra(tmp_path, padd, monkeypatch):
    for module in ("solara", "anywidget"):
        monkeypatch.setitem(sys.modules, module, None)
    stored = ROOT / "tests" / "stored" / "1" / "run"
    assert padd("ui", stored, "--html", tmp_path / "run.html")[0] == 0
    last, summary = (
        frames_in(tmp_path / "run.html")[-1],
        json.loads((stored / "summary.json").read_text()),
    )
    assert last["course"]["fair_mbps"][-1] == summary["fair_rate_mbps"]
    assert dict(last["cards"]["d0"]["facts"])["Indicators"].endswith("rated ≤ 2.00 s ago")
    assert str(ROOT) not in (tmp_path / "run.html").read_text()


def test_a_long_replay_is_thinned_to_its_size_and_says_so(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(replay_file, "FRAMES_BYTES", 100_000)
    count, snapshots = (
        replay_file.write_html(folder, tmp_path / "a.html"),
        Recording(folder).snapshots,
    )
    ends = frames_in(tmp_path / "a.html")[:: count - 1]
    assert [frame["course"]["t_s"][-1] for frame in ends] == [0, snapshots[-1].t_s]
    assert ends[-1]["events"] == [[0.5, "fault", "g6 down"]]
    assert f"{count} of the run&#39;s {len(snapshots)} frames" in (tmp_path / "a.html").read_text()
    assert (tmp_path / "a.html").stat().st_size < 190_000


def test_without_the_extra_the_command_says_how_to_install_it(padd, monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    status, said = padd("ui", "stadium")
    assert (status, "padd-sim[ui]" in said) == (2, True)


def test_bad_requests_are_explained(folder, tmp_path, padd):
    (tmp_path / "old.gif").write_bytes(b"kept")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, expected in (
            (["--port", taken.getsockname()[1]], "is in use"),
            (["stadum"], "did you mean stadium"),
            ([tmp_path, "--port", 0], "holds no trace"),
            (["stadium", "--gif", tmp_path / "a.gif"], "--trace"),
            ([folder, "--gif", tmp_path / "a.png"], "must end in .gif"),
            ([folder, "--gif", tmp_path / "old.gif"], "exists already"),
            ([folder, "--gif", tmp_path / "no" / "a.gif"], "no folder"),
            (["stadium", "--html", tmp_path / "a.html"], "--html needs"),
            ([folder, "--html", tmp_path / "old.gif"], "must end in .html"),
            ([folder, "--set", "seed=1"], "--set cannot change a replay"),
            (["--set", "drones.cuont=1"], "did you mean"),
            (["--port", 0, "--protocol", "peer", "--protocol", "swam"], "did you mean swarm"),
            (["--sites", tmp_path / "no.csv"], "no.csv"),
        ):
            status, said = padd("ui", "--no-browser", *arguments)
            assert status == 2
            assert expected in said
    assert (tmp_path / "old.gif").read_bytes() == b"kept"


def test_a_taken_usual_port_gives_way_to_a_free_one_on_loopback(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setattr(server, "_USUAL_PORT", taken.getsockname()[1])
        with server.listen(None) as listener:
            assert listener.getsockname()[0] == "127.0.0.1"
            assert listener.getsockname() != taken.getsockname()


def test_a_trace_of_another_scenario_is_refused(folder, tmp_path):
    (tmp_path / "trace.msgpack.gz").write_bytes((folder / "trace.msgpack.gz").read_bytes())
    (tmp_path / "scenario.toml").write_text("[sites]\npositions_m = [[1, 1], [900, 900]]\n")
    with pytest.raises(InputError, match="not made from"):
        Recording(tmp_path)
