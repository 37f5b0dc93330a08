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

import numpy as np
import psutil
import pytest
from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect, sync_playwright
from support import ROOT, town
from ui_support import traced

from padd.scenarios import load_scenario
from padd.scenarios.layout.layout import build_layout
from padd.scenarios.settings.positions import DEFAULT_SITES_M
from padd.ui.replay.replay_file import write_html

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

SPY_ON_TEXTS = """(canvas) => {
    const [pen, texts] = [canvas.getContext("2d"), []];
    pen.fillText = (words, x) => {
        const box = pen.measureText(words);
        const [left, right] = [box.actualBoundingBoxLeft, box.actualBoundingBoxRight];
        texts.push([words, x - left >= -1 && x + right <= canvas.clientWidth + 1]);
    };
    canvas.closest(".padd-dashboard").dashboard.draw();
    delete pen.fillText;
    return texts;
}"""
OVERFLOWING = """(boxes) => boxes
    .filter((b) => b.scrollHeight > b.clientHeight + 1 || b.scrollWidth > b.clientWidth + 1)
    .map((box) => box.className)"""


class Server(NamedTuple):
    url: str
    process: psutil.Process


@contextmanager
def serving(*arguments):
    command = [
        sys.executable,
        "-c",
        "from padd.cli import main; main()",
        "ui",
        *map(str, arguments),
    ]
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
    own = f"{ROOT.as_posix()}/examples/my_protocol.py:centroid"
    flags = ["--protocol", "peer", "--protocol", own, "--set", "network.params.period_s=0.4"]
    with serving(folder / f"{MARKUP}.toml", *flags) as server:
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

    def place_of(self, agent):
        return dict(zip("xy", self.read(f"dashboard.map.places.get('{agent}')"), strict=True))

    def click_on(self, agent):
        self.part("map").click(position=self.place_of(agent))
        expect(self.part("agent")).to_have_text(agent)

    def choose(self, label, value):
        self.page.locator(".v-select", has_text=label).click()
        menu = self.page.locator(".menuable__content__active")
        menu.get_by_text(value, exact=True).click()
        expect(menu).to_have_count(0)

    def run_with(self, protocol):
        self.choose("Protocol", protocol)
        self.insist(lambda: self.press("Reset"), f"frame.words.setting.startsWith('{protocol}')")

    def written_on(self, canvas):
        """Each text of a new drawing, and whether it lies within the canvas."""
        return dict(self.part(canvas).evaluate(SPY_ON_TEXTS))

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return download.value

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


def test_protocols_are_compared_and_show_their_thinking(server, open_tab, tmp_path):
    tab = open_tab(server.url)
    tab.step()
    expect(tab.part("guide")).to_contain_text("How peer works")
    greyed = tab.page.locator(".padd-ignored label")
    expect(greyed).to_have_text(["Handovers"])
    tab.choose("Protocol", "hover")
    expect(greyed).to_have_text(["Strategy"])

    tab.run_with("my_protocol.py:centroid")
    expect(greyed).to_have_text(["Strategy"])
    for _ in range(2):
        tab.step()
    assert tab.read("frame.traffic.by_type.Load") == 6
    assert "coordinator" not in tab.read("frame.sequence.lanes")
    tab.choose("Agent", "d1")
    expect(tab.part("shown")).to_contain_text("last_heardd2")
    assert any(re.fullmatch("d2 .* last_heard", words) for words in tab.written_on("map"))

    tab.run_with("swarm")
    expect(tab.part("runs")).to_contain_text(re.compile("Run 1: peer.*Run 2: my_.*Now: swarm"))
    expect(tab.part("runs")).to_contain_text(re.compile("Mbit/sat 0 ms"))
    while not (yielding := re.search(r"(d\d): yielding", tab.part("headline").inner_text())):
        tab.step()
    tab.choose("Agent", yielding[1])
    expect(tab.part("kind")).to_contain_text("yielding")
    labels = " ".join(tab.written_on("map"))
    assert all(key in labels for key in ("view", "claim_m", "claim_host", "yields_to"))

    tab.download("Replay").save_as(tmp_path / "replay.html")
    tab.press("Forget the earlier runs")
    expect(tab.part("runs")).to_be_hidden()
    replay = open_tab((tmp_path / "replay.html").as_uri())
    replay.part("seek").press("End")
    expect(replay.part("figures")).to_have_text(tab.part("figures").text_content())
    expect(replay.part("runs")).to_contain_text("Run 1: peer")


def test_drag_a_drone_choose_its_host_and_cut_a_partition(server, open_tab):
    tab = open_tab(server.url)
    for _ in range(3):
        tab.step()
    figures, actual_m = tab.part("figures").text_content(), tab.read("frame.map.drones_m")
    tab.part("map").hover(position=tab.place_of("d1"))
    tab.page.mouse.down()
    tab.part("map").hover(position=tab.place_of("g0"))
    tab.page.mouse.up()
    expect(tab.part("headline")).to_contain_text("If d1 moved")
    assert tab.read("frame.map.drones_m[1]")[:2] == pytest.approx(DEFAULT_SITES_M[0], abs=15)
    tab.part("host").select_option("g2")
    expect(tab.part("headline")).to_contain_text("and used g2")
    tab.part("altitude").fill("9999")
    tab.part("altitude").press("Enter")
    expect(tab.part("altitude")).to_have_value("300")
    tab.press("Back to the run")
    expect(tab.part("figures")).to_have_text(figures)
    assert tab.read("frame.map.drones_m") == actual_m

    for count, site in enumerate(("g0", "g2"), start=1):
        tab.part("map").click(position=tab.place_of(site), modifiers=["Shift"])
        tab.until(f"frame.map.group.length === {count}")
    tab.press("Cut off")
    expect(tab.part("trouble")).to_contain_text("Cut off: g0, g2.")
    assert "g0, g2 cut off" in tab.written_on("sequence")
    tab.step()
    tab.press("Heal")
    expect(tab.part("trouble")).not_to_contain_text("Cut off")
    assert {"g0, g2 cut off", "g0, g2 rejoined"} <= tab.written_on("course").keys()
    scenario = zipfile.ZipFile(tab.download("Scenario").path()).read("scenario.toml").decode()
    assert 'kind = "partition"' in scenario


def test_nothing_is_cut_off_in_small_windows(server, open_tab):
    tab = open_tab(server.url)
    for _ in range(3):
        tab.step()
    tab.read("frame.traffic.by_type.AVeryLongNameForAMessageOfOnesOwn = 1e6")
    for width, height in ((1024, 768), (1280, 720)):
        tab.page.set_viewport_size({"width": width, "height": height})
        for name in ("headline", "figures", "footnote", "map", "keys", "sequence", "guide"):
            expect(tab.part(name)).to_be_in_viewport(ratio=1)
        expect(tab.page.get_by_role("button", name="Replay")).to_be_in_viewport(ratio=1)
        assert tab.page.locator(".panel, .details").evaluate_all(OVERFLOWING) == []
        for chart in ("course", "distribution", "drones", "traffic", "sequence"):
            assert all(tab.written_on(chart).values()), chart
        assert any(words.startswith("AVery") for words in tab.written_on("traffic"))
    expect(tab.part("recorded")).to_be_hidden()
    tab.read(f"frame.words.metrics = [['{MARKUP}', '12'], ['agree_s', '0.123']], dashboard.draw()")
    expect(tab.part("metrics")).to_have_text(f"{MARKUP} 12agree_s 0.123")
    expect(tab.part("metrics")).to_be_in_viewport(ratio=1)
    assert tab.page.locator(".panel, .details").evaluate_all(OVERFLOWING) == []


IS_LIT = """(canvas, places_m) => {
    const { map } = canvas.closest(".padd-dashboard").dashboard;
    const pen = map.buildings.sight.picture.getContext("2d");
    const shown = canvas.getContext("2d");
    return places_m.map(map.at).map(([x, y]) =>
        [pen.getImageData(x, y, 1, 1).data[3], ...shown.getImageData(x, y, 1, 1).data]);
}"""


def check_lit_streets(tab, buildings):
    """Away from shadows' edges, the picture must agree with the radio. Returns what is lit."""
    places_m = np.random.default_rng(0).uniform((10, 10, 1.5), (1490, 1490, 1.5), (1500, 3))
    drone_m = np.array([tab.read("frame.map.drones_m[0]")])
    around_m = [(x, y, 0) for x in (-4, 0, 4) for y in (-4, 0, 4)]
    in_street = np.all([buildings.roof_m(places_m + m) == 0 for m in around_m], axis=0)
    seen = np.mean([buildings.sees_users(drone_m, places_m + m)[0] for m in around_m], axis=0)
    pixels = np.array(tab.part("map").evaluate(IS_LIT, places_m[:, :2].tolist()))
    plain, lit = in_street & (seen % 1 == 0), pixels[:, 0] > 127
    assert (lit[plain] == seen[plain]).mean() > 0.99 and 10 < lit[plain].sum() < plain.sum() - 10
    assert np.median(pixels[plain & lit, 1:4], axis=0).tolist() == [0xFF, 0xE3, 0xA8]
    return lit


def test_a_drone_lights_the_streets_that_it_sees_also_in_a_replay_file(open_tab, tmp_path):
    (drones := tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m\n900,850,150\n")
    small = {"users.count": 40, "drones.file": drones, "placement.max_probes": 9}
    buildings = build_layout(settings := load_scenario("downtown", small)).buildings
    with serving("downtown", *(f"--set={key}={value}" for key, value in small.items())) as server:
        tab = open_tab(server.url)
        tab.click_on("d0")
        lit = check_lit_streets(tab, buildings)
        tab.part("map").hover(position=tab.place_of("d0"))
        tab.page.mouse.down()
        tab.part("map").hover(position=tab.place_of("g0"))
        tab.page.mouse.up()
        tab.until("frame.trial && frame.map.drones_m[0][1] < 400")
        assert (check_lit_streets(tab, buildings) != lit).sum() > 20
        tab.page.close()
    traced(tmp_path / "run", settings)
    write_html(tmp_path / "run", tmp_path / "run.html")
    tab = open_tab((tmp_path / "run.html").as_uri())
    tab.click_on("d0")
    check_lit_streets(tab, buildings)


def test_a_replay_file_plays_from_disk_with_names_as_text(open_tab, tmp_path):
    name = f"</script>{MARKUP}"
    rows = [f"{name}{n},{-16.8 + n / 400},{(359.99 + n / 300) % 360 - 180}\n" for n in range(8)]
    for file, some in (("users", rows[1:7]), ("sites", rows[::7])):
        (tmp_path / f"{file}.csv").write_text("name,latitude,longitude\n" + "".join(some))
    files = {f"{file}.file": tmp_path / f"{file}.csv" for file in ("users", "sites")}
    settings = load_scenario("ppp", files | {"drones.count": 1, "placement.max_probes": 70})
    summary = traced(tmp_path / MARKUP, settings).summary
    write_html(tmp_path / MARKUP, tmp_path / "run.html")

    tab = open_tab((tmp_path / "run.html").as_uri())
    tab.press("▶")
    expect(tab.part("headline")).to_contain_text(f"{summary['probes']:,} probes")
    expect(tab.part("figures")).to_contain_text(f"{summary['jain']:.3f}")
    assert min(tab.page.locator(".panel > canvas").evaluate_all(COUNT_COLOURS)) > 20
    tab.part("seek").press("Home")
    expect(tab.part("clock")).to_have_text("0.000 s")
    tab.click_on("u2")
    expect(tab.part("kind")).to_contain_text(f"{name}3")
    assert tab.page.locator("img").count() == 0

    for user, degrees in ((0, "16.7975° S, 179.9933° E"), (5, "16.7850° S, 179.9900° W")):
        xy_m = build_layout(settings).users.at(0).xy_m[user].tolist()
        assert tab.read(f"dashboard.map.positionAt(frame.map, dashboard.map.at({xy_m}))") == degrees
    assert any("° S" in words for words in tab.written_on("map"))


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
    archive = zipfile.ZipFile(tab.download("Scenario").path())
    assert "latency_ms = 40" in archive.read("scenario.toml").decode()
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
