import shutil

import pytest
from playwright.sync_api import sync_playwright

from pipeline.store.run import Run
from tests.matches import copy_of_generated, generated

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """Fails the test on any console error, and on any request that is not for a local file."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    page = context.new_page()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )
    yield page
    context.close()
    assert not faults


@pytest.fixture
def match(page, tmp_path_factory):
    folder = generated(tmp_path_factory.getbasetemp())
    page.goto((folder / "report.html").as_uri())
    return Run(folder)


@pytest.fixture
def folder(page, tmp_path_factory):
    folder = copy_of_generated(tmp_path_factory)
    page.goto((folder / "report.html").as_uri())
    return folder
