"""The size of a large constellation's page, and how quickly Chromium draws its steps. It takes two minutes."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from measuring import run_bhl
from playwright.sync_api import sync_playwright

# For each step: the milliseconds from asking for it until the browser has painted it.
STEPPING = """async () => {
    const painted = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))), times = [];
    for (const _ of data.periods) {
        const start = performance.now();
        byId("later").click();
        await painted();
        times.push(performance.now() - start);
    }
    return times;
}"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        run_bhl(folder, "bench", "--constellation", "--write-specs", ".")
        run_bhl(folder, "compile", "c1024-t1.bhl", "--set", "window.duration=10 min", "-o", "page.html")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1366, "height": 768}).new_page()
        path = Path(folder, "page.html")
        page.goto(path.as_uri())
        times = page.evaluate(STEPPING)
        print(f"{path.stat().st_size / 1e6:.1f} MB for {len(times)} steps")
        print(f"A step is drawn in {median(times):.0f} ms, and the slowest in {max(times):.0f} ms")
