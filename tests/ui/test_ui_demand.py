"""What the page and a replay show of users' demands."""

import numpy as np
from support import town
from ui_support import finish, frame_of, live, traced

from padd.ui.replay.replay import Recording

SETTINGS = {"users__demand_mbps": [0.5, 4, np.inf], "placement__max_probes": 30}


def test_the_page_and_a_replay_mark_who_is_short(tmp_path):
    run = traced(tmp_path / "run", town(**SETTINGS))
    users, recording = run.users, Recording(tmp_path / "run")
    rate_mbps, demand_mbps = users["rate_mbps"], users["demand_mbps"]
    short = np.flatnonzero((rate_mbps < 0.99 * demand_mbps) | (rate_mbps == 0)).tolist()
    met = users[rate_mbps == demand_mbps]["id"].iloc[0]
    served_short = users.iloc[short].dropna(subset="station")["id"].iloc[0]
    for view in (finish(live(town(**SETTINGS))), recording.view(len(recording.snapshots) - 1)):
        frame = frame_of(view, selected=met)
        assert frame["map"]["short_rows"] == short
        assert frame["words"]["figure_names"][-1] == "Satisfied"
        assert frame["words"]["figures"][0][-1] == f"{run.summary['satisfied']:.1%}"
        assert frame["card"]["verdict"] == "It gets all that it wants."
        assert not any(binds for *_, binds in frame["card"]["gauges"])
        assert "short" in dict(frame_of(view, selected=served_short)["card"]["facts"])["Wants"]
    assert frame_of(live().view)["map"]["short_rows"] == []
