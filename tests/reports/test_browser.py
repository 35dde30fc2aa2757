import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import rngtest

RESULTS = {
    "PASS": lambda: rngtest.run_battery("pcg64", seed=1, max_bytes="1MiB"),
    "FAIL": lambda: rngtest.run_battery("randu", seed=1),
}


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium is installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.mark.parametrize("width", [1200, 390])
@pytest.mark.parametrize("name", RESULTS)
def test_a_report_opens_offline_without_errors(browser, name, width, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path)
    address = (tmp_path / "report.html").as_uri()
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)

    assert page.inner_text("h1").startswith(result.verdict.upper())
    assert page.inner_text("code") == result.reproduce
    boxes = [picture.bounding_box() for picture in page.locator("figure svg").all()]
    assert len(boxes) >= 2
    assert all(box["width"] > 250 and box["height"] > 100 for box in boxes)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
