"""Logs of ping in any language, and tables of round trips."""

import pytest
from scenario_support import FILES, layout_of, note_with, refusal, write


def read(folder, content):
    path = FILES / content if content[-4:] in (".txt", ".csv") else write(folder, content)
    layout = layout_of({"network.latency_file": path, "users.count": 1})
    return layout.latency_samples_ms[path].tolist(), layout


def reply(number, rest="time=20 ms"):
    return f"64 bytes from dupont: icmp_seq={number} ttl=57 {rest}\n"


LATENCIES = {
    "Spanish Windows": ("ping-windows-es.txt", [0.25, 0.25, 0.25, 4]),
    "Chinese": ("ping-zh.txt", [10, 15]),
    "French duplicate": ("ping-fr-dup.txt", [10, 15]),
    "round trips": ("rtt.csv", [15, 25]),
    "Japanese Windows": (
        "192.0.2.1 からの応答: バイト数 =32 時間 =12ms TTL=57\n"
        "192.0.2.1 からの応答: バイト数 =32 時間 <1ms TTL=57\n"
        "    最小 = 0ms、最大 = 12ms、平均 = 6ms\n".encode("cp932"),
        [6, 0.25],
    ),
    "Russian in cp1251": ("Ответ: число байт=32 время=14мс TTL=57\n".encode("cp1251"), [7]),
    "Korean": (reply(1, "시간=8.0 밀리초"), [4]),
    "IPv6 on Windows": ("Respuesta desde fe80::1%12: tiempo<1m \n", [0.25]),
    "no-break spaces": ("a\xa0: [0], 64\xa0bytes, 3.0\xa0ms (3.0 avg, 0% loss)\n", [1.5]),
    "one probe a run": (reply(1) + reply(1, "time=30 ms"), [10, 15]),
    "fping's duplicate": (
        "a : [0], 64 bytes, 3.0 ms (3.0 avg, 0% loss)\na : duplicate for [0], 64 bytes, 9.0 ms\n",
        [1.5],
    ),
    "seconds, and a lost probe": ("ping,RTT (s)\n1,0.0300\n2,\n3,0.0500\n", [15, 25]),
    "the average of three": ("min_rtt,avg_rtt,max_rtt\n10,20,40\n", [10]),
    "one way goes first": ("Ping\nrtt_ms,latency_ms\n30,11\n", [11]),
}


@pytest.mark.parametrize("case", LATENCIES)
def test_one_way_latencies(tmp_path, case):
    content, one_way_ms = LATENCIES[case]
    found_ms, layout = read(tmp_path, content)
    assert found_ms == pytest.approx(one_way_ms)
    assert any("Halved" in note for note in layout.notes) == (case != "one way goes first")


WINDOWS = (
    "Reply from a: bytes=32 time=8ms TTL=57\n Sent = {}, Received = {}, Lost = {} ({}% loss),\n"
)
LOSSES = {
    "two runs": ("ping-two-runs.txt", "10%"),
    "fping": ("fping.txt", "20%"),
    "translated": ("ping-zh.txt", "50%"),
    "Windows rounds down": (WINDOWS.format(150, 149, 1, 0) + WINDOWS.format(50, 50, 0, 0), "0.5%"),
    "no summary": (reply(1) + reply(2) + reply(4), "25%"),
    "duplicates": (reply(1) + "4 sent, 2 received, +1 duplicates, 50% packet loss\n", "50%"),
    "two targets": (
        "a : [0], 64 bytes, 3.0 ms (3.0 avg, 0% loss)\nb : [0], timed out (NaN avg, 100% loss)\n"
        "a : [1], 64 bytes, 3.0 ms (3.0 avg, 0% loss)\nb : [1], 64 bytes, 3 ms (3 avg, 50% loss)\n",
        "25%",
    ),
}


@pytest.mark.parametrize("case", LOSSES)
def test_the_loss_is_that_of_all_probes(tmp_path, case):
    content, percent = LOSSES[case]
    assert f" {percent} of round trips" in note_with(read(tmp_path, content)[1], "lost")


def test_what_is_no_latency_in_milliseconds_is_said(tmp_path):
    found_ms, layout = read(tmp_path, reply(1) + reply(2, "time=300 us"))
    assert found_ms == [10] and note_with(layout, "1 line")
    summed = write(tmp_path, "run,rtt_ms\n1,30\n2,50\nTotal,80\n")
    assert "looks like a summary" in refusal({"network.latency_file": summed})
    assert "is JSON" in refusal({"network.latency_file": write(tmp_path, '{"rtt": 4}')})
    assert "rtt_ms" in refusal({"network.latency_file": write(tmp_path, "when,echo\n1,4\n")})
