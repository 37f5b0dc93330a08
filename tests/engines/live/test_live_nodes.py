"""Nodes that join from outside, with CURVE keys."""

import re
import stat
import subprocess
import sys

import numpy as np
import psutil
import pytest
import zmq
from support import positions, town

from padd.engines import Live, simulate
from padd.engines.live import control
from padd.engines.live.connection import NodeFailed
from padd.engines.live.node import run_node
from padd.messaging.keys import Keys, read_keys, write_keys
from padd.messaging.tcp import Sockets
from padd.scenarios import InputError

NODE = [sys.executable, "-c", "from padd.cli import main; main()", "node"]


def test_only_a_node_with_the_right_key_and_version_gets_in(tmp_path):
    run_key, node_key = write_keys(tmp_path / "keys", 1)
    good, stranger = read_keys(node_key), read_keys(write_keys(tmp_path / "other", 1)[1])
    intruder = Keys(stranger.secret, good.run)  # it even knows the run's public key
    scenario = town(sites__positions_m=[[1450, 2050], [2200, 2750]], placement__max_probes=40)
    notes, nodes, refusals, knocked = [], [], [], []

    def outsider(port):
        for keys in (intruder, stranger, None):
            with pytest.raises(NodeFailed, match="key") as refusal:
                run_node("127.0.0.1", port, keys, "intruder", 2, tmp_path, print)
            refusals.append(refusal)

    def progress(state):
        if state.note:
            notes.append(state.note)
        if found := re.search(r"padd node 127.0.0.1:(\d+)", state.note or ""):
            outsider(int(found[1]))
            sockets.append(Sockets(good))
            old = sockets[0].client(zmq.DEALER, good.run)
            old.connect(f"tcp://127.0.0.1:{found[1]}")
            old.send(control.pack(control.Join(protocol=0, version="0.0", name="old-timer")))
            nodes.append(subprocess.Popen([*NODE, f"127.0.0.1:{found[1]}", "--key", node_key]))
        if state.fair_rate_mbps and not knocked:
            me = psutil.Process()
            listening = [
                c for p in (me, *me.children()) for c in p.net_connections() if c.status == "LISTEN"
            ]
            for connection in listening:
                for client in unauthorised:
                    for kind in (zmq.PUSH, zmq.DEALER):
                        socket = client.client(kind, good.run)
                        socket.connect(f"tcp://127.0.0.1:{connection.laddr.port}")
                        socket.send(b"let me in", zmq.DONTWAIT)
                knocked.append(connection)

    sockets = []
    unauthorised = [Sockets(intruder), Sockets(None)]
    try:
        run = simulate(
            scenario, "live", live=Live(nodes=1, workers=1, key=run_key), progress=progress
        )
        assert nodes[0].wait(timeout=60) == 0
    finally:
        for node in nodes:
            node.kill()
            node.wait()
        for each in sockets + unauthorised:
            each.close()
    np.testing.assert_array_equal(positions(run), positions(simulate(scenario, "direct")))
    assert len(refusals) == 3
    assert not any("intruder" in note for note in notes)
    assert any("'old-timer' is refused: it has protocol version 0" in note for note in notes)
    assert len(knocked) >= 5
    assert run.summary["messages"]["malformed"] == 0, "a knock got through"


def test_key_files_are_private_and_never_overwritten(tmp_path):
    paths = write_keys(tmp_path / "keys", 2)
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o600] * 3
    assert read_keys(paths[0]).nodes == tuple(read_keys(path).public for path in paths[1:])
    with pytest.raises(ValueError, match="never overwritten"):
        write_keys(tmp_path / "keys", 1)
    with pytest.raises(InputError, match="a node's key"):
        Live(key=paths[1])
    paths[0].chmod(0o644)
    with pytest.raises(InputError, match="chmod 600"):
        Live(key=paths[0])
    paths[1].write_text("secret = 3")
    with pytest.raises(InputError, match="not a key file"):
        Live(key=paths[1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"listen": "0.0.0.0:5555"}, "needs --key"),
        ({"listen": "5555"}, "HOST:PORT"),
        ({"workers": 0}, "add up"),
        ({"speed": float("nan")}, "speed"),
    ],
)
def test_bad_options_are_refused_before_any_socket_is_made(options, words):
    with pytest.raises(InputError, match=words):
        Live(**options)
