"""Opens a report in Chromium and uses it as a reader would. Needs the package playwright.

python tests/documents/browse.py target/debug/featurewright
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

FIXTURE = Path(__file__).parents[2] / "parts" / "fixture"
HOSTILE = "<script>window.hacked=1<\\\\script><img src=x onerror=window.hacked=1>"
LIT_PIXELS = """canvas => {
    const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    const lit = [];
    for (let k = 0; k < data.length; k += 4) {
        if (data[k] > 2.5 * data[k + 2] + 20 && data[k + 1] > 0.6 * data[k]) lit.push(k / 4);
    }
    const scale = canvas.clientWidth / canvas.width;
    return lit.map(k => ({ x: (k % canvas.width) * scale, y: Math.floor(k / canvas.width) * scale }));
}"""


def check(page):
    view, details = page.locator("#view"), page.locator("#details")
    assert page.locator("h2").first.inner_text() == "Findings"
    assert not view.evaluate(LIT_PIXELS)

    page.locator("#part-0 .checks tbody", has_text="top_pocket").first.click()
    lit = view.evaluate(LIT_PIXELS)
    assert len(lit) > 500, "picking a row lights the feature"
    page.locator("#shown").select_option(label="clamp")
    page.locator("#shown").select_option(label="base")
    expect(details).to_be_empty()

    view.click(position=lit[len(lit) // 2])
    for words in (
        "base/top_pocket",
        "end mill",
        "depth 6 ±0.05",
        "to make",
        "Derivation",
        "⇒",
    ):
        expect(details).to_contain_text(words)
    expect(page.locator("#part-0 .chart .picked")).to_contain_text("top_pocket")

    page.mouse.wheel(0, -400)
    page.wait_for_timeout(300)
    assert len(view.evaluate(LIT_PIXELS)) > 1.5 * len(lit), "the wheel zooms"
    picture = view.screenshot()
    view.drag_to(
        view, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 70}
    )
    assert view.screenshot() != picture, "dragging turns"

    page.locator("#shown").select_option(label="Assembly")
    for _ in range(4):
        page.locator("#next").click()
    expect(page.locator("#step")).to_have_text("Step 4 of 7")
    expect(page.locator("#caption")).to_contain_text("place clamp")
    setups = page.locator("canvas[data-setup]").all()
    assert len(setups) >= 4 and setups[0].evaluate(LIT_PIXELS)

    page.locator("#part-0 .checks tbody", has_text="<script>").first.click()
    expect(details).to_contain_text(re.compile("<script>window.hacked"))
    assert page.evaluate("window.hacked") is None


def main(program):
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(shutil.copytree(FIXTURE, Path(name, "fixture")))
        base = folder / "base.toml"
        base.write_text(base.read_text().replace('"side_thread"', f'"{HOSTILE}"'))
        command = [program, "derive", folder / "fixture.toml", "--out", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.on(
            "request", lambda it: it.url.startswith("file:") or errors.append(it.url)
        )
        page.goto((folder / "fixture.html").as_uri())
        check(page)
        assert not errors, errors
    print("the report works in Chromium")


if __name__ == "__main__":
    main(sys.argv[1])
