"""What a frame of the page costs, against Mesa's Matplotlib renderer on the same agents.

Run: python benchmarks/frame.py
It needs the ui extra; the browser's share also needs Playwright and Chromium.
"""

import io
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from statistics import median

import mesa
from mesa.visualization import SpaceRenderer
from mesa.visualization.components import AgentPortrayalStyle

from padd.agents import DroneAgent, SiteAgent, UserAgent
from padd.scenarios import load_scenario
from padd.ui.assets import asset, script, style
from padd.ui.live.launch import Launch
from padd.ui.live.model import LiveModel, Tab
from padd.ui.view.frame import Wishes, frame
from padd.ui.view.history import History

EARLY_STEPS, LATE_STEPS, REPEATS = 100, 2000, 25
LEAST_SPEED_UP, MOST_SLOW_DOWN = 4.0, 1.25
# Everyone walks, and drones fly, so that trails and charts keep growing.
SETTINGS = {"users.movement": "waypoint", "time.duration_s": 3600}
STEP_S = 0.5


def model_after(steps: int) -> LiveModel:
    launch = Launch("stadium", load_scenario("stadium", SETTINGS))
    controls = {name: control["value"] for name, control in launch.controls().items()}
    model = LiveModel(Tab(launch, launch.settings, lambda _: None), **controls)
    model.step_size = STEP_S
    for _ in range(steps):
        model.step()
    return model


def our_frame(model: LiveModel) -> Callable[[], bytes]:
    """From the model to the bytes that go to the browser."""
    scratch, seen = History(), model.view

    def draw() -> bytes:
        snapshot = model.snapshot()
        scratch.add(snapshot)
        view = replace(seen, snapshot=snapshot, messages=model.recent_messages())
        return frame(view, Wishes())

    return draw


def mesa_frame(model: LiveModel) -> Callable[[], bytes]:
    """What SolaraViz does for a `SpaceRenderer`: the agents alone, with no link or chart."""
    styles = {
        UserAgent: {"color": "tab:blue", "marker": "o", "size": 10},
        SiteAgent: {"color": "black", "marker": "^", "size": 10},
        DroneAgent: {"color": "tab:orange", "marker": "D", "size": 10},
    }
    renderer = SpaceRenderer(model, backend="matplotlib")
    renderer.draw_structure()

    def draw() -> bytes:
        for artist in renderer.canvas.collections[:]:
            artist.remove()
        renderer.draw_agents(lambda agent: AgentPortrayalStyle(**styles[type(agent)]))
        picture = io.BytesIO()
        renderer.canvas.get_figure().savefig(picture, format="png", bbox_inches="tight")
        return picture.getvalue()

    return draw


def cpu_ms(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return 1e3 * (time.process_time() - start_s)


@contextmanager
def browser_timer() -> Iterator[Callable[[bytes], float] | None]:
    """CPU time of Chromium's page thread to parse a frame, draw it and rasterise every canvas."""
    chromium = os.environ.get("PADD_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        yield None
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport={"width": 1168, "height": 900})  # 1440 less the sidebar
        page.set_content(f"<style>{style('player')}</style>{asset('dashboard.html')}")
        start = (
            "window.dashboard = new Dashboard(document.querySelector('.padd-dashboard'), () => {});"
        )
        page.add_script_tag(content=script("widget") + start, type="module")
        page.wait_for_function("window.dashboard")
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_ms() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return 1e3 * next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        def draw_ms(content: bytes) -> float:
            page.evaluate("text => { window.text = text }", content.decode())
            before_ms = busy_ms()
            page.evaluate(
                """() => new Promise((done) => setTimeout(() => {
                    dashboard.draw(JSON.parse(text));
                    for (const canvas of document.querySelectorAll(".panel > canvas"))
                        canvas.getContext("2d").getImageData(0, 0, 1, 1);
                    done();
                }))"""
            )
            return busy_ms() - before_ms

        yield draw_ms


def main() -> None:
    with (
        model_after(EARLY_STEPS) as early,
        model_after(LATE_STEPS) as late,
        browser_timer() as timer,
    ):
        ours = {EARLY_STEPS: our_frame(early), LATE_STEPS: our_frame(late)}
        theirs = mesa_frame(early)
        rounds = [  # side by side, so that a busy machine slows all alike
            [
                cpu_ms(theirs),
                *(cpu_ms(draw) for draw in ours.values()),
                *(timer(draw()) if timer else 0.0 for draw in ours.values()),
            ]
            for _ in range(REPEATS)
        ]
        sizes_kb = [len(draw()) / 1e3 for draw in ours.values()]
    mesa_ms, *ours_ms = map(median, zip(*rounds, strict=True))
    print(f"Median CPU time of {REPEATS} frames; 1,000 users, 10 sites, 5 drones")
    print(f"Mesa {mesa.__version__} with Matplotlib, agents only: {mesa_ms:.1f} ms")
    totals_ms = []
    for steps, server_ms, browser_ms, size_kb in zip(
        ours, ours_ms[:2], ours_ms[2:], sizes_kb, strict=True
    ):
        totals_ms.append(server_ms + browser_ms)
        drawing = f"{browser_ms:.1f} ms" if timer else "not measured (no chromium)"
        print(
            f"padd after {steps:,} steps: server {server_ms:.1f} ms, browser {drawing}, "
            f"{size_kb:.0f} kB; {mesa_ms / totals_ms[-1]:.1f} times as fast"
        )
    print(f"Late against early: {totals_ms[1] / totals_ms[0]:.2f}")
    if mesa_ms / max(totals_ms) < LEAST_SPEED_UP or totals_ms[1] > MOST_SLOW_DOWN * totals_ms[0]:
        sys.exit("The frame is slower than it should be.")


if __name__ == "__main__":
    main()
