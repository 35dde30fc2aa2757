import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from rngtest_reports import comparison, html

# The texts of ticks that are cut off, or that run into a neighbour. Slanted ones may interlock.
MISPLACED = """() => [...document.querySelectorAll(".plot .area")].flatMap(area => {
  const room = area.getBoundingClientRect();
  const ticks = [...area.querySelectorAll("text")]
    .map(text => [text, text.getBoundingClientRect()]).filter(([, box]) => box.width);
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  return ticks.filter(([text, box]) =>
    box.left < room.left - 1 || box.right > room.right + 1 || box.bottom > room.bottom + 1
    || !text.hasAttribute("transform") && ticks.some(([x, other]) => x != text && meet(box, other))
  ).map(([text]) => text.textContent);
})"""
# Verdicts that run into what follows them, and numbers or options that a line's end has split.
CRAMPED = """() => [...document.querySelectorAll(".overview .verdict, .whole")].filter(
  x => x.getClientRects().length > 1 || x.scrollWidth > x.clientWidth + 1
).map(x => x.textContent)"""
SIZES = """() => [...document.querySelectorAll(".plot .cut")].map(
  svg => [svg.width.baseVal.value, svg.height.baseVal.value])"""


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium is installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


def test_every_kind_of_report_opens_offline_and_fits_any_screen(browser, every_kind, tmp_path):
    documents, path = list(every_kind.values()), tmp_path / "report.html"
    page = browser.new_page(offline=True)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    for shown, changes in ((documents, comparison.changes(documents, [])), (documents[:1], None)):
        path.write_text(html.page(shown, changes), "utf-8")
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width in (1280, 1010, 730, 390):
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(MISPLACED) == [], width
            assert page.evaluate(CRAMPED) == [], width
            across, up = map(min, zip(*page.evaluate(SIZES), strict=True))
            assert across > 120
            assert up > 30

    assert page.inner_text("h1") == "FAIL randu"
    assert page.inner_text("code") == documents[0]["reproduce"]
    assert complaints == []
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}
