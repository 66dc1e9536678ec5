"""How long the app keeps a user waiting, from the key or the click to the change on the page.

It starts `calib app` on the synthetic example "daily", and drives it with Chromium and Playwright. Then it fills the
site with that section's copies, results included, each with its own file of readings.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from calib.jobs.example import copy_example
from studies.data import Data
from studies.tables import Table

# Types into a cell, and gives the ms until each part has changed, is no longer faded, and has been painted.
TYPE_AND_WATCH = """([cell, text, parts]) => {
    const start = performance.now();
    const shown = (selector) => new Promise((resolve) => {
        const now = () => document.querySelector(selector);
        const content = () => now().innerHTML.replace(/zr\\d+-\\w+-?\\d*/g, ''), before = content(), first = now();
        const look = () => now() && !now().closest('.outdated') && (now() !== first || content() !== before)
            ? requestAnimationFrame(() => resolve(performance.now() - start)) : setTimeout(look, 10);
        look();
    });
    const waits = parts.map(shown), input = document.querySelector(`input[aria-label="${cell}"]`);
    input.value = text;
    input.dispatchEvent(new Event('input'));
    return Promise.all(waits);
}"""


def typing(page, cell, values, parts):
    """The first edit is left out: it loads the solver."""
    times = []
    for value in values:
        times.append(page.evaluate(TYPE_AND_WATCH, [cell, f"{value:g}", list(parts.values())]))
        page.wait_for_timeout(700)
    for label, column in zip(parts, zip(*times[1:], strict=True), strict=True):
        yield label, f"{statistics.median(column) / 1000:.2f}"


def site_screen(page, address, count):
    start = time.perf_counter()
    page.goto(address)
    page.locator(".ranking tbody tr").nth(count - 1).wait_for()
    ranked = time.perf_counter() - start
    page.get_by_text("up to date").nth(count - 1).wait_for()
    return ranked, time.perf_counter() - start


def measure(page, folder, address, count):
    origin = address.partition("/?")[0]
    page.goto(address)
    page.get_by_role("button", name="Run the site").click()
    page.get_by_text("up to date").wait_for()

    page.goto(f"{origin}/what-if?case=s0/case.toml")
    page.get_by_text("Change a depth").wait_for()
    parts = {"What-if: both plans' bands and chances": ".tables .parts", "What-if: the decision": ".answer"}
    yield from typing(page, "Dig depth, row 6", [16 + 0.25 * step for step in range(8) if step != 4], parts)

    page.goto(f"{origin}/section?case=s0/case.toml")
    page.locator(".pair .chart").get_by_text("dig 1").wait_for()
    parts = {"the drawing": ".pair .drawn", "the deflections": ".pair .chart"}
    digs = [15.1 + 0.1 * step for step in range(12)]
    yield from typing(
        page, "Dig depth, row 6", digs, {f"An edit of a dig: {part}": where for part, where in parts.items()}
    )

    for number in range(1, count):
        for home in (folder, folder / "site-results"):
            shutil.copytree(home / "s0", home / f"s{number}")
    for visit in ("first", "second"):
        ranked, checked = site_screen(page, origin, count)
        yield f"A site of {count} sections, {visit} visit: the ranking", f"{ranked:.1f}"
        yield "The same, with every section's results checked against its files", f"{checked:.1f}"


def tables(data: Data) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        copy_example("daily", Path(scratch) / "s0")
        command = [sys.executable, "-m", "calib", "app", scratch, "--no-browser", "--lang", "en"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(180_000)
                rows = list(measure(page, Path(scratch), server.stdout.readline().strip(), data.count(60)))
            finally:
                server.terminate()
    yield Table("app-speed", ["Action", "Time (s)"], rows)
