"""Make the manual's pictures of the page, by driving the real command in Chromium.

Run: python benchmarks/page_pictures.py
It needs the dev extra, and replaces ui.png, ui-swarm.png and ui.gif in docs/images, and the third
tutorial's takeover.png.
"""

import os
import re
import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

IMAGES = Path(__file__).parents[1] / "docs" / "images"
GIF_SIZE, GIF_COLOURS = (1024, 576), 96
SEARCH_STEPS, DRAG_STEPS, SWARM_STEPS = 18, 5, 10


def read(page: Page, expression: str) -> Any:
    return page.evaluate(f"document.querySelector('.padd-dashboard').dashboard.{expression}")


def press(page: Page, label: str) -> None:
    clock = page.locator("[data-part=clock]")
    before = clock.inner_text()
    page.get_by_role("button", name=label, exact=True).click()
    expect(clock).not_to_have_text(before, timeout=60_000)


def choose(page: Page, label: str, value: str) -> None:
    page.locator(".v-select", has_text=label).click()
    page.locator(".menuable__content__active").get_by_text(value, exact=True).click()
    page.wait_for_timeout(500)


def picture(page: Page) -> Image.Image:
    page.wait_for_timeout(700)  # for a button's ripple to fade
    return Image.open(BytesIO(page.screenshot())).convert("RGB")


def write_gif(page: Page) -> None:
    """The search, its end, and a drone dragged off the crowd."""
    frames = []
    for _ in range(SEARCH_STEPS):
        press(page, "Step")
        frames.append((picture(page), 450))
    while read(page, "frame.words.phase") != "done":
        press(page, "Step")
    frames.append((picture(page), 1500))
    box, (x, y) = page.locator("[data-part=map]").bounding_box(), read(page, "map.places.get('d0')")
    assert box
    page.mouse.move(box["x"] + x, box["y"] + y)
    page.mouse.down()
    for step in range(1, DRAG_STEPS + 1):
        page.mouse.move(box["x"] + x + 6 * step, box["y"] + y + 22 * step)
        frames.append((picture(page), 2500 if step == DRAG_STEPS else 450))
    page.mouse.up()
    small = [frame.resize(GIF_SIZE, Image.Resampling.LANCZOS) for frame, _ in frames]
    palette = small[SEARCH_STEPS // 2].quantize(GIF_COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in small)
    durations_ms = [duration_ms for _, duration_ms in frames]
    first.save(IMAGES / "ui.gif", save_all=True, append_images=rest, duration=durations_ms, loop=0)


def write_stills(page: Page) -> None:
    page.set_viewport_size({"width": 1440, "height": 900})
    choose(page, "Protocol", "swarm")
    press(page, "Reset")
    headline = page.locator("[data-part=headline]")
    for _ in range(SWARM_STEPS):
        press(page, "Step")
    while not (yielding := re.search(r"(d\d): yielding", headline.inner_text())):
        press(page, "Step")
    choose(page, "Agent", yielding[1])
    picture(page).save(IMAGES / "ui-swarm.png", optimize=True)
    page.reload()
    expect(page.locator("[data-part=clock]")).to_have_text("0.000 s", timeout=60_000)
    for _ in range(SEARCH_STEPS):
        press(page, "Step")
    while read(page, "frame.words.phase") != "probing":
        press(page, "Step")
    picture(page).save(IMAGES / "ui.png", optimize=True)


def write_takeover(page: Page) -> None:
    """The third tutorial's steps, from where `write_stills` leaves the page."""
    choose(page, "Agent", "coordinator")
    page.get_by_role("button", name="Fail", exact=True).click()
    page.wait_for_timeout(500)
    while not (
        re.match(r"g\d", "".join(read(page, "frame.map.leaders")))
        and read(page, "frame.words.phase") == "probing"
    ):
        press(page, "Step")
    picture(page).save(IMAGES.parent / "tutorials" / "images" / "takeover.png", optimize=True)


def main() -> None:
    command = [sys.executable, "-c", "from padd.cli import main; main()", "ui", "stadium"]
    server = subprocess.Popen([*command, "--port", "0", "--no-browser"], stdout=subprocess.PIPE)
    try:
        assert server.stdout
        address = server.stdout.readline().decode().split()[1]
        with sync_playwright() as playwright:
            chromium = os.environ.get("PADD_CHROMIUM") or shutil.which("chromium")
            quiet = ["--disable-gpu", "--disable-background-networking"]
            quiet.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
            browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(address)
            expect(page.locator("[data-part=clock]")).to_have_text("0.000 s", timeout=60_000)
            write_gif(page)
            write_stills(page)
            write_takeover(page)
    finally:
        server.kill()
        server.communicate()


if __name__ == "__main__":
    main()
