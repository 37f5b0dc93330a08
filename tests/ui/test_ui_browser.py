"""The page in real Chromium, served by the real command. Every wait is for a condition."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect, sync_playwright
from support import ROOT, town
from ui_support import traced

from padd.scenarios.places import DEFAULT_SITES_M

PATIENCE_S = 120  # only a failing test waits so long
MARKUP = "<img src=x onerror=alert(1)>"
# Users enough to fill stations, and batches so small that the search outlasts a test.
SCENARIO = """
[sites]
file = "sites.csv"
[area]
size_m = [3162, 3162]
[users]
count = 120
[drones]
count = 3
[radio]
max_users = 12
[placement]
batch = 2
"""
COUNT_COLOURS = """(canvases) => canvases.map((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return new Set(new Uint32Array(data.buffer)).size;
})"""


class Server(NamedTuple):
    url: str
    process: psutil.Process


@contextmanager
def serving(source):
    command = [sys.executable, "-c", "from padd.cli import main; main()", "ui", str(source)]
    process = subprocess.Popen(
        [*command, "--port", "0", "--no-browser"],
        stdout=subprocess.PIPE,
        text=True,
        # A test run that was started in the background would hand down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        yield Server(
            re.search(r"http://\S+", process.stdout.readline())[0], psutil.Process(process.pid)
        )
    finally:
        process.kill()
        process.communicate()


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("PADD_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("The browser tests need chromium on PATH, or its path in PADD_CHROMIUM.")
    expect.set_options(timeout=PATIENCE_S * 1000)
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    quiet.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    rows = [f"{MARKUP}{site},{x_m},{y_m}\n" for site, (x_m, y_m) in enumerate(DEFAULT_SITES_M)]
    (folder / "sites.csv").write_text("name,x_m,y_m\n" + "".join(rows))
    (folder / f"{MARKUP}.toml").write_text(SCENARIO)
    with serving(folder / f"{MARKUP}.toml") as server:
        yield server


class Tab:
    def __init__(self, page):
        self.page = page

    def part(self, name):
        return self.page.locator(f"[data-part={name}]")

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")

    def insist(self, action, condition):
        """Solara wipes a box that is filled just as the page renders, so this may type again."""

        def done():
            action()
            with suppress(BrowserTimeout):
                return self.page.wait_for_function(self._about_frame(condition), timeout=5000)

        eventually(done)

    def read(self, expression):
        return self.page.evaluate(self._about_frame(expression))

    def until(self, condition):
        self.page.wait_for_function(self._about_frame(condition))

    def step(self):
        before = self.part("clock").inner_text()
        self.press("Step")
        expect(self.part("clock")).not_to_have_text(before)

    def click_on(self, agent):
        x, y = self.read(f"dashboard.map.places.get('{agent}')")
        self.part("map").click(position={"x": x, "y": y})
        expect(self.part("agent")).to_have_text(agent)

    def _about_frame(self, expression):
        names = "const {dashboard} = document.querySelector('.padd-dashboard'), {frame} = dashboard"
        return f"() => {{ {names}; return {expression} }}"


@pytest.fixture
def open_tab(browser):
    """Fails the test on any console error, dialog, missing file or request to another address."""
    context, faults = browser.new_context(viewport={"width": 1440, "height": 900}), []
    context.set_default_timeout(PATIENCE_S * 1000)

    def open_at(url):
        own = (url, f"blob:{url}", "data:")
        page = context.new_page()
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append("a dialog opened") or dialog.dismiss())
        page.on("response", lambda answer: answer.status >= 400 and faults.append(answer.url))
        page.on("websocket", lambda ws: urlsplit(url).netloc in ws.url or faults.append(ws.url))
        page.goto(url)
        expect(Tab(page).part("clock")).to_have_text("0.000 s")
        return Tab(page)

    yield open_at
    seen = list(faults)
    for page in context.pages:
        page.goto("about:blank")  # as when a person closes the tab, the server is told
    context.close()
    assert seen == []


def test_a_users_own_protocol_with_its_messages_and_what_it_shows(open_tab, tmp_path):
    protocol = f"{ROOT.as_posix()}/examples/my_protocol.py:centroid"
    network = f'[network]\nprotocol = "{protocol}"\nparams = {{ period_s = 3 }}\n'
    (tmp_path / "own.toml").write_text(f"{network}[users]\ncount = 120\n[time]\nduration_s = 60\n")
    with serving(tmp_path / "own.toml") as server:
        tab = open_tab(server.url)
        for _ in range(2):
            tab.step()
        tab.click_on("d1")
        expect(tab.part("facts")).to_contain_text("last_heardd4")
        expect(tab.part("setting")).to_contain_text("my_protocol.py:centroid")
        assert tab.read("frame.traffic.by_type.Load") == 20
        assert "coordinator" not in tab.read("frame.sequence.lanes")
        tab.page.screenshot(path=tmp_path / "own.png")
        tab.page.goto("about:blank")


def eventually(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


def held_by(process):
    """Descriptors but for the browser's connections, which come and go; and threads."""
    return process.num_fds() - len(process.net_connections("tcp")), process.num_threads()


def test_step_play_change_latency_fail_inspect_and_download(server, open_tab):
    tab = open_tab(server.url)
    for name in ("headline", "map", "keys", "figures", "sequence", "guide"):
        expect(tab.part(name)).to_be_in_viewport(ratio=1)
    tab.step()
    tab.step()
    expect(tab.part("headline")).to_contain_text("is the least fit")
    assert min(tab.page.locator(".panel > canvas").evaluate_all(COUNT_COLOURS)) > 20

    tab.press("▶")
    tab.until("frame.course.t_s.length > 4")
    box = tab.page.get_by_label("Latency (ms)", exact=True)
    box.fill("40")
    tab.until(f"frame.course.t_s.length > {tab.read('frame.course.t_s.length') + 3}")
    assert box.input_value() == "40", "a step wiped what was being typed"
    box.press("Enter")
    tab.until("Math.round(frame.sequence.hop_ms) === 40")
    tab.insist(lambda: tab.type("Loss (0–1)", "7"), "frame.problem")
    expect(tab.part("problem")).to_contain_text("It stays 0.")

    tab.click_on("g2")
    expect(tab.part("kind")).to_contain_text(f"{MARKUP}2")
    expect(tab.part("facts")).to_contain_text("reports")
    expect(tab.part("verdict")).to_contain_text("binds")
    tab.press("Fail")
    expect(tab.part("trouble")).to_contain_text("Down: g2.")
    assert 2 not in tab.read("frame.map.user_station")
    tab.until("frame.traffic.dropped > 0")
    tab.press("Restore")
    expect(tab.part("trouble")).not_to_contain_text("Down")
    tab.press("❚❚")

    tab.page.locator("[data-layer=sinr]").check()
    tab.until("frame.map.sinr_db")
    with tab.page.expect_download() as download:
        tab.press("Scenario")
    assert (
        "latency_ms = 40" in zipfile.ZipFile(download.value.path()).read("scenario.toml").decode()
    )
    assert tab.page.locator("img[src=x]").count() == 0


def test_tabs_are_independent_and_resets_leak_nothing(server, open_tab):
    one, other = open_tab(server.url), open_tab(server.url)
    other.step()
    clock = other.part("clock").inner_text()
    one.page.bring_to_front()

    def reset_with(label, text, outcome):
        one.insist(lambda: (one.type(label, text), one.press("Reset")), outcome)

    def reset(seed):
        reset_with("Seed", str(seed), f"frame.words.setting.includes('seed {seed} ')")

    reset_with("Drones", "many", "frame.problem.includes('Drones must be a whole number')")
    reset_with("Drones", "2", "frame.map.drones_m.length === 2")
    reset(1)
    descriptors, threads = held_by(server.process)
    for seed in range(2, 22):
        if seed % 5 == 0:
            one.press("▶")
            one.until("frame.course.t_s.length > 1")
        reset(seed)
    # The server's own may differ by a few; one model left open would hold over 20 descriptors.
    eventually(lambda: held_by(server.process)[0] <= descriptors + 4)
    eventually(lambda: held_by(server.process)[1] <= threads + 1)
    expect(one.part("problem")).to_be_hidden()

    other.page.bring_to_front()
    expect(other.part("clock")).to_have_text(clock)
    other.step()
    assert other.read("[frame.map.drones_m.length, frame.course.t_s.length]") == [3, 3]
    other.press("▶")
    other.page.goto("about:blank")
    eventually(lambda: held_by(server.process)[0] <= descriptors - 15)


def test_it_listens_on_loopback_and_answers_only_to_its_own_name(server):
    connections = server.process.net_connections("inet")
    assert {connection.laddr.ip for connection in connections} == {"127.0.0.1"}
    for host, status in (("localhost", 200), ("elsewhere.invalid", 400)):
        connection = HTTPConnection(urlsplit(server.url).netloc)
        connection.request("GET", "/readyz", headers={"Host": host})
        assert connection.getresponse().status == status
        connection.close()


def test_a_replay_plays_and_seeks_and_ctrl_c_ends_it(open_tab, tmp_path):
    summary = traced(tmp_path / "run", town()).summary
    with serving(tmp_path / "run") as server:
        tab = open_tab(server.url)
        tab.step()
        tab.part("seek").press("End")
        expect(tab.part("headline")).to_contain_text(f"{summary['probes']:,} probes")
        expect(tab.part("figures")).to_contain_text(f"{summary['jain']:.3f}")
        tab.click_on("g2")
        tab.part("seek").press("Home")
        expect(tab.part("clock")).to_have_text("0.000 s")
        tab.press("▶")
        tab.until("frame.replay.place > 2")
        tab.page.close()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE_S) == 130
